//! Scenarios from `Scenario::to_toml`, which hold every key between them, and from the commands that write one.

use std::fs;
use std::path::Path;

use canforge::sim::scenario::Scenario;
use serde_json::Value;

use super::{assert_holds, folders};
use crate::program::{canforge, folder_with_inputs};
use crate::release::{entries, name_of, write};

const MASKS: &str = "masks.toml";

#[test]
fn scenarios_open_with_every_value() {
    for folder in folders("scenarios") {
        for file in entries(&folder).iter().filter(|file| is_scenario(file)) {
            assert_holds(&contents(file), &file.with_extension("json"));
        }
    }
}

pub(super) fn record(folder: &Path) {
    let work = folder_with_inputs();
    for input in entries(work.path()).iter().filter(|file| is_scenario(file)) {
        let text = Scenario::open(input).unwrap().to_toml().unwrap();
        let text = text.replace(&format!("{}/", work.path().display()), "");
        write(&folder.join(name_of(input)), text);
    }
    fs::copy(work.path().join(MASKS), folder.join(MASKS)).unwrap();
    for (name, command) in [
        ("demo.toml", "sim --example demo --show"),
        ("init.toml", "init set.dbc --bitrate 500k"),
        ("generate.toml", "generate --bitrate 125k --load 20"),
    ] {
        write(&folder.join(name), canforge(&work, command));
    }
    for file in entries(folder).iter().filter(|file| is_scenario(file)) {
        write(
            &file.with_extension("json"),
            format!("{}\n", contents(file)),
        );
    }
}

fn is_scenario(file: &Path) -> bool {
    name_of(file).ends_with(".toml") && name_of(file) != MASKS
}

fn contents(file: &Path) -> Value {
    let mut scenario = Scenario::open(file).unwrap_or_else(|error| panic!("{error}"));
    if let Some(masks) = &mut scenario.bus.masks {
        *masks = masks.strip_prefix(file.parent().unwrap()).unwrap().into();
    }
    serde_json::to_value(scenario).unwrap()
}
