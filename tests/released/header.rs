//! The macros of the C header.

use canforge::engine::Preset;
use canforge::export::Export;
use tempfile::TempDir;

use crate::facts::Facts;
use crate::program::canforge;
use crate::release::read;

#[test]
fn every_c_header_keeps_its_macros() {
    let presets = Preset::ALL.iter().map(|preset| preset.name());
    let mut facts = Facts::default();
    for preset in presets.chain([Export::INJECTOR]) {
        let folder = TempDir::new().unwrap();
        canforge(&folder, &format!("verilog --preset {preset} --out ."));
        let header = read(&folder.path().join(format!("canforge_{preset}.h")));
        let definitions = header
            .lines()
            .filter_map(|line| line.strip_prefix("#define "));
        for definition in definitions {
            // The name, and whether it takes arguments. Most names are the same in every preset.
            let mut name = definition.split_inclusive([' ', '(']);
            let name = name.next().unwrap().trim_end().replace('(', "()");
            let own_prefix = format!("CANFORGE_{}_", preset.to_uppercase());
            facts.add(name.replacen(&own_prefix, "CANFORGE_<PRESET>_", 1), preset);
        }
    }
    facts.guard("header.txt");
}
