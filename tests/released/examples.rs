//! The release's examples and outside crates, built unchanged.

use std::fs;
use std::path::Path;

use crate::program::succeed;
use crate::release::{entries, guard, in_project, name_of, write};
use crate::workspace::{MANIFEST, Workspace};

const EXAMPLES_MANIFEST: &str = r#"[package]
name = "my-examples"
edition = "2024"

[dependencies]
canforge = { path = "" }
"#;

#[test]
#[ignore = "builds every crate again"]
fn the_examples_and_outside_crates_build_unchanged() {
    guard("crates", check, record);
}

fn check(fixture: &Path) {
    let workspace = Workspace::of(&entries(fixture));
    // One at a time, since the firmware must not get the features of the others.
    succeed(&mut workspace.cargo("test -p my-design"));
    succeed(&mut workspace.cargo("build -p my-firmware --profile firmware"));
    succeed(&mut workspace.cargo("build -p my-examples --examples"));
}

fn record(fixture: &Path) {
    for entry in entries(&in_project("examples/outside")) {
        if entry.join("Cargo.toml").exists() {
            copy(&entry, &fixture.join(name_of(&entry)));
        }
    }
    write(&fixture.join("examples").join(MANIFEST), EXAMPLES_MANIFEST);
    for entry in entries(&in_project("examples")) {
        if name_of(&entry).ends_with(".rs") {
            copy(
                &entry,
                &fixture.join("examples/examples").join(name_of(&entry)),
            );
        }
    }
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        for entry in entries(from) {
            let name = name_of(&entry).replace("Cargo.toml", MANIFEST);
            copy(&entry, &to.join(name));
        }
    } else {
        write(to, fs::read(from).unwrap());
    }
}
