//! The exported Verilog under Verilator.

mod engine;

use std::path::{Path, PathBuf};
use std::{fs, io};

use canforge_engine::Preset;
use canforge_export::Export;

use crate::tools::{cached, run};
pub use engine::Verilated;

const VERILATOR: &[&str] = &[
    "--cc",
    "-O3",
    "--x-assign",
    "fast",
    "--x-initial",
    "fast",
    "--noassert",
];
const CXX: &[&str] = &["-O3", "-fPIC", "-fvisibility=hidden", "-pthread"];

const CORE: &str = include_str!("core.h");

/// The file that `canforge verilog` writes for `preset`.
pub(crate) fn exported(preset: Preset) -> String {
    let export = Export::new(preset.name(), preset.config());
    export.expect("a preset's name suits a module").verilog()
}

/// Compiles `harness` with the core of `preset` and these further `flags`, and gives the path of the result.
///
/// It is one unit of translation, so the compiler can inline the core into the harness.
pub(crate) fn build(preset: Preset, harness: &str, flags: &[&str]) -> io::Result<PathBuf> {
    let verilog = exported(preset);
    let version = run(Path::new("."), "verilator", &["--version"])?;
    let root = run(Path::new("."), "verilator", &["--getenv", "VERILATOR_ROOT"])?;
    let includes = ["include", "include/vltstd"].map(|part| format!("-I{}/{part}", root.trim()));
    let compile = |folder: &Path, files: &[String], more: &[&str]| {
        let unit = files.iter().map(|file| format!("#include \"{file}\"\n"));
        fs::write(folder.join("unit.cpp"), unit.collect::<String>())?;
        let arguments = [CXX, &[&includes[0], &includes[1], "unit.cpp"], more].concat();
        run(folder, "g++", &arguments).map(drop)
    };

    let runtime = cached("verilator", (&version, CXX), |folder| {
        let files = ["verilated.cpp", "verilated_threads.cpp"].map(String::from);
        compile(folder, &files, &["-O2", "-c", "-o", "runtime.o"])
    })?;
    let key = (&verilog, &version, VERILATOR, CXX, CORE, harness, flags);
    let folder = cached(&format!("verilator-{preset}"), key, |folder| {
        fs::write(folder.join("core.v"), &verilog)?;
        fs::write(folder.join("core.h"), CORE)?;
        fs::write(folder.join("harness.cpp"), harness)?;
        run(
            folder,
            "verilator",
            &[VERILATOR, &["--prefix", "Vcore", "core.v"]].concat(),
        )?;
        let mut files = vec!["harness.cpp".to_owned()];
        for entry in fs::read_dir(folder.join("obj_dir"))? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            files.extend(name.ends_with(".cpp").then(|| format!("obj_dir/{name}")));
        }
        files.sort();
        let runtime = runtime.join("runtime.o").to_string_lossy().into_owned();
        compile(
            folder,
            &files,
            &[&["-Iobj_dir", &runtime, "-o", "built"], flags].concat(),
        )
    })?;
    Ok(folder.join("built"))
}
