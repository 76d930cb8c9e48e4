//! Builds recorded crates against today's, which are found by name wherever their folders are.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

use crate::program::succeed;
use crate::release::{entries, in_project, name_of, read, write};

/// A fixture's `Cargo.toml`. Under that name, `cargo package` would leave out its folder.
pub(crate) const MANIFEST: &str = "manifest.toml";

pub(crate) static METADATA: LazyLock<Value> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--format-version", "1"]);
    serde_json::from_str(&succeed(cargo.current_dir(in_project("")))).unwrap()
});

pub(crate) fn packages() -> &'static [Value] {
    METADATA["packages"].as_array().unwrap()
}

/// The target folder in which `.ci/run` builds `examples/outside`.
pub(crate) fn target_folder() -> PathBuf {
    Path::new(METADATA["target_directory"].as_str().unwrap()).join("outside")
}

/// Has the profiles of `examples/outside` and the project's lock file, so that it shares what they built.
pub(crate) struct Workspace(TempDir);

impl Workspace {
    pub(crate) fn of(crates: &[PathBuf]) -> Self {
        let root = TempDir::new().unwrap();
        let outside = read(&in_project("examples/outside/Cargo.toml"));
        let profiles = &outside[outside.find("[profile").unwrap()..];
        // Cargo tells members apart by their place, which must differ from that of today's outside crates.
        let manifest = format!("[workspace]\nmembers = ['released/*']\nresolver = '3'\n{profiles}");
        write(&root.path().join("Cargo.toml"), manifest);
        fs::copy(in_project("Cargo.lock"), root.path().join("Cargo.lock")).unwrap();
        for folder in crates {
            stage(folder, &root.path().join("released").join(name_of(folder)));
        }
        Self(root)
    }

    /// The arguments are split at spaces.
    pub(crate) fn cargo(&self, arguments: &str) -> Command {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(arguments.split_whitespace()).arg("--quiet");
        cargo.current_dir(&self.0);
        cargo.env("CARGO_TARGET_DIR", target_folder());
        cargo
    }
}

fn stage(from: &Path, to: &Path) {
    for entry in entries(from) {
        match name_of(&entry) {
            name if entry.is_dir() => stage(&entry, &to.join(name)),
            MANIFEST => {
                let lines = Vec::from_iter(read(&entry).lines().map(with_todays_path));
                write(&to.join("Cargo.toml"), lines.join("\n"));
            }
            name => write(&to.join(name), fs::read(&entry).unwrap()),
        }
    }
}

/// Points `name = { path = "..." }` at the package of that name.
fn with_todays_path(line: &str) -> String {
    let Some((name, rest)) = line.split_once(" = { path = \"") else {
        return line.to_owned();
    };
    let package = packages().iter().find(|package| package["name"] == name);
    let package = package.unwrap_or_else(|| panic!("the released crate {name} is gone"));
    let folder = Path::new(package["manifest_path"].as_str().unwrap()).parent();
    let (_, rest) = rest.split_once('"').unwrap();
    format!("{name} = {{ path = {:?}{rest}", folder.unwrap())
}
