//! Writes one block as a module. `nets` names its signals and `declarations` declares them;
//! `logic` and `instances` drive them.

mod declarations;
mod instances;
mod logic;
mod nets;

use std::collections::{BTreeMap, BTreeSet};

pub(super) use nets::idle_inputs;

use super::comment;
use super::module::{Instance, ModuleText, Names, Shape, paragraphs};
use super::printer::Printer;
use super::steps::Slicer;
use super::wiring::Wiring;
use crate::netlist::{BlockId, Memory, Netlist, Origin, Register, SignalId, reads};

/// The module of `block`, whose children must be among `instances`. A constant that `varies` is
/// a parameter.
pub(super) fn module(
    netlist: &Netlist,
    block: BlockId,
    varies: &dyn Fn(SignalId) -> bool,
    idle: &BTreeSet<SignalId>,
    instances: &BTreeMap<BlockId, Instance>,
) -> ModuleText {
    Writer::new(Wiring { netlist, varies }, block, idle).write(instances)
}

/// The ports of the top module, by the names that it gives them.
pub(super) fn top_ports(netlist: &Netlist) -> Vec<(SignalId, String)> {
    let varies = &|_| false;
    Writer::new(Wiring { netlist, varies }, 0, &BTreeSet::new()).name_signals()
}

struct Writer<'a> {
    netlist: &'a Netlist,
    block: BlockId,
    origin: Option<&'a Origin>,
    wiring: Wiring<'a>,
    slicer: Slicer<'a>,
    printer: Printer<'a>,
    registers: Vec<&'a Register>,
    memories: Vec<&'a Memory>,
    /// The signals that the block's own logic reads.
    read: BTreeSet<SignalId>,
    /// The design's [`idle_inputs`].
    idle: &'a BTreeSet<SignalId>,
    /// The signals that need a declaration in the module's body.
    nets: Vec<SignalId>,
    /// Becomes [`Names::state`].
    state: BTreeMap<SignalId, String>,
}

impl<'a> Writer<'a> {
    fn new(wiring: Wiring<'a>, block: BlockId, idle: &'a BTreeSet<SignalId>) -> Self {
        let netlist = wiring.netlist;
        let is_here = |signal: SignalId| netlist.signals[signal].block == block;
        Self {
            netlist,
            block,
            origin: netlist.comments.blocks.get(&block),
            wiring,
            slicer: Slicer::new(wiring, block),
            printer: Printer::new(wiring),
            registers: netlist.registers.iter().filter(|r| is_here(r.q)).collect(),
            memories: netlist
                .memories
                .iter()
                .filter(|m| is_here(m.read_data))
                .collect(),
            read: reads(&netlist.blocks[block].body),
            idle,
            nets: Vec::new(),
            state: BTreeMap::new(),
        }
    }

    fn write(mut self, instances: &BTreeMap<BlockId, Instance>) -> ModuleText {
        let netlist = self.netlist;
        let ports = self.name_signals();
        let clocked = self.clocked();
        let mut logic = vec![self.combinational(), clocked];
        for memory in self.memories.clone() {
            logic.push(self.memory(memory));
        }
        for &child in &netlist.blocks[self.block].children {
            logic.push(self.instance(child, &instances[&child]));
        }
        let state = self.state_declarations();
        let constants = self.printer.constants.iter();
        let (parameters, fixed): (Vec<_>, Vec<_>) =
            constants.partition(|&&id| (self.wiring.varies)(id));
        let head = [
            self.constant_declarations("localparam", &fixed, ";", ";"),
            self.variant_declarations(),
            state,
            self.net_declarations(),
            self.printer.slicer_declarations(),
        ];
        let named = |&id: &SignalId| (id, self.printer.names[&id].clone());
        ModuleText {
            comment: self
                .origin
                .map_or(String::new(), |origin| comment::above(&origin.doc)),
            parameters: self.constant_declarations("parameter", &parameters, ",", ""),
            shape: Shape {
                parameter_widths: parameters
                    .iter()
                    .map(|&id| netlist.signals[id].width)
                    .collect(),
                ports: self.port_declarations(&ports),
                body: paragraphs(head.into_iter().chain(logic)),
            },
            names: Names {
                ports,
                parameters: parameters.iter().map(named).collect(),
                state: self.state,
                taken: self.printer.namespace,
            },
        }
    }
}
