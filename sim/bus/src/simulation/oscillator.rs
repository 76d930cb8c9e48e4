//! One node's clock edges.

use crate::Time;

/// Picoseconds in a second, times the 10^9 of a frequency error in parts per billion.
const SCALE: u128 = 1_000_000_000_000_000_000_000;

/// Edge `n` falls at `phase + floor(n * period)`, where the period is an exact fraction:
/// no rounding accumulates, and stepping and skipping reach the same times.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Oscillator {
    next: Time,
    index: u64,
    /// The part of a picosecond that `next` lacks, in units of `1 / rate`.
    carry: u64,
    whole: Time,
    remainder: u64,
    /// The true frequency in nanohertz.
    rate: u64,
}

impl Oscillator {
    pub(crate) fn new(hz: u32, ppm: f64, phase: Time) -> Self {
        let rate = u64::from(hz) * (1e9 + ppm * 1e3).round() as u64;
        Self {
            next: phase,
            index: 0,
            carry: 0,
            whole: Time::from_picos((SCALE / u128::from(rate)) as u64),
            remainder: (SCALE % u128::from(rate)) as u64,
            rate,
        }
    }

    /// The time of the edge to come.
    pub(crate) fn next(&self) -> Time {
        self.next
    }

    /// Its number, from 0.
    pub(crate) fn index(&self) -> u64 {
        self.index
    }

    /// The longest time between two edges.
    pub(crate) fn period(&self) -> Time {
        self.whole + Time::from_picos(u64::from(self.remainder != 0))
    }

    /// A time before which no more than so many `edges` come, and hardly ever fewer.
    pub(crate) fn after(&self, edges: u32) -> Time {
        self.next + self.whole * edges.into()
    }

    #[inline]
    pub(crate) fn advance(&mut self) {
        self.carry += self.remainder;
        let over = self.carry >= self.rate;
        self.carry -= if over { self.rate } else { 0 };
        self.next += self.whole + Time::from_picos(u64::from(over));
        self.index += 1;
    }

    /// Moves on to the first edge at or after `time`.
    pub(crate) fn skip_to(&mut self, time: Time) {
        // The longest period never overshoots, and falls short only over many edges.
        while self.next < time {
            let edges = (time - self.next)
                .as_picos()
                .div_ceil(self.period().as_picos());
            let carry = u128::from(self.carry) + u128::from(edges) * u128::from(self.remainder);
            let over = carry / u128::from(self.rate);
            self.carry = (carry - over * u128::from(self.rate)) as u64;
            self.next += self.whole * edges + Time::from_picos(over as u64);
            self.index += edges;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_reaches_the_same_edge_as_stepping() {
        let start = Oscillator::new(7_372_800, -33.3, Time::from_nanos(17));
        let mut stepped = start.clone();
        for _ in 0..5_000 {
            let after_last = stepped.next() + Time::TICK;
            stepped.advance();
            for target in [after_last, stepped.next()] {
                let mut skipped = start.clone();
                skipped.skip_to(target);
                assert_eq!(skipped, stepped);
            }
        }
    }

    #[test]
    fn no_rounding_accumulates_over_a_hundred_days() {
        let seconds = 100 * 86_400;
        let mut oscillator = Oscillator::new(3_000_000, 100.0, Time::ZERO);
        oscillator.skip_to(Time::from_secs(seconds));
        assert_eq!(oscillator.index(), 3_000_300 * seconds);
        assert_eq!(oscillator.next(), Time::from_secs(seconds));
    }
}
