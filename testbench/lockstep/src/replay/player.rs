//! Plays a script into engines.

use canforge_engine::{Engine, Inputs, Outputs, Preset};

use super::{CLOCKS_PER_TICK, Change, LOOP_DELAY, Script, Stimulus};

/// An engine for each node of a script, somewhere on its way through it.
pub struct Player<'a> {
    nodes: Vec<Node>,
    /// The number of the next clock, and the stimuli from there on.
    clock: u32,
    stimuli: &'a [Stimulus],
    /// The bus after the last clocks, the latest in bit 0.
    levels: u32,
    changes: Vec<Change>,
}

struct Node {
    engine: Box<dyn Engine>,
    inputs: Inputs,
    noise: bool,
    outputs: Outputs,
}

impl Script {
    /// Builds a new engine for each node.
    pub fn for_engines(&self, build: impl Fn(Preset) -> Box<dyn Engine>) -> Player<'_> {
        let new_node = |_| Node {
            engine: build(self.preset),
            inputs: Inputs::default(),
            noise: false,
            outputs: Outputs::default(),
        };
        Player {
            nodes: (0..self.nodes).map(new_node).collect(),
            clock: 0,
            stimuli: &self.stimuli,
            levels: u32::MAX,
            changes: Vec::new(),
        }
    }
}

impl Player<'_> {
    /// Plays on to the clock before `end`, and gives all changes from the start.
    pub fn play_to(&mut self, end: u32) -> &[Change] {
        while self.clock < end {
            let clock = self.clock;
            while let [stimulus, later @ ..] = self.stimuli
                && stimulus.clock == clock
            {
                let node = &mut self.nodes[stimulus.node];
                (node.inputs, node.noise) = (stimulus.inputs, stimulus.noise);
                self.stimuli = later;
            }
            let heard = self.levels >> (LOOP_DELAY - 1) & 1 != 0;
            let mut level = true;
            for (number, node) in self.nodes.iter_mut().enumerate() {
                node.inputs.can_rx = heard != node.noise;
                node.inputs.timestamp = clock / CLOCKS_PER_TICK;
                let outputs = node.engine.clock(&node.inputs);
                if outputs != node.outputs {
                    node.outputs = outputs;
                    self.changes.push(Change {
                        clock,
                        node: number,
                        outputs,
                    });
                }
                level &= outputs.can_tx;
            }
            self.levels = self.levels << 1 | u32::from(level);
            self.clock += 1;
        }
        &self.changes
    }
}
