//! Splits the work of a clock into tasks, each of which runs only after a change in what it reads.
//!
//! A *wire task* computes some of the values that pass between blocks. Those run first, each after
//! the ones that feed it. A *register task* gives one block's registers and memories their edge.

use std::collections::{BTreeMap, BTreeSet};

use super::circuit::Circuit;
use super::graph::{Graph, NodeId};
use super::plan::{self, Slot, Step};
use crate::netlist::{BlockId, SignalId};

/// Set in the mask of awake tasks by any change of a register.
pub(super) const MOVED: u128 = 1 << 127;
/// Set by the change of a register that another block's register task reads.
pub(super) const STALE: u128 = 1 << 126;

/// The bits for each kind of task. In a design with more tasks, neighbours share a bit.
const WIRE_BITS: std::ops::Range<usize> = 0..64;
pub(super) const REGISTER_BITS: std::ops::Range<usize> = 64..126;

pub(super) struct Task {
    pub(super) block: BlockId,
    /// Its place in the mask of awake tasks.
    pub(super) bit: usize,
    /// The wires or registers that it owns.
    pub(super) writes: Vec<SignalId>,
    pub(super) steps: Vec<Step>,
    /// The inputs, wires and registers that it reads.
    pub(super) reads: BTreeSet<SignalId>,
    /// Those whose change wakes it. The address and the word of a memory write are not among
    /// them: a write keeps its task awake instead, so a fast input such as a time costs nothing.
    pub(super) watches: BTreeSet<SignalId>,
}

impl Task {
    fn new(graph: &Graph, block: BlockId, writes: Vec<SignalId>, steps: Vec<Step>) -> Self {
        let (mut watched, mut stored) = (Vec::new(), Vec::new());
        roots(&steps, &mut watched, &mut stored);
        let watches = graph.leaves(watched);
        Self {
            block,
            bit: 0,
            writes,
            steps,
            reads: &watches | &graph.leaves(stored),
            watches,
        }
    }

    pub(super) fn is_clocked(&self) -> bool {
        REGISTER_BITS.contains(&self.bit)
    }
}

fn roots(steps: &[Step], watched: &mut Vec<NodeId>, stored: &mut Vec<NodeId>) {
    for step in steps {
        match step {
            Step::Write(Slot::State(_), value) => watched.push(*value),
            Step::Write(_, value) => stored.push(*value),
            Step::If(test, then, otherwise) => {
                watched.push(*test);
                roots(then, watched, stored);
                roots(otherwise, watched, stored);
            }
        }
    }
}

/// The register tasks, then the wire tasks in the order in which they run.
pub(super) fn split(circuit: &mut Circuit) -> Vec<Task> {
    let registers = register_tasks(circuit);
    let mut tasks = numbered(circuit, registers, REGISTER_BITS);
    let wanted = tasks.iter().flat_map(|task| &task.reads).copied().collect();
    let wires = wire_tasks(circuit, wanted);
    tasks.extend(numbered(circuit, wires, WIRE_BITS));
    tasks
}

/// Gives each task a bit. The neighbours that share one are those that watch least of their own
/// block's state, since the others may wake themselves at every clock.
fn numbered(circuit: &Circuit, mut tasks: Vec<Task>, bits: std::ops::Range<usize>) -> Vec<Task> {
    let restlessness = |task: &Task| {
        let state = circuit.state_of(task.block);
        1 + state
            .iter()
            .filter(|signal| task.watches.contains(signal))
            .count()
    };
    let numbers = share_bits(tasks.iter().map(restlessness), bits);
    for (task, bit) in tasks.iter_mut().zip(numbers) {
        task.bit = bit;
    }
    tasks
}

/// A bit for each of `weights`. While there are too few, the lightest neighbours share one.
pub(super) fn share_bits(
    weights: impl Iterator<Item = usize>,
    bits: std::ops::Range<usize>,
) -> Vec<usize> {
    // Runs of tasks, each as its length and its weight.
    let mut runs = Vec::from_iter(weights.map(|weight| (1, weight)));
    while runs.len() > bits.len() {
        let lightest = (1..runs.len()).min_by_key(|&run| runs[run - 1].1 + runs[run].1);
        let second = lightest.expect("there are many runs");
        let (length, weight) = runs.remove(second);
        runs[second - 1].0 += length;
        runs[second - 1].1 += weight;
    }
    let numbers = bits.zip(runs);
    numbers
        .flat_map(|(bit, (length, _))| std::iter::repeat_n(bit, length))
        .collect()
}

fn register_tasks(circuit: &mut Circuit) -> Vec<Task> {
    let mut tasks = Vec::new();
    for block in 0..circuit.netlist.blocks.len() {
        let state = circuit.state_of(block);
        if !state.is_empty() {
            let loads = circuit.loads(block);
            let mut steps = plan::arrange(&mut circuit.graph, loads);
            // Memories are written in place, so after everything has read them.
            steps.extend(circuit.stores(block));
            tasks.push(Task::new(&circuit.graph, block, state, steps));
        }
    }
    tasks
}

/// One task for the wires that a block computes at the same distance from the registers.
fn wire_tasks(circuit: &mut Circuit, mut wanted: BTreeSet<SignalId>) -> Vec<Task> {
    let mut needed = Vec::new();
    for &(wire, value) in circuit.wires.iter().rev() {
        if wanted.contains(&wire) {
            let reads = circuit.graph.leaves([value]);
            wanted.extend(&reads);
            needed.push((wire, value, reads));
        }
    }
    let mut depths = BTreeMap::new();
    let mut groups: BTreeMap<_, (Vec<_>, Vec<_>)> = BTreeMap::new();
    for (wire, value, reads) in needed.into_iter().rev() {
        let deepest = reads.iter().filter_map(|read| depths.get(read)).max();
        let depth = deepest.map_or(0, |depth| depth + 1);
        depths.insert(wire, depth);
        let block = circuit.netlist.driver(wire).unwrap_or_default();
        let (wires, steps) = groups.entry((depth, block)).or_default();
        wires.push(wire);
        // Wires start from zero. As branches, single bits can gather under a shared enable.
        steps.push(if circuit.graph[value].width == 1 {
            let set = Step::Write(Slot::State(wire), circuit.graph.constant(1, 1));
            Step::If(value, vec![set], Vec::new())
        } else {
            Step::Write(Slot::State(wire), value)
        });
    }
    let tasks = groups.into_iter().map(|((_, block), (wires, steps))| {
        let steps = plan::arrange(&mut circuit.graph, steps);
        Task::new(&circuit.graph, block, wires, steps)
    });
    tasks.collect()
}
