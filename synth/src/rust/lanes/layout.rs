//! Gives each leaf a word of the state, and finds the tasks that its change wakes.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::gates::{Bit, Gates};
use super::tasks::{REGISTER_BITS, Task};

/// Set by the change of a register that another register task reads.
pub(super) const STALE: u128 = 1 << REGISTER_BITS.end;

#[derive(Default)]
pub(super) struct Layout {
    /// The word of each leaf: inputs, then wires, then registers.
    pub(super) words: HashMap<Bit, usize>,
    pub(super) registers: Range<usize>,
    /// For each register task, the words of its own that other register tasks read.
    pub(super) exports: Vec<Range<usize>>,
    wakes: HashMap<Bit, u128>,
}

impl Layout {
    pub(super) fn new(gates: &Gates, inputs: &[Bit], tasks: &BTreeMap<usize, Task>) -> Self {
        let mut layout = Self::default();
        layout.place(inputs.iter().copied());
        for (&bit, task) in tasks.range(..REGISTER_BITS.start) {
            // It computes its own wires in their order, so they need not wake it.
            layout.wake(&task.watches(gates) - &task.owned().collect(), 1 << bit);
            layout.place(task.owned());
        }
        let clocked = || tasks.range(REGISTER_BITS);
        let registers = BTreeSet::from_iter(clocked().flat_map(|(_, task)| task.owned()));
        for (&bit, task) in clocked() {
            let foreign = &(&task.reads(gates) & &registers) - &task.owned().collect();
            layout.wake(foreign, STALE);
            layout.wake(task.watches(gates), 1 << bit);
        }
        for (_, task) in clocked() {
            let (exported, private): (Vec<_>, _) = task
                .owned()
                .partition(|&leaf| layout.wakes(leaf) & STALE != 0);
            let words = layout.place(exported);
            layout.exports.push(words);
            layout.place(private);
        }
        layout.registers = layout.words.len() - registers.len()..layout.words.len();
        layout
    }

    /// The mask of the tasks that a change of `leaf` wakes.
    pub(super) fn wakes(&self, leaf: Bit) -> u128 {
        self.wakes.get(&leaf).copied().unwrap_or(0)
    }

    fn wake(&mut self, leaves: BTreeSet<Bit>, mask: u128) {
        for leaf in leaves {
            *self.wakes.entry(leaf).or_default() |= mask;
        }
    }

    fn place(&mut self, leaves: impl IntoIterator<Item = Bit>) -> Range<usize> {
        let first = self.words.len();
        self.words.extend(leaves.into_iter().zip(first..));
        first..self.words.len()
    }
}
