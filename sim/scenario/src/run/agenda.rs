//! The disturbances of a scenario, in the order in which they start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::scenario::DisturbancePlan;
use crate::{Disturbance, Time};

#[derive(Clone)]
pub(super) struct Agenda {
    plans: Vec<DisturbancePlan>,
    /// The next time of each of them that has one.
    upcoming: BinaryHeap<Reverse<(Time, usize)>>,
}

impl Agenda {
    pub(super) fn new(plans: Vec<DisturbancePlan>) -> Self {
        let mut agenda = Self {
            plans,
            upcoming: BinaryHeap::new(),
        };
        (0..agenda.plans.len()).for_each(|index| agenda.schedule(index));
        agenda
    }

    /// When the next one starts; [`Time::MAX`] for never.
    pub(super) fn next(&self) -> Time {
        self.upcoming.peek().map_or(Time::MAX, |next| next.0.0)
    }

    /// Hands over those whose time has come.
    pub(super) fn start_due(&mut self, now: Time, mut disturb: impl FnMut(Disturbance)) {
        while let Some(&Reverse((time, index))) = self.upcoming.peek()
            && time <= now
        {
            self.upcoming.pop();
            let plan = &self.plans[index];
            (0..plan.repeat).for_each(|_| disturb(plan.disturbance.starting(time)));
            self.schedule(index);
        }
    }

    fn schedule(&mut self, index: usize) {
        let next = self.plans[index].timetable.next();
        self.upcoming
            .extend(next.map(|next| Reverse((next.due, index))));
    }
}
