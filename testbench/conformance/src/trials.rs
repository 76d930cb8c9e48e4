//! Runs the trials of one case on one core.

use std::num::NonZeroUsize;

use canforge_driver::{Mode, Phase, Segments};
use canforge_engine::{Engine, Preset};

use crate::script::Script;
use crate::{Failure, Timing, player};

/// How many of a case's trials to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// All of them.
    Full,
    /// At most this many, spread evenly over the case's range.
    AtMost(NonZeroUsize),
}

impl Depth {
    /// A few trials of each case.
    pub const QUICK: Self = Self::AtMost(NonZeroUsize::new(5).unwrap());

    fn includes(self, trial: usize, total: usize) -> bool {
        match self {
            Self::Full => true,
            Self::AtMost(count) => trial * count.get().min(total) % total < count.get(),
        }
    }
}

/// What a case offers its trials to.
pub(crate) struct Trials {
    preset: Preset,
    timing: Timing,
    engine: Option<Box<dyn Engine>>,
    depth: Depth,
    total: usize,
    offered: usize,
    played: usize,
    failure: Option<Failure>,
}

impl Trials {
    /// Trials that are only counted, until [`start`](Self::start).
    pub(crate) fn new(preset: Preset, timing: Timing, depth: Depth) -> Self {
        Self {
            preset,
            timing,
            engine: None,
            depth,
            total: 0,
            offered: 0,
            played: 0,
            failure: None,
        }
    }

    /// The same trials are to be offered again, and played on `engine`.
    pub(crate) fn start(&mut self, engine: Box<dyn Engine>) {
        self.total = std::mem::take(&mut self.offered);
        self.engine = Some(engine);
    }

    /// How many were played, if all of those passed.
    pub(crate) fn finish(self) -> Result<usize, Failure> {
        match (self.failure, self.played) {
            (Some(failure), _) => Err(failure),
            (None, 0) => Err(Failure::no_trials()),
            (None, played) => Ok(played),
        }
    }

    pub(crate) fn has_fd(&self) -> bool {
        self.preset.config().fd()
    }

    pub(crate) fn segments(&self, phase: Phase) -> Segments {
        self.timing.segments()[phase as usize]
    }

    /// One trial, on a core that has just been enabled, with FD if it has that.
    pub(crate) fn run(&mut self, write: impl FnOnce(&mut Script) -> &mut Script) {
        let trial = self.offered;
        let mode = if self.has_fd() {
            Mode::FD
        } else {
            Mode::empty()
        };
        self.offered += 1;
        let Some(engine) = self.engine.as_deref_mut() else {
            return;
        };
        if self.failure.is_some() || !self.depth.includes(trial, self.total) {
            return;
        }
        let mut script = Script::new(self.timing.segments(), mode);
        write(&mut script).close();
        if self.played > 0 {
            player::reset(engine);
        }
        self.played += 1;
        if let Some((mismatch, seen)) = player::play(engine, &script) {
            self.failure = Some(Failure::new(trial + 1, &script, &mismatch, &seen));
        }
    }
}
