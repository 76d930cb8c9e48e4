//! What the simulator needs from a controller, however it is run.

use canforge_model::Model;

use crate::{Inputs, Observation, Outputs};

/// One controller that can be clocked. It starts as the hardware does at power-up.
pub trait Engine {
    /// Applies `inputs`, gives one rising clock edge, and returns the outputs after it.
    fn clock(&mut self, inputs: &Inputs) -> Outputs;

    /// The protocol state after the last clock.
    fn observe(&self) -> Observation;

    /// Whether further clocks with the last inputs would change nothing, whatever the timestamp,
    /// so that they can be skipped. `false` is always safe, and `true` may come a clock late.
    fn at_rest(&self) -> bool {
        false
    }

    /// How many of the next clocks are sure to leave the outputs and the observation as they are,
    /// with the last inputs and whatever the timestamp. 0 is always safe.
    fn steady_clocks(&mut self) -> u32 {
        0
    }

    /// Gives so many of the [`steady_clocks`](Self::steady_clocks) at once. More may panic.
    fn skip(&mut self, _clocks: u32) {}

    /// A copy that goes on from this clock by itself, on any thread.
    ///
    /// The `rtl` and `model` engines and a [`Mutant`](crate::Mutant) give one. The others cannot.
    fn snapshot(&self) -> Option<Snapshot> {
        None
    }

    /// The RTL signals that [`trace`](Self::trace) reports; none if this engine has no RTL.
    fn signals(&self) -> Vec<SignalInfo> {
        Vec::new()
    }

    /// Writes the value of each of [`signals`](Self::signals) to `values`.
    fn trace(&self, _values: &mut [u64]) {}
}

/// A copy of an engine. It coerces to `Box<dyn Engine>`, and can be copied again.
pub type Snapshot = Box<dyn Engine + Send + Sync>;

/// One named RTL signal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SignalInfo {
    /// Its place in the design, with dots between the levels.
    pub path: String,
    /// Its number of bits.
    pub width: u32,
    /// The name of each value, if it is an enum.
    pub variants: Vec<String>,
}

impl Engine for Model {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        Model::clock(self, inputs)
    }

    fn observe(&self) -> Observation {
        Model::observe(self)
    }

    fn at_rest(&self) -> bool {
        Model::at_rest(self)
    }

    fn snapshot(&self) -> Option<Snapshot> {
        Some(Box::new(self.clone()))
    }
}
