//! One fault: when its bursts start and end, and what they do.

use canforge_driver::registers::{BitField, fault_action, fault_id, fault_mask, fault_place};

use super::follower::{Follower, Sampled};
use crate::filter::Filter;
use crate::written::Written;
use crate::{DOMINANT, RECESSIVE};

const AT_PLACE: u32 = 0;
const BY_TIMER: u32 = 1;

/// What a burst does to a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Action {
    #[default]
    Pass,
    Dominant,
    Recessive,
    Inverted,
}

impl Action {
    pub(super) fn on(self, level: bool) -> bool {
        match self {
            Self::Pass => level,
            Self::Dominant => DOMINANT,
            Self::Recessive => RECESSIVE,
            Self::Inverted => !level,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fault {
    filter: Filter,
    /// FAULT_PLACE.
    place: u32,
    /// FAULT_ACTION.
    action: u32,
    /// The sample points that the running burst has seen.
    burst: Option<u32>,
    /// The bursts started, if TIMES limits them.
    bursts: u32,
    timer_fired: bool,
    /// The fault has been enabled since the latest SOF.
    saw_sof: bool,
}

impl Fault {
    pub(super) fn after_reset(&self) -> Self {
        Self {
            filter: self.filter,
            ..Self::default()
        }
    }

    /// `word` is the address in fault 0.
    pub(super) fn write(&mut self, word: u16, written: Written) {
        match word {
            fault_id::ADDRESS => self.filter.write_value(written),
            fault_mask::ADDRESS => self.filter.write_mask(written),
            fault_place::ADDRESS => written.onto(&mut self.place, u32::MAX),
            _ => written.onto(&mut self.action, u32::MAX),
        }
    }

    pub(super) fn in_burst(&self) -> bool {
        self.burst.is_some()
    }

    pub(super) fn is_done(&self) -> bool {
        self.bursts > 0 && self.bursts == fault_action::TIMES.get(self.action)
    }

    /// What it does now to `path`, which is RX or TX.
    pub(super) fn action_on(&self, path: BitField) -> Action {
        match path.get(self.action) {
            1 if self.in_burst() => Action::Dominant,
            2 if self.in_burst() => Action::Recessive,
            3 if self.in_burst() => Action::Inverted,
            _ => Action::Pass,
        }
    }

    /// If it is enabled, it would start a burst at any bit start.
    pub(super) fn is_due(&self) -> bool {
        let request = match fault_action::TRIGGER.get(self.action) {
            AT_PLACE => false,
            BY_TIMER => self.timer_fired,
            _ => true,
        };
        request && !self.is_done()
    }

    fn is_at_place(&self, follower: &Follower) -> bool {
        let next = follower.place();
        fault_action::TRIGGER.get(self.action) == AT_PLACE
            && fault_place::FIELD.get(self.place) == next.field as u32
            && fault_place::BIT.get(self.place) == u32::from(next.bit)
            && fault_place::STUFF.is_set(self.place) == next.stuff
            && self.saw_sof
            && follower.matches(self.filter)
    }

    /// A bit starts. True if a burst starts with it.
    pub(super) fn start_bit(&mut self, follower: &Follower) -> bool {
        let length = fault_action::LENGTH.get(self.action) + 1;
        self.burst.take_if(|&mut samples| samples >= length);
        let wanted = self.is_due() || !self.is_done() && self.is_at_place(follower);
        if self.in_burst() || !wanted {
            return false;
        }
        self.burst = Some(0);
        self.bursts += u32::from(fault_action::TIMES.is_set(self.action));
        self.timer_fired = false;
        true
    }

    pub(super) fn sample(&mut self, sampled: Sampled) {
        self.saw_sof |= sampled == Sampled::Sof;
        if let Some(samples) = &mut self.burst {
            *samples += 1;
        }
    }

    pub(super) fn note_firing(&mut self) {
        self.timer_fired = true;
    }

    /// Drops the burst and the request, and also the count of bursts unless the fault is `enabled`.
    pub(super) fn stop(&mut self, enabled: bool) {
        self.burst = None;
        self.timer_fired = false;
        self.saw_sof = false;
        if !enabled {
            self.bursts = 0;
        }
    }
}
