//! The folders show the design: each uses only those below it, and small users get small builds.

use std::path::{Component, Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// The top folders, from the top of the design down. The root package stands above them all.
const LAYERS: [&str; 8] = [
    "testbench",
    "lab",
    "sim",
    "export",
    "offline",
    "rtl",
    "synth",
    "host",
];

fn cargo(arguments: &str) -> String {
    let output = Command::new(env!("CARGO"))
        .args(arguments.split(' '))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// The folder of each crate but the root package, with the folders of those that it uses, in its tests too.
fn crates() -> Vec<(PathBuf, Vec<PathBuf>)> {
    let metadata: Value =
        serde_json::from_str(&cargo("metadata --no-deps --format-version 1")).unwrap();
    let root = metadata["workspace_root"].as_str().unwrap();
    let relative = |path: &Value| {
        Some(
            Path::new(path.as_str()?)
                .strip_prefix(root)
                .unwrap()
                .to_owned(),
        )
    };
    let crates = metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .map(|package| {
            let manifest = relative(&package["manifest_path"]).unwrap();
            let used = package["dependencies"].as_array().unwrap().iter();
            let used = used.filter_map(|dependency| relative(&dependency["path"]));
            (manifest.parent().unwrap().to_owned(), used.collect())
        });
    let crates = Vec::from_iter(crates.filter(|(folder, _)| folder != Path::new("")));
    assert!(crates.len() > LAYERS.len());
    crates
}

fn layer(folder: &Path) -> usize {
    let top = folder.components().next().map(Component::as_os_str);
    let found = LAYERS.iter().position(|layer| top == Some(layer.as_ref()));
    found.unwrap_or_else(|| panic!("{} lies in no layer", folder.display()))
}

#[test]
fn no_crate_lies_in_the_folder_of_another() {
    let crates = crates();
    for (inner, _) in &crates {
        for (outer, _) in crates.iter().filter(|(outer, _)| outer != inner) {
            assert!(!inner.starts_with(outer), "{inner:?} lies in {outer:?}");
        }
    }
}

#[test]
fn no_crate_uses_one_in_a_layer_above_it() {
    for (user, used) in crates() {
        for used in used {
            assert!(layer(&used) >= layer(&user), "{user:?} uses {used:?}");
        }
    }
}

#[test]
fn firmware_and_benches_can_do_without_smoltcp_and_toml() {
    let tree = |options| cargo(&format!("tree --edges no-dev --prefix none {options}"));
    let has = |tree: &str, name| {
        tree.lines()
            .any(|line| line.split(' ').next() == Some(name))
    };
    let whole = tree("-p canforge-sim");
    for small in [
        "-p canforge-stack --no-default-features --features events,masks,pubsub",
        "-p canforge-bus",
    ] {
        let tree = tree(small);
        for name in ["smoltcp", "toml"] {
            assert!(has(&whole, name) && !has(&tree, name), "{small} has {name}");
        }
    }
}
