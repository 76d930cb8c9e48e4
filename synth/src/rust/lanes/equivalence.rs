//! Finds the mutations that leave the circuit as it was, such as one of a value that is always overwritten.

use std::collections::{BTreeSet, HashMap};

use super::gates::{Bit, Gate, Gates};
use super::slicer::Slicer;
use crate::Mutation;
use crate::netlist::{Netlist, Role, SignalId};
use crate::rust::circuit::Circuit;

impl Netlist {
    /// A test of whether a mutation changes any gate on which an output depends, now or later, once constants are
    /// folded. If it changes none, no test could notice it. If it does, it may still change no behaviour.
    ///
    /// It is for canforge's own mutation tests, and no promise.
    #[doc(hidden)]
    pub fn changes_gates(&self) -> impl Fn(&Mutation) -> bool {
        let estimates = Circuit::estimates(self);
        let sound = Circuit::whole_from(self, estimates.clone());
        move |mutation| {
            let mutated = self.mutated(mutation);
            let mutated = Circuit::whole_from(&mutated, estimates.clone());
            // Equal gates are one, so in one graph equal circuits have the same roots.
            let mut gates = Gates::new();
            roots(&mut gates, &sound) != roots(&mut gates, &mutated)
        }
    }
}

/// The bits of the outputs, then what feeds each stored bit that those depend on, and so on.
fn roots(gates: &mut Gates, circuit: &Circuit<'_>) -> Vec<Bit> {
    let netlist = circuit.netlist;
    let mut slicer = Slicer::new(gates, circuit, HashMap::new());
    let mut values = HashMap::<SignalId, Vec<Bit>>::new();
    let ports = netlist.memories.iter().flat_map(|memory| {
        [
            memory.write_data,
            memory.write_enable,
            memory.write_address,
            memory.read_address,
        ]
    });
    let stored = netlist
        .registers
        .iter()
        .map(|register| register.d)
        .chain(ports);
    for signal in stored.chain(netlist.ports(Role::Output)) {
        values.insert(signal, slicer.signal(signal));
    }
    let sources = |state: SignalId, place: usize| {
        let registers = netlist
            .registers
            .iter()
            .filter(|register| register.q == state);
        let mut bits = Vec::from_iter(registers.map(|register| values[&register.d][place]));
        for memory in netlist
            .memories
            .iter()
            .filter(|memory| memory.read_data == state)
        {
            bits.extend([
                values[&memory.write_data][place],
                values[&memory.write_enable][0],
            ]);
            for address in [memory.write_address, memory.read_address] {
                bits.extend(&values[&address][..memory.address_bits as usize]);
            }
        }
        bits
    };

    let outputs = netlist.ports(Role::Output);
    let mut roots = Vec::from_iter(outputs.flat_map(|output| values[&output].clone()));
    let (mut followed, mut seen) = (0, BTreeSet::new());
    while followed < roots.len() {
        let leaves = gates.leaves(roots[followed..].iter().copied());
        followed = roots.len();
        for leaf in leaves.into_iter().filter(|&leaf| seen.insert(leaf)) {
            if let Gate::Leaf(state, place) = gates[leaf] {
                roots.extend(sources(state, place as usize));
            }
        }
    }
    roots
}
