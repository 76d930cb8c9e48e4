//! An `fd` core, with the values of some of its signals at every clock.

use std::collections::BTreeMap;
use std::ops::Range;

use canforge_export::{Bus, Export};
use canforge_stack::Config;
use canforge_synth::Interpreter;

use crate::svg::Trace;

pub(crate) struct Recording {
    pub(crate) core: Interpreter,
    values: BTreeMap<&'static str, Vec<u64>>,
    pub(crate) clocks: usize,
}

impl Recording {
    /// A core on an idle CAN bus, of which the signals at these `paths` are kept.
    pub(crate) fn new(bus: Bus, paths: &[&'static str]) -> Self {
        let mut core = Interpreter::new(&Export::new("fd", Config::FD).unwrap().bus(bus).netlist());
        core.set("can_rx", 1);
        let values = paths.iter().map(|&path| (path, Vec::new())).collect();
        Self {
            core,
            values,
            clocks: 0,
        }
    }

    pub(crate) fn set(&mut self, inputs: &[(&str, u32)]) {
        for &(input, value) in inputs {
            self.core.set(input, value.into());
        }
    }

    /// Keeps what the next edge finds, and gives that edge.
    pub(crate) fn clock(&mut self) {
        for (&path, values) in &mut self.values {
            values.push(self.core.get(path));
        }
        self.core.clock();
        self.clocks += 1;
    }

    /// Runs up to and through the first edge that finds `path` high.
    pub(crate) fn clock_through(&mut self, path: &str) {
        for _ in 0..100 {
            let is_high = self.core.get(path) != 0;
            self.clock();
            if is_high {
                return;
            }
        }
        panic!("{path} stays low");
    }

    /// One Wishbone access: a write if there is a `word`.
    pub(crate) fn access(&mut self, address: u16, word: Option<u32>) {
        self.set(&[
            ("wb_adr", address.into()),
            ("wb_sel", 0xF),
            ("wb_dat_w", word.unwrap_or(0)),
        ]);
        self.set(&[
            ("wb_cyc", 1),
            ("wb_stb", 1),
            ("wb_we", word.is_some().into()),
        ]);
        self.clock_through("wb_ack");
        self.set(&[("wb_cyc", 0), ("wb_stb", 0), ("wb_we", 0)]);
    }

    pub(crate) fn of(&self, path: &str) -> &[u64] {
        &self.values[path]
    }

    /// The first clock from `start` on at which `path` has `value`.
    pub(crate) fn find(&self, start: usize, path: &str, value: u64) -> usize {
        let found = self.of(path)[start..]
            .iter()
            .position(|&seen| seen == value);
        start + found.unwrap_or_else(|| panic!("{path} is never {value}"))
    }

    pub(crate) fn level(&self, path: &str, clocks: Range<usize>) -> Trace {
        Trace::Level(
            self.of(path)[clocks]
                .iter()
                .map(|&value| value != 0)
                .collect(),
        )
    }
}
