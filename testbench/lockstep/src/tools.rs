//! Runs outside tools, and keeps what they build.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

/// Runs `program` in `folder`, and gives what it prints.
pub(crate) fn run(folder: &Path, program: &str, arguments: &[&str]) -> io::Result<String> {
    let output = Command::new(program)
        .args(arguments)
        .current_dir(folder)
        .output();
    let output = output.map_err(|error| {
        io::Error::new(
            error.kind(),
            format!("cannot run {program}: {error}; is it installed?"),
        )
    })?;
    if !output.status.success() {
        let complaints = String::from_utf8_lossy(&output.stderr);
        let (status, folder) = (output.status, folder.display());
        return Err(io::Error::other(format!(
            "{program} failed in {folder} ({status}):\n{complaints}"
        )));
    }
    String::from_utf8(output.stdout).map_err(io::Error::other)
}

/// The folder that `build` has filled for this `key`, now or in an earlier run.
///
/// It lies in Cargo's target folder. Threads and processes that want the same one take turns.
pub(crate) fn cached(
    name: &str,
    key: impl Hash,
    build: impl FnOnce(&Path) -> io::Result<()>,
) -> io::Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    let folder = cache()?.join(format!("{name}-{:016x}", hasher.finish()));
    fs::create_dir_all(&folder)?;
    let lock = File::create(folder.join("lock"))?;
    lock.lock()?;
    let done = folder.join("done");
    if !done.exists() {
        build(&folder)?;
        File::create(done)?;
    }
    Ok(folder)
}

fn cache() -> io::Result<PathBuf> {
    let program = env::current_exe()?;
    let mut folders = program.ancestors().skip(1);
    let target = folders.find(|folder| folder.join("CACHEDIR.TAG").exists());
    Ok(target.map_or_else(
        || program.with_file_name("cosim"),
        |target| target.join("cosim"),
    ))
}
