//! A bit timer at work for one node: parking, the bit-rate switch and the start of each bit.

use canforge_driver::Field;

use super::bit_timer::{BitTimer, BitTiming, Moment, Situation};
use crate::RECESSIVE;
use crate::protocol::Node;

#[derive(Clone, Debug)]
pub(crate) struct BitClock {
    timer: BitTimer,
    nominal: BitTiming,
    data: BitTiming,
    /// The one of the two that is in force.
    timing: BitTiming,
    /// What the latest clock was to the timer.
    moment: Option<Moment>,
    bit_started: bool,
    /// A bit was due one clock after a sample point, which is too soon.
    bit_postponed: bool,
}

impl BitClock {
    pub(crate) fn new(nominal: BitTiming, data: BitTiming) -> Self {
        Self {
            timer: BitTimer::default(),
            nominal,
            data,
            timing: nominal,
            moment: None,
            bit_started: false,
            bit_postponed: false,
        }
    }

    pub(crate) fn bit_started(&self) -> bool {
        self.bit_started
    }

    /// The latest clock ended a synchronisation segment.
    pub(crate) fn synchronised(&self) -> bool {
        matches!(self.moment, Some(Moment::SyncEnd | Moment::Restart))
    }

    /// If the latest clock was a sample point: whether an edge has counted since the one before.
    pub(crate) fn sample_point(&self) -> Option<bool> {
        match self.moment {
            Some(Moment::SamplePoint { after_edge }) => Some(after_edge),
            _ => None,
        }
    }

    /// The timer would wait, if its node has nothing to do.
    pub(crate) fn may_park(&self, node: &Node, level: bool) -> bool {
        node.place().field == Field::Idle
            && level == RECESSIVE
            && self.timer.between_bits()
            && !self.bit_postponed
    }

    /// Nothing moves as long as the bus stays at `level` and the node has nothing to do.
    pub(crate) fn at_rest(&self, node: &Node, level: bool) -> bool {
        self.may_park(node, level) && self.moment.is_none() && !self.bit_started
    }

    /// Lets one clock pass. A sample point must be followed by [`Self::after_sample`].
    #[inline]
    pub(crate) fn clock(&mut self, node: &Node, level: bool, sent: bool, parked: bool) {
        let just_sampled = self.sample_point().is_some();
        self.moment = None;
        if !parked && self.timer.count_clock(&self.timing) {
            let situation = Situation {
                level,
                sent,
                hard: node.synchronises_hard(),
                leads_data_phase: node.in_data_phase() && node.is_transmitter(),
            };
            self.moment = self.timer.tick(&self.timing, situation);
        }
        let bit_due =
            self.bit_postponed || matches!(self.moment, Some(Moment::BitEnd | Moment::Restart));
        self.bit_postponed = bit_due && just_sampled;
        self.bit_started = bit_due && !just_sampled;
    }

    /// Starts the rest of the bit, at the rate that `node` has come to.
    pub(crate) fn after_sample(&mut self, node: &Node) {
        self.timing = match node.in_data_phase() {
            true => self.data,
            false => self.nominal,
        };
        self.timer.begin_segment_2(&self.timing);
    }
}
