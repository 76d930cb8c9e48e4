//! Files that releases wrote. Each release has a folder, which stays for good.
//!
//! Beside each file lies what its release read from it. Nothing here simulates it again.

mod broker;
mod masks;
mod scenarios;
mod shards;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use serde_json::Value;

use crate::release::{entries, fixture, is_recording, read};

static RELEASES: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
    let folder = fixture("files").join(env!("CARGO_PKG_VERSION"));
    if is_recording() && !folder.exists() {
        scenarios::record(&folder.join("scenarios"));
        masks::record(&folder.join("masks"));
        shards::record(&folder.join("shards"));
        broker::record(&folder.join("broker"));
    }
    entries(&fixture("files"))
});

/// This subfolder of every release.
fn folders(kind: &str) -> impl Iterator<Item = PathBuf> {
    RELEASES.iter().map(move |release| release.join(kind))
}

fn read_json(path: &Path) -> Value {
    serde_json::from_str(&read(path)).unwrap()
}

/// Every value in the file is still there. Objects may have gained keys.
fn assert_holds(today: &Value, file: &Path) {
    compare(today, &read_json(file), &format!("{}: ", file.display()));
}

fn compare(today: &Value, released: &Value, place: &str) {
    match (today, released) {
        (Value::Object(_), Value::Object(released)) => {
            for (key, value) in released {
                compare(&today[key], value, &format!("{place}.{key}"));
            }
        }
        (Value::Array(today), Value::Array(released)) if today.len() == released.len() => {
            for (index, (today, released)) in today.iter().zip(released).enumerate() {
                compare(today, released, &format!("{place}[{index}]"));
            }
        }
        _ => assert!(today == released, "{place} was {released}, and is {today}"),
    }
}
