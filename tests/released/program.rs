//! Runs `canforge`, or another program, that must succeed.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::release::{entries, in_project, name_of};

/// Returns what it printed on standard output.
#[track_caller]
pub(crate) fn succeed(command: &mut Command) -> String {
    let output = command.output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|out| String::from_utf8_lossy(out));
    assert!(
        output.status.success(),
        "{command:?} failed:\n{stdout}{stderr}"
    );
    stdout.into_owned()
}

/// The arguments are split at spaces.
#[track_caller]
pub(crate) fn canforge(folder: impl AsRef<Path>, arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_canforge"));
    command.args(arguments.split_whitespace());
    succeed(command.current_dir(folder).env_remove("CLICOLOR_FORCE"))
}

#[track_caller]
pub(crate) fn canforge_json(folder: impl AsRef<Path>, arguments: &str) -> Value {
    serde_json::from_str(&canforge(folder, &format!("{arguments} --json"))).unwrap()
}

/// A working folder with a copy of `inputs`, and the table of masks that its scenarios name.
pub(crate) fn folder_with_inputs() -> TempDir {
    let folder = TempDir::new().unwrap();
    for input in entries(&in_project("tests/released/inputs")) {
        fs::copy(&input, folder.path().join(name_of(&input))).unwrap();
    }
    canforge(&folder, "mask train drive.log --min-frames 3 -o masks.toml");
    folder
}
