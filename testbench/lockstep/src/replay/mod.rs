//! The same bus in every simulator.
//!
//! A [`Workload`] runs in `canforge-sim`, with firmware on every node. Its [`Script`] holds what
//! that firmware did and what came out of each core. Any engine, Verilator or Icarus can then play
//! the script on a wired AND of its own, and must give the same outputs at every clock.

mod player;
mod program;
mod workload;

use canforge_engine::{Engine, Inputs, Outputs, Preset};

pub use player::Player;
pub use program::Program;
pub use workload::{Outcome, Workload};

/// Clocks from an edge that changes `can_tx` to the first that sees it on `can_rx`.
const LOOP_DELAY: u32 = 5;
/// Clocks in a step of `timestamp`, which counts microseconds.
const CLOCKS_PER_TICK: u32 = 40;

/// From this clock on, a node has these inputs.
#[derive(Clone, Copy, Debug)]
struct Stimulus {
    clock: u32,
    node: usize,
    /// The bus gives `can_rx` and `timestamp`.
    inputs: Inputs,
    /// `can_rx` is the opposite of the bus.
    noise: bool,
}

/// A clock that changed the outputs of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The number of the clock, from 0.
    pub clock: u32,
    /// The number of the node.
    pub node: usize,
    /// The outputs after it.
    pub outputs: Outputs,
}

/// A recorded run of a bus whose nodes share one clock.
#[derive(Clone, Debug)]
pub struct Script {
    preset: Preset,
    nodes: usize,
    clocks: u32,
    stimuli: Vec<Stimulus>,
    changes: Vec<Change>,
}

impl Script {
    /// Its length.
    pub fn clocks(&self) -> u32 {
        self.clocks
    }

    /// The clock at which the first frame starts, if one does.
    pub fn first_frame(&self) -> Option<u32> {
        let first = self.changes.iter().find(|change| !change.outputs.can_tx)?;
        Some(first.clock)
    }

    /// Plays its first `clocks` clocks into a new engine for each node.
    pub fn on_engines(
        &self,
        clocks: u32,
        build: impl Fn(Preset) -> Box<dyn Engine>,
    ) -> Vec<Change> {
        self.for_engines(build).play_to(clocks).to_vec()
    }

    /// Compares what came of playing `clocks` clocks with the recording.
    ///
    /// # Errors
    ///
    /// The first change that differs.
    pub fn check(&self, clocks: u32, changes: &[Change]) -> Result<(), String> {
        let recorded =
            &self.changes[..self.changes.partition_point(|change| change.clock < clocks)];
        let places = 0..recorded.len().max(changes.len());
        let mut pairs = places.map(|place| (changes.get(place), recorded.get(place)));
        match pairs.find(|(found, recorded)| found != recorded) {
            Some((found, recorded)) => Err(format!("found {found:x?}, but recorded {recorded:x?}")),
            None => Ok(()),
        }
    }
}
