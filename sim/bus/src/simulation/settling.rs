//! The way to a moment at which no node is busy, a clock at a time.

use canforge_driver::Field;
use canforge_engine::Observation;

use crate::Time;
use crate::host::Runner;

#[doc(hidden)]
pub struct Settling {
    start: Time,
    end: Time,
    /// The node that was busy last time, and most likely still is.
    busy: usize,
}

impl Settling {
    pub fn new(now: Time, limit: Time) -> Self {
        Self {
            start: now,
            end: now + limit,
            busy: 0,
        }
    }

    /// The time of the next look, unless it is over. For a node, `is_busy` takes the time at which settling began.
    pub(super) fn next_look(
        &mut self,
        now: Time,
        nodes: usize,
        is_busy: impl Fn(usize, Time) -> bool,
        period: impl Fn(usize) -> Time,
    ) -> Option<Time> {
        let mut order = (self.busy..nodes).chain(0..self.busy);
        self.busy = order.find(|&node| now < self.end && is_busy(node, self.start))?;
        Some(self.end.min(now + period(self.busy)))
    }
}

/// Whether a host is at work or was due by `time`, or some node has accepted a frame that its core has yet to finish.
pub(super) fn is_busy(runner: &Runner, irq: bool, seen: &Observation, time: Time) -> bool {
    let finishing = seen.field == Field::Eof && seen.bit >= 4
        || seen.field == Field::Intermission && seen.bit == 0;
    finishing || irq || runner.is_awake() || runner.timer <= time
}
