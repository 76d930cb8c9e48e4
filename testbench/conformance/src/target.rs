//! The core under test, and its verdict on a case.

use canforge_engine::{Engine, Preset};

use crate::trials::Trials;
use crate::{Case, Depth, Failure, Timing};

/// Makes a core at power-up. It is called once for each case, from any thread.
pub type EngineFactory<'a> = &'a (dyn Fn(Preset) -> Box<dyn Engine> + Sync);

/// What came of a case.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every trial that was run went as the rule says.
    Passed {
        /// The number of those trials.
        trials: usize,
    },
    /// A trial did not, and the case stopped there.
    Failed(Failure),
    /// The case is about CAN FD, which this core lacks.
    NotApplicable,
}

/// A core under test, at one bit timing.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    engine: EngineFactory<'a>,
    preset: Preset,
    timing: Timing,
}

impl<'a> Target<'a> {
    /// The core that `engine` makes for `preset`.
    pub fn new(engine: EngineFactory<'a>, preset: Preset, timing: Timing) -> Self {
        Self {
            engine,
            preset,
            timing,
        }
    }

    /// Runs `case` up to its first failing trial. The core is reset between trials.
    pub fn run(&self, case: &Case, depth: Depth) -> Verdict {
        if case.needs_fd() && !self.preset.config().fd() {
            return Verdict::NotApplicable;
        }
        let mut trials = Trials::new(self.preset, self.timing, depth);
        // A pass without a core counts the trials, so that a selection can be spread over them.
        (case.trials)(&mut trials);
        trials.start((self.engine)(self.preset));
        (case.trials)(&mut trials);
        match trials.finish() {
            Ok(trials) => Verdict::Passed { trials },
            Err(failure) => Verdict::Failed(failure),
        }
    }
}
