//! The part of a node's host that works its injector.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use canforge_stack::DriverError;

use crate::scenario::FaultPlan;
use crate::{Context, Time};
use canforge_bus::internal::Settings;

/// The injector's count of bursts wraps at 2^16, and each bit can add 1.
const BITS_BETWEEN_COUNTS: u64 = 1 << 15;

#[derive(Clone)]
pub(super) struct Injection {
    plan: FaultPlan,
    /// The next burst of each timed fault that has one.
    upcoming: BinaryHeap<Reverse<(Time, usize)>>,
    /// The injector's place for the next of `plan.late`.
    next_place: usize,
    /// The places that timed faults take in turn, each with the time at which its burst is over.
    shared: BinaryHeap<Reverse<(Time, usize)>>,
    bit_time: Time,
    count_every: Time,
    /// [`Time::MAX`] after the last.
    next_count: Time,
}

impl Injection {
    /// `None` for a node without faults.
    pub(super) fn new(mut plan: FaultPlan, settings: &Settings) -> Option<Self> {
        let armed = settings.faults.as_ref()?.len();
        let shared = armed + plan.late.len()..settings.preset.config().faults();
        plan.late.sort_by_key(|(time, _)| Reverse(*time));
        let firsts = (plan.timed.iter_mut().enumerate())
            .filter_map(|(index, (_, _, times))| Some(Reverse((times.next()?.due, index))));
        Some(Self {
            upcoming: firsts.collect(),
            plan,
            next_place: armed,
            shared: shared.map(|place| Reverse((Time::ZERO, place))).collect(),
            bit_time: settings.bit_time(),
            count_every: settings.shortest_bit() * BITS_BETWEEN_COUNTS,
            next_count: Time::ZERO,
        })
    }

    /// About what a copy allocates.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.plan.late[..])
            + size_of_val(&self.plan.timed[..])
            + size_of_val(self.upcoming.as_slice())
    }

    /// Arms what is due, and now and then returns the injector's count of bursts: for the last time at `end`.
    pub(super) fn serve(
        &mut self,
        context: &mut Context<'_>,
        end: Time,
    ) -> Result<Option<u16>, DriverError> {
        let now = context.now();
        if let Some((_, timer)) = self.plan.timer.take_if(|(time, _)| *time <= now) {
            context.driver().injector()?.start_timer(&timer);
        }
        while let Some((_, fault)) = self.plan.late.pop_if(|(time, _)| *time <= now) {
            context.driver().injector()?.arm(self.next_place, &fault)?;
            self.next_place += 1;
        }
        while self.next_burst().is_some_and(|time| time <= now)
            && let Some((Reverse((_, index)), Reverse((_, place)))) =
                self.upcoming.pop().zip(self.shared.pop())
        {
            let (fault, bits, times) = &mut self.plan.timed[index];
            context.driver().injector()?.arm(place, fault)?;
            // A burst waits for the next bit, and synchronisation can stretch its bits.
            let over = context.now() + self.bit_time * u64::from(*bits + *bits / 8 + 2);
            self.shared.push(Reverse((over, place)));
            (self.upcoming).extend(times.next().map(|next| Reverse((next.due, index))));
        }
        if self.next_count == Time::MAX || now < self.next_count.min(end) {
            return Ok(None);
        }
        self.next_count = match now < end {
            true => end.min(now + self.count_every),
            false => Time::MAX,
        };
        Ok(Some(context.driver().injector()?.status().injected()))
    }

    /// When it next has something to do.
    pub(super) fn alarm(&self, end: Time) -> Option<Time> {
        let times = [
            self.plan.timer.map(|(time, _)| time),
            self.plan.late.last().map(|(time, _)| *time),
            self.next_burst(),
            Some(self.next_count),
        ];
        let first = times.into_iter().flatten().min();
        first.filter(|&time| time <= end)
    }

    fn next_burst(&self) -> Option<Time> {
        let (Reverse((due, _)), Reverse((free, _))) = (self.upcoming.peek()?, self.shared.peek()?);
        Some(*due.max(free))
    }
}
