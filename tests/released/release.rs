//! Where the record of the release lies, and whether this run renews it.

use std::path::{Path, PathBuf};
use std::{env, fs};

pub(crate) fn in_project(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

pub(crate) fn fixture(name: &str) -> PathBuf {
    in_project("tests/released/fixtures").join(name)
}

pub(crate) fn is_recording() -> bool {
    env::var_os("RECORD_RELEASE").is_some()
}

/// Checks a fixture, and renews it only then, so that recording cannot hide a break.
pub(crate) fn guard(name: &str, check: impl Fn(&Path), record: impl FnOnce(&Path)) {
    let path = fixture(name);
    if path.exists() || !is_recording() {
        check(&path);
    }
    if is_recording() {
        if path.is_dir() {
            fs::remove_dir_all(&path).unwrap();
        }
        record(&path);
        check(&path);
    }
}

#[track_caller]
pub(crate) fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, contents).unwrap();
}

/// What a folder holds, in order. It must hold something.
pub(crate) fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = fs::read_dir(folder);
    let listing = listing.unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut paths = Vec::from_iter(listing.map(|entry| entry.unwrap().path()));
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths.sort();
    paths
}

pub(crate) fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}
