//! The files, the top module and the ports of every export.

use canforge::engine::Preset;
use canforge::export::{Board, Bus, Export};
use tempfile::TempDir;

use crate::facts::Facts;
use crate::program::canforge_json;
use crate::release::{entries, name_of, read};
use crate::verilog::ports;

#[test]
fn every_design_keeps_its_files_top_module_and_ports() {
    let cores = Preset::ALL.iter().flat_map(|preset| {
        let buses = Bus::ALL.iter();
        buses.map(|bus| format!("--preset {} --bus {}", preset.name(), bus.name()))
    });
    let boards = Board::ALL.iter();
    let boards = boards.map(|board| format!("--board {}", board.name()));
    let injector = format!("--preset {}", Export::INJECTOR);

    let mut facts = Facts::default();
    for design in cores.chain(boards).chain([injector]) {
        let folder = TempDir::new().unwrap();
        let json = canforge_json(&folder, &format!("verilog {design} --out ."));
        let top = json["top"].as_str().unwrap();
        let mut verilog = String::new();
        for file in entries(folder.path()) {
            facts.add(format_args!("{design} writes"), name_of(&file));
            if name_of(&file).ends_with(".v") {
                verilog += &read(&file);
            }
        }
        let ports = ports(&verilog, top).unwrap_or_else(|| panic!("{design} has no module {top}"));
        // A new input would float in every design that instantiates this one.
        let count = format!("{} ports", ports.len());
        for port in ports.into_iter().chain([count]) {
            facts.add(format_args!("{design} has module {top}"), port);
        }
    }
    facts.guard("ports.txt");
}
