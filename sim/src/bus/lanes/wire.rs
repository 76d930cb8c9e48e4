//! The wired AND in every lane, and each node's delayed view of it. A lane that is set is recessive.
//!
//! Every change is kept as the lanes that it turns over, so a flip is one more change at the pins that it reaches.

use std::collections::VecDeque;
use std::ops::Range;

use canforge_lanes::Lanes;

use crate::Time;

/// Changes in the order of time.
#[derive(Clone, Default)]
struct Changes<Source>(VecDeque<(Time, Source, Lanes)>);

impl<Source> Changes<Source> {
    fn post(&mut self, at: Time, source: Source, lanes: Lanes) {
        let place = self.0.partition_point(|change| change.0 <= at);
        self.0.insert(place, (at, source, lanes));
    }

    #[inline]
    fn next(&self) -> Time {
        self.0.front().map_or(Time::MAX, |change| change.0)
    }

    fn pop_before(&mut self, time: Time) -> Option<(Time, Source, Lanes)> {
        self.0.pop_front_if(|change| change.0 < time)
    }

    fn lanes(&self) -> Lanes {
        self.0
            .iter()
            .fold(Lanes::NONE, |all, change| all | change.2)
    }
}

/// One node's `can_rx` pin.
#[derive(Clone)]
struct Tap {
    delay: Time,
    changes: Changes<()>,
    level: Lanes,
}

#[derive(Clone)]
pub(super) struct Wire {
    /// Those of the transmitters. As on the scalar wire, they wait until someone reads past them.
    changes: Changes<usize>,
    transmitters: Vec<Lanes>,
    level: Lanes,
    taps: Vec<Tap>,
    /// A transmitter has posted a change that sleeping nodes know nothing of.
    pub(super) stirred: bool,
}

impl Wire {
    /// A recessive bus, with this delay to the `can_rx` of each node.
    pub(super) fn new(delays: impl Iterator<Item = Time>) -> Self {
        let taps = Vec::from_iter(delays.map(|delay| Tap {
            delay,
            changes: Changes::default(),
            level: Lanes::ALL,
        }));
        Self {
            changes: Changes::default(),
            transmitters: vec![Lanes::ALL; taps.len()],
            level: Lanes::ALL,
            taps,
            stirred: false,
        }
    }

    /// The change of the transmitter of `node` in these `lanes` reaches the bus at `at`.
    pub(super) fn drive(&mut self, at: Time, node: usize, lanes: Lanes) {
        self.changes.post(at, node, lanes);
        self.stirred = true;
    }

    /// Inverts the pin of `receiver`, or else the bus, for `span`. Two inversions cancel.
    pub(super) fn invert(&mut self, lanes: Lanes, receiver: Option<usize>, span: Range<Time>) {
        for (node, tap) in self.taps.iter_mut().enumerate() {
            let delay = match receiver {
                None => tap.delay,
                Some(receiver) if receiver == node => Time::ZERO,
                Some(_) => continue,
            };
            for at in [span.start, span.end] {
                tap.changes.post(at + delay, (), lanes);
            }
        }
    }

    /// The level that a clock edge of `node` at `now` finds. It does not see a change at that very time.
    #[inline]
    pub(super) fn level(&mut self, node: usize, now: Time) -> Lanes {
        if self.steady_until(node) < now {
            self.catch_up(node, now);
        }
        self.taps[node].level
    }

    fn catch_up(&mut self, node: usize, now: Time) {
        let on_bus = now - self.taps[node].delay;
        while let Some((at, transmitter, lanes)) = self.changes.pop_before(on_bus) {
            self.transmitters[transmitter] ^= lanes;
            let level = (self.transmitters.iter()).fold(Lanes::ALL, |all, &level| all & level);
            let edges = level ^ std::mem::replace(&mut self.level, level);
            for tap in self.taps.iter_mut().filter(|_| !edges.is_empty()) {
                tap.changes.post(at + tap.delay, (), edges);
            }
        }
        let tap = &mut self.taps[node];
        while let Some((_, (), lanes)) = tap.changes.pop_before(now) {
            tap.level ^= lanes;
        }
    }

    /// The time up to which nothing that has been posted so far can change the pin of `node`.
    #[inline]
    pub(super) fn steady_until(&self, node: usize) -> Time {
        let tap = &self.taps[node];
        (self.changes.next() + tap.delay).min(tap.changes.next())
    }

    /// The lanes in which a change has yet to reach some pin.
    pub(super) fn moving(&self) -> Lanes {
        (self.taps.iter()).fold(self.changes.lanes(), |all, tap| all | tap.changes.lanes())
    }
}
