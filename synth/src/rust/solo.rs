//! Finds the blocks that can run alone for many clocks, as a counter between two pulses does.
//!
//! What such a *solo* does depends only on the bits that the block reads and owns. They are the key
//! under which the simulator remembers it, so that it never runs the same solo twice.

use std::collections::{BTreeMap, BTreeSet};

use super::circuit::Circuit;
use super::layout::Layout;
use super::tasks::{MOVED, REGISTER_BITS, Task};
use crate::netlist::SignalId;

/// A block that needs a longer key is no small counter, and would seldom repeat itself.
pub(super) const KEY_WORDS: usize = 3;
/// The most words that a soloist owns.
pub(super) const OWNED_WORDS: usize = 4;

/// The entries of the table of soloists, one for each bit of a register task.
///
/// The getters depend on the signals that are `visible`.
pub(super) fn table(
    circuit: &Circuit,
    layout: &Layout,
    tasks: &[Task],
    visible: &BTreeSet<SignalId>,
    type_name: &str,
) -> String {
    let is_private = |signal: &SignalId, mask: u128| {
        layout.fields[signal].wakes & !(mask | MOVED) == 0 && !visible.contains(signal)
    };
    let entry = |bit: usize| {
        let own = tasks.iter().find(|task| task.bit == bit)?;
        let wires = tasks
            .iter()
            .filter(|task| task.block == own.block && !task.is_clocked());
        let block = wires.fold(1_u128 << bit, |mask, task| mask | 1 << task.bit);
        let counters = own.writes.iter().filter(|signal| is_private(signal, block));
        let woken = counters
            .map(|signal| layout.fields[signal].wakes)
            .reduce(|a, b| a | b)?;
        let mask = woken & !MOVED | 1_u128 << bit;
        // Tasks that share a bit can only run together.
        let members = Vec::from_iter(tasks.iter().filter(|task| mask >> task.bit & 1 != 0));
        if members
            .iter()
            .any(|task| task.is_clocked() && circuit.has_memory(task.block))
        {
            return None;
        }
        let (mut owned, mut read) = (BTreeMap::new(), BTreeMap::new());
        for task in members {
            for signal in &task.writes {
                let field = &layout.fields[signal];
                let private = if is_private(signal, mask) {
                    field.mask()
                } else {
                    0
                };
                *owned.entry(field.word).or_insert(0) |= private;
            }
            for signal in task.reads.iter().chain(&task.writes) {
                let field = &layout.fields[signal];
                *read.entry(field.word).or_insert(0) |= field.mask();
            }
        }
        let key = key(&read).filter(|_| owned.len() <= OWNED_WORDS)?;
        Some(format!(
            "Some({type_name}Soloist {{ wires: {:#x}, register: {bit}, owned: &{:?}, key: |words| [{key}] }}),\n",
            mask as u64,
            Vec::from_iter(owned),
        ))
    };
    let entries = REGISTER_BITS.map(|bit| entry(bit).unwrap_or_else(|| "None,\n".to_owned()));
    entries.collect()
}

/// Turns the bits that are `read` of each word until they fit side by side in a key, if they do.
fn key(read: &BTreeMap<usize, u64>) -> Option<String> {
    let mut widest_first = Vec::from_iter(read);
    widest_first.sort_by_key(|(_, bits)| bits.count_zeros());
    let mut parts: [_; KEY_WORDS] = std::array::from_fn(|_| (0, String::from("0")));
    for (word, bits) in widest_first {
        let (turn, (taken, text)) = parts.iter_mut().find_map(|part| {
            let turn = (0..u64::BITS).find(|&turn| bits.rotate_left(turn) & part.0 == 0)?;
            Some((turn, part))
        })?;
        *taken |= bits.rotate_left(turn);
        *text += &format!(" | (words[{word}] & {bits:#x}).rotate_left({turn})");
    }
    Some(parts.map(|(_, text)| text).join(", "))
}
