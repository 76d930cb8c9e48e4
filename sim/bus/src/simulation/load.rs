//! How much of the time the bus is in use.

use crate::Time;

/// Every frame, error frame and overload frame ends in this many recessive bits, intermission included.
const TAIL_BITS: u64 = 11;

/// Counts the time from each dominant level until the bus is idle again.
#[derive(Clone, Debug, Default)]
pub(crate) struct LoadMeter {
    earlier: Time,
    /// The latest stretch of use; it ends at [`Time::MAX`] while the bus is dominant.
    start: Time,
    end: Time,
}

impl LoadMeter {
    pub(crate) fn edge(&mut self, at: Time, level: bool, bit_time: Time) {
        if level {
            self.end = at + bit_time * TAIL_BITS;
            return;
        }
        if at > self.end {
            self.earlier += self.end - self.start;
            self.start = at;
        }
        self.end = Time::MAX;
    }

    pub(crate) fn busy(&self, now: Time) -> Time {
        self.earlier + (self.end.min(now) - self.start)
    }
}
