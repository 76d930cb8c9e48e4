//! Writes one block as a module: `nets` names and declares its signals, and `logic` drives them.

mod logic;
mod nets;

use std::collections::{BTreeMap, BTreeSet};

use super::module::{Constant, Instance, ModuleText, Names, list, paragraphs};
use super::printer::Printer;
use crate::netlist::{BlockId, Memory, Netlist, Register, SignalId, reads};

/// The module of `block`, whose children must be among `instances`.
pub(super) fn module(
    netlist: &Netlist,
    block: BlockId,
    instances: &BTreeMap<BlockId, Instance>,
) -> ModuleText {
    Writer::new(netlist, block).write(instances)
}

/// The ports of the top module, by the names that it gives them.
pub(super) fn top_ports(netlist: &Netlist) -> Vec<(SignalId, String)> {
    Writer::new(netlist, 0).name_signals()
}

struct Writer<'a> {
    netlist: &'a Netlist,
    block: BlockId,
    printer: Printer<'a>,
    registers: Vec<&'a Register>,
    memories: Vec<&'a Memory>,
    /// The signals that the block's own logic reads.
    read: BTreeSet<SignalId>,
    /// The signals that need a declaration in the module's body.
    nets: Vec<SignalId>,
    /// The signals that an `always @*` assigns.
    procedural: BTreeSet<SignalId>,
    /// Becomes [`Names::state`].
    state: BTreeMap<SignalId, String>,
}

impl<'a> Writer<'a> {
    fn new(netlist: &'a Netlist, block: BlockId) -> Self {
        let is_here = |signal: SignalId| netlist.signals[signal].block == block;
        Self {
            netlist,
            block,
            printer: Printer::new(netlist),
            registers: netlist.registers.iter().filter(|r| is_here(r.q)).collect(),
            memories: netlist
                .memories
                .iter()
                .filter(|m| is_here(m.read_data))
                .collect(),
            read: reads(&netlist.blocks[block].body),
            nets: Vec::new(),
            procedural: BTreeSet::new(),
            state: BTreeMap::new(),
        }
    }

    fn write(mut self, instances: &BTreeMap<BlockId, Instance>) -> ModuleText {
        let netlist = self.netlist;
        let ports = self.name_signals();
        let mut logic = vec![self.combinational(), self.clocked()];
        for memory in self.memories.clone() {
            logic.push(self.memory(memory));
        }
        for &child in &netlist.blocks[self.block].children {
            logic.push(self.instance(child, &instances[&child]));
        }
        let port_list: Vec<_> = ports.iter().map(|&(id, _)| self.declaration(id)).collect();
        let state = self.state_declarations();
        let nets = self.net_declarations();
        let head = [
            self.printer.variant_declarations(),
            state,
            nets,
            self.printer.function_declarations(),
        ];
        let constants = self.printer.constants.iter().map(|id| Constant {
            name: self.printer.names[id].clone(),
            width: netlist.signals[*id].width,
            value: netlist.constant_bounds(*id).must,
        });
        ModuleText {
            constants: constants.collect(),
            port_list: list(&port_list),
            body: paragraphs(head.into_iter().chain(logic)),
            names: Names {
                ports,
                state: self.state,
                taken: self.printer.namespace,
            },
        }
    }
}
