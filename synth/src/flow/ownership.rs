//! Finds the block that each cell of a flattened design belongs to.
//!
//! Flip-flops and RAMs keep their names through synthesis. Ownership spreads from them, back
//! through the logic that feeds them. What only feeds the ports belongs to the top.

use std::collections::{HashMap, VecDeque};

use serde_json::Value;

use crate::netlist::{BlockId, Netlist};

/// The type and the block of each cell of `module`, which is in Yosys's JSON format.
pub(super) fn cells<'a>(netlist: &Netlist, module: &'a Value) -> Option<Vec<(&'a str, BlockId)>> {
    let (names, cells): (Vec<_>, Vec<_>) = module["cells"].as_object()?.iter().unzip();
    let kinds = cells.iter().map(|cell| cell["type"].as_str());
    let kinds: Vec<_> = kinds.collect::<Option<_>>()?;
    let mut drivers = HashMap::new();
    for (index, cell) in cells.iter().enumerate() {
        drivers.extend(pins(cell, "output").map(|bit| (bit, index)));
    }

    let paths = netlist.verilog_state();
    let mut owners = vec![None; cells.len()];
    for register in &netlist.registers {
        let block = netlist.signals[register.q].block;
        let net = &module["netnames"][&paths[&register.q]];
        for &driver in bits(&net["bits"]).filter_map(|bit| drivers.get(&bit)) {
            owners[driver].get_or_insert(block);
        }
    }
    for memory in &netlist.memories {
        let block = netlist.signals[memory.read_data].block;
        let start = format!("{}.", paths[&memory.read_data]);
        for (owner, name) in owners.iter_mut().zip(&names) {
            if name.starts_with(&start) {
                *owner = Some(block);
            }
        }
    }

    let mut frontier = VecDeque::from_iter((0..cells.len()).filter(|&cell| owners[cell].is_some()));
    while let Some(cell) = frontier.pop_front() {
        for &driver in pins(cells[cell], "input").filter_map(|bit| drivers.get(&bit)) {
            if owners[driver].is_none() {
                owners[driver] = owners[cell];
                frontier.push_back(driver);
            }
        }
    }
    let owners = owners.into_iter().map(Option::unwrap_or_default);
    Some(kinds.into_iter().zip(owners).collect())
}

/// The nets on a cell's inputs or outputs.
fn pins<'a>(cell: &'a Value, direction: &'a str) -> impl Iterator<Item = u64> + 'a {
    let ports = cell["connections"].as_object().into_iter().flatten();
    ports
        .filter(move |(port, _)| cell["port_directions"][port] == direction)
        .flat_map(|(_, nets)| bits(nets))
}

/// The nets in a list, without the constants.
fn bits(list: &Value) -> impl Iterator<Item = u64> {
    list.as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_u64)
}
