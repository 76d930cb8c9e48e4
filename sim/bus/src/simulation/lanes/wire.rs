//! The wired AND in every lane, and each node's delayed view of it. A lane that is set is recessive.
//!
//! Every change is kept with the lanes that it concerns: those in which a level turns over, or a disturbance switches.

use std::collections::VecDeque;

use canforge_lanes::Lanes;

use super::forces::{Forces, Switch};
use crate::{NodeId, Time};

#[derive(Clone, Copy)]
enum Cause {
    /// The level from one source turns over: a transmitter for the bus, and for a pin the bus, which is its source 0.
    Turn(usize),
    Switch(Switch),
}

/// Changes in the order of time, and then of posting.
#[derive(Clone, Default)]
struct Changes(VecDeque<(Time, Cause, Lanes)>);

impl Changes {
    fn post(&mut self, at: Time, cause: Cause, lanes: Lanes) {
        let place = self.0.partition_point(|change| change.0 <= at);
        self.0.insert(place, (at, cause, lanes));
    }

    #[inline]
    fn next(&self) -> Time {
        self.0.front().map_or(Time::MAX, |change| change.0)
    }

    fn pop_before(&mut self, time: Time) -> Option<(Time, Cause, Lanes)> {
        self.0.pop_front_if(|change| change.0 < time)
    }

    fn lanes(&self) -> Lanes {
        self.0
            .iter()
            .fold(Lanes::NONE, |all, change| all | change.2)
    }
}

/// The bus, or one node's `can_rx` pin.
#[derive(Clone)]
struct Point {
    /// As on the scalar wire, they wait until someone reads past them.
    changes: Changes,
    sources: Vec<Lanes>,
    forces: Forces,
    level: Lanes,
}

impl Point {
    fn recessive(sources: usize) -> Self {
        Self {
            changes: Changes::default(),
            sources: vec![Lanes::ALL; sources],
            forces: Forces::default(),
            level: Lanes::ALL,
        }
    }

    /// Makes the next change, if it comes before `time`. Returns its time, and the lanes whose level it turned over.
    fn change_before(&mut self, time: Time) -> Option<(Time, Lanes)> {
        let (at, cause, lanes) = self.changes.pop_before(time)?;
        match cause {
            Cause::Turn(source) => self.sources[source] ^= lanes,
            Cause::Switch(switch) => self.forces.switch(switch, lanes),
        }
        let driven = (self.sources.iter()).fold(Lanes::ALL, |all, &level| all & level);
        let before = std::mem::replace(&mut self.level, self.forces.level(driven));
        Some((at, before ^ self.level))
    }
}

#[derive(Clone)]
struct Tap {
    delay: Time,
    pin: Point,
}

#[derive(Clone)]
pub(super) struct Wire {
    bus: Point,
    taps: Vec<Tap>,
    /// Something was posted to the bus that sleeping nodes know nothing of.
    pub(super) stirred: bool,
}

impl Wire {
    /// A recessive bus, with this delay to the `can_rx` of each node.
    pub(super) fn new(delays: impl Iterator<Item = Time>) -> Self {
        let taps = Vec::from_iter(delays.map(|delay| Tap {
            delay,
            pin: Point::recessive(1),
        }));
        Self {
            bus: Point::recessive(taps.len()),
            taps,
            stirred: false,
        }
    }

    /// The change of the transmitter of `node` in these `lanes` reaches the bus at `at`.
    pub(super) fn drive(&mut self, at: Time, node: usize, lanes: Lanes) {
        self.bus.changes.post(at, Cause::Turn(node), lanes);
        self.stirred = true;
    }

    /// A disturbance switches at the pin of `receiver`, or else on the bus.
    pub(super) fn force(
        &mut self,
        at: Time,
        receiver: Option<NodeId>,
        switch: Switch,
        lanes: Lanes,
    ) {
        let point = receiver.map_or(&mut self.bus, |node| &mut self.taps[node.0].pin);
        point.changes.post(at, Cause::Switch(switch), lanes);
        self.stirred |= receiver.is_none();
    }

    /// The level that a clock edge of `node` at `now` finds. It does not see a change at that very time.
    #[inline]
    pub(super) fn level(&mut self, node: usize, now: Time) -> Lanes {
        if self.steady_until(node) < now {
            self.catch_up(node, now);
        }
        self.taps[node].pin.level
    }

    fn catch_up(&mut self, node: usize, now: Time) {
        let on_bus = now - self.taps[node].delay;
        while let Some((at, edges)) = self.bus.change_before(on_bus) {
            for tap in self.taps.iter_mut().filter(|_| !edges.is_empty()) {
                (tap.pin.changes).post(at + tap.delay, Cause::Turn(0), edges);
            }
        }
        while self.taps[node].pin.change_before(now).is_some() {}
    }

    /// The time up to which nothing that has been posted so far can change the pin of `node`.
    #[inline]
    pub(super) fn steady_until(&self, node: usize) -> Time {
        let tap = &self.taps[node];
        (self.bus.changes.next() + tap.delay).min(tap.pin.changes.next())
    }

    /// The lanes in which a change has yet to reach some pin.
    pub(super) fn moving(&self) -> Lanes {
        let pins = self.taps.iter().map(|tap| tap.pin.changes.lanes());
        pins.fold(self.bus.changes.lanes(), |all, lanes| all | lanes)
    }
}
