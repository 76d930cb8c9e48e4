//! The wired AND, and each node's delayed view of it. Levels are `true` for recessive.
//!
//! Nodes post changes a little out of order. The wire folds them into edges of the bus only up to a time that
//! someone reads, by which the schedule guarantees that all earlier changes are in. A reader keeps its place in
//! the list of edges, so a clock on which nothing happened costs three comparisons, however many nodes there are.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::{Force, Time};

/// The forces on one point of the circuit over time.
#[derive(Clone, Debug)]
struct Forces {
    /// When each of [`Force::ALL`], or else a transmitter, starts (+1) or stops (-1).
    changes: BinaryHeap<Reverse<(Time, usize, i32)>>,
    /// The first time in `changes`.
    next: Time,
    active: [i32; 4],
}

const TRANSMITTERS: usize = 3;

impl Forces {
    fn new() -> Self {
        Self {
            changes: BinaryHeap::new(),
            next: Time::MAX,
            active: [0; 4],
        }
    }

    fn post(&mut self, at: Time, cause: usize, on: bool) {
        let step = if on { 1 } else { -1 };
        self.changes.push(Reverse((at, cause, step)));
        self.next = self.next.min(at);
    }

    /// Applies all the changes at `next` together, so that no pulse has zero width.
    fn apply_next(&mut self) {
        while let Some(&Reverse((at, cause, step))) = self.changes.peek() {
            if at != self.next {
                self.next = at;
                return;
            }
            self.active[cause] += step;
            self.changes.pop();
        }
        self.next = Time::MAX;
    }

    fn level(&self, undisturbed: bool) -> bool {
        let acts = |force: Force| self.active[force as usize] > 0;
        let driven = undisturbed && self.active[TRANSMITTERS] == 0;
        !acts(Force::Dominant) && (acts(Force::Recessive) || driven != acts(Force::Inverted))
    }
}

/// The bus itself. It starts recessive, so even edges fall and odd ones rise.
#[derive(Clone, Debug)]
pub(crate) struct Wire {
    forces: Forces,
    /// The times of the edges from number `first` up to `count`.
    edges: VecDeque<Time>,
    first: u64,
    count: u64,
    reported: u64,
    /// Something was posted that sleeping nodes know nothing of.
    pub(crate) stirred: bool,
}

impl Wire {
    pub(crate) fn new() -> Self {
        Self {
            forces: Forces::new(),
            edges: VecDeque::new(),
            first: 0,
            count: 0,
            reported: 0,
            stirred: false,
        }
    }

    /// A transmitter's change to `level` reaches the bus at `at`.
    pub(crate) fn drive(&mut self, at: Time, level: bool) {
        self.forces.post(at, TRANSMITTERS, !level);
        self.stirred = true;
    }

    /// A disturbance starts or stops at `at`.
    pub(crate) fn force(&mut self, at: Time, force: Force, on: bool) {
        self.forces.post(at, force as usize, on);
        self.stirred = true;
    }

    /// Works out every edge before `time`.
    pub(crate) fn settle(&mut self, time: Time) {
        while self.forces.next < time {
            let at = self.forces.next;
            self.forces.apply_next();
            if self.forces.level(true) != self.level() {
                self.edges.push_back(at);
                self.count += 1;
            }
        }
    }

    /// The level after the last settled edge.
    pub(crate) fn level(&self) -> bool {
        self.count.is_multiple_of(2)
    }

    fn edge(&self, number: u64) -> Time {
        self.edges[(number - self.first) as usize]
    }

    /// The next settled edge before `time` that has not been handed out: its time and the new level.
    pub(crate) fn report_before(&mut self, time: Time) -> Option<(Time, bool)> {
        (self.reported < self.count && self.edge(self.reported) < time).then(|| {
            self.reported += 1;
            (
                self.edge(self.reported - 1),
                self.reported.is_multiple_of(2),
            )
        })
    }

    /// Forgets the reported edges before `time` but the last, which still gives the level.
    pub(crate) fn forget_before(&mut self, time: Time) {
        while self.first + 1 < self.reported && self.edges[1] < time {
            self.edges.pop_front();
            self.first += 1;
        }
    }
}

/// One node's `can_rx` pin.
#[derive(Clone, Debug)]
pub(crate) struct Tap {
    delay: Time,
    /// The number of edges that have reached the pin.
    seen: u64,
    local: Forces,
    level: bool,
    changed_at: Time,
}

impl Tap {
    pub(crate) fn new(delay: Time) -> Self {
        Self {
            delay,
            seen: 0,
            local: Forces::new(),
            level: true,
            changed_at: Time::ZERO,
        }
    }

    /// The level that a clock edge at `now` finds. It does not see a change at that very time.
    #[inline]
    pub(crate) fn level(&mut self, wire: &mut Wire, now: Time) -> bool {
        let on_bus = now - self.delay;
        if wire.forces.next < on_bus || self.seen < wire.count || self.local.next < now {
            self.catch_up(wire, now, on_bus);
        }
        self.level
    }

    #[cold]
    fn catch_up(&mut self, wire: &mut Wire, now: Time, on_bus: Time) {
        wire.settle(on_bus);
        while self.local.next < now {
            self.changed_at = self.local.next;
            self.local.apply_next();
        }
        self.seen = self.seen.max(wire.first);
        while self.seen < wire.count && wire.edge(self.seen) < on_bus {
            self.changed_at = wire.edge(self.seen);
            self.seen += 1;
        }
        self.level = self.local.level(self.seen.is_multiple_of(2));
    }

    /// When the last change that reached the pin happened at its source.
    pub(crate) fn changed_at(&self) -> Time {
        self.changed_at
    }

    /// A disturbance of this pin alone starts or stops at `at`.
    pub(crate) fn force(&mut self, at: Time, force: Force, on: bool) {
        self.local.post(at, force as usize, on);
    }

    /// The time up to which nothing that has been posted so far can change the pin.
    pub(crate) fn steady_until(&self, wire: &Wire) -> Time {
        let on_bus = match self.seen < wire.count {
            true => wire.edge(self.seen.max(wire.first)),
            false => wire.forces.next,
        };
        (on_bus + self.delay).min(self.local.next)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edges(wire: &mut Wire) -> Vec<(u64, bool)> {
        wire.settle(Time::MAX);
        std::iter::from_fn(|| wire.report_before(Time::MAX))
            .map(|(at, level)| (at.as_nanos(), level))
            .collect()
    }

    #[test]
    fn a_handover_at_one_instant_leaves_no_glitch() {
        let mut wire = Wire::new();
        for (at, level) in [(20, true), (10, false), (20, false), (30, true)] {
            wire.drive(Time::from_nanos(at), level);
        }
        assert_eq!(edges(&mut wire), [(10, false), (30, true)]);
    }

    #[test]
    fn dominant_beats_recessive_which_beats_inversion_and_transmitters() {
        let mut wire = Wire::new();
        wire.drive(Time::from_nanos(20), false);
        for (force, start, end) in [
            (Force::Inverted, 10, 30),
            (Force::Recessive, 40, 70),
            (Force::Dominant, 50, 60),
        ] {
            wire.force(Time::from_nanos(start), force, true);
            wire.force(Time::from_nanos(end), force, false);
        }
        let times: Vec<_> = edges(&mut wire).iter().map(|edge| edge.0).collect();
        assert_eq!(times, [10, 20, 30, 40, 50, 60, 70]);
    }

    #[test]
    fn a_pin_sees_an_edge_just_after_its_delay() {
        let (mut wire, mut tap) = (Wire::new(), Tap::new(Time::from_nanos(5)));
        wire.drive(Time::from_nanos(10), false);
        let arrival = Time::from_nanos(15);
        assert_eq!(tap.steady_until(&wire), arrival);
        assert!(tap.level(&mut wire, arrival));
        assert!(!tap.level(&mut wire, arrival + Time::TICK));
    }
}
