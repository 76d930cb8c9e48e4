//! The error counters, and the error states that they stand for.

use rust_hdl::prelude::*;

use super::types::Counters;
use crate::param::Param;

/// The runs of 11 recessive bits that end bus-off.
pub(super) const RECOVERY_RUNS: u32 = 128;

/// What one sample does to the counters.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct CounterChange {
    /// Adds 8 to TEC in a transmitter, and to REC in a receiver.
    pub(super) eight: Bit,
    /// Adds 1 to REC.
    pub(super) one: Bit,
    /// A frame was sent, so TEC falls.
    pub(super) tec_down: Bit,
    /// A frame was acknowledged, so REC falls.
    pub(super) rec_down: Bit,
    /// The node goes bus-off, and REC starts to count its recovery.
    pub(super) clear_rec: Bit,
    /// Bus-off recovery is complete: both counters return to 0.
    pub(super) recovered: Bit,
}

/// Holds the transmit and receive error counters, TEC and REC. They decide whether the node is error active, error
/// passive or bus-off.
///
/// `counters` follows `change` by one clock.
#[derive(LogicBlock, Default)]
pub(super) struct ErrorCounters {
    pub(super) clock: Signal<In, Clock>,
    /// Holds both counters at 0.
    pub(super) clear: Signal<In, Bit>,
    pub(super) change: Signal<In, CounterChange>,
    /// The node is the transmitter.
    pub(super) transmitter: Signal<In, Bit>,
    pub(super) counters: Signal<Out, Counters>,

    /// REC is 128 or more.
    rec_passive: Signal<Local, Bit>,
    /// REC after an increase, before it is held to its ceiling.
    rec_sum: Signal<Local, Bits<9>>,
    /// What most errors cost a transmitter, and the worst ones a receiver.
    penalty: Param<Bits<9>>,
    /// From this count on, the host is warned of a heavily disturbed bus. It must be a multiple of 32.
    warning_limit: Param<Bits<9>>,
    /// From this count on, the node is error passive. It must be a power of two.
    passive_limit: Param<Bits<8>>,
    /// From this TEC on, the node is bus-off. It must be a power of two.
    bus_off_limit: Param<Bits<9>>,
    /// REC stops here.
    rec_ceiling: Param<Bits<8>>,
    /// What a good frame sets an error-passive REC to. The standard allows 119 to 127.
    rec_after_passive: Param<Bits<8>>,
    /// The transmit error counter.
    tec: DFF<Bits<9>>,
    /// The receive error counter. In bus-off it counts the runs of 11 recessive bits instead.
    rec: DFF<Bits<8>>,
}

impl ErrorCounters {
    pub(super) fn new() -> Self {
        Self {
            penalty: Param::of(8),
            warning_limit: Param::of(96),
            passive_limit: Param::of(128),
            bus_off_limit: Param::of(256),
            rec_ceiling: Param::of(255),
            rec_after_passive: Param::of(120),
            ..Self::default()
        }
    }
}

impl Logic for ErrorCounters {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tec, rec);
        self.counters.next.tec = self.tec.q.val();
        self.counters.next.rec = self.rec.q.val();
        // Error warning: either counter is 96 or more. That is a multiple of 32, so the low five bits do not matter.
        self.counters.next.warning = self.tec.q.val().get_bits::<4>(5) >= self.warning_limit.val().get_bits::<4>(5)
            || self.rec.q.val().get_bits::<3>(5) >= self.warning_limit.val().get_bits::<3>(5);
        // REC has reached the passive limit. That is a power of two, so a look at the bits from there up does for a
        // comparison, whose carry chain would be the core's slowest path.
        self.rec_passive.next = (self.rec.q.val() & !(self.passive_limit.val() - 1)) != 0;
        // Error passive: either counter is 128 or more. Below that the node is error active again (cases 7.5.7, 8.5.7).
        self.counters.next.passive =
            (self.tec.q.val() & !bit_cast::<9, 8>(self.passive_limit.val() - 1)) != 0 || self.rec_passive.val();
        // Bus-off: TEC is 256 or more. No number of receive errors takes a node off the bus (cases 7.5.4, 8.5.10).
        self.counters.next.bus_off = (self.tec.q.val() & !(self.bus_off_limit.val() - 1)) != 0;

        self.rec_sum.next = bit_cast::<9, 8>(self.rec.q.val()) + self.penalty.val();
        if self.change.val().one {
            self.rec_sum.next = bit_cast::<9, 8>(self.rec.q.val()) + 1;
        }
        if self.change.val().eight && self.transmitter.val() {
            // Only the counter of the node's role rises (case 9.6.1).
            self.tec.d.next = self.tec.q.val() + self.penalty.val();
        } else if self.change.val().eight || self.change.val().one {
            self.rec.d.next = self.rec_sum.val().get_bits::<8>(0);
            // A carry would wrap REC and make the node error active, so it stops at its ceiling (case 7.5.4).
            if self.rec_sum.val().get_bit(8) {
                self.rec.d.next = self.rec_ceiling.val();
            }
        } else if self.change.val().tec_down && self.tec.q.val() != 0 {
            // A frame that was sent takes 1 off TEC (cases 8.6.11, 8.6.12).
            self.tec.d.next = self.tec.q.val() - 1;
        } else if self.change.val().rec_down && self.rec.q.val() != 0 {
            // A frame that was received takes 1 off REC (case 7.6.14).
            self.rec.d.next = self.rec.q.val() - 1;
            // From 128 or more, one such frame brings REC back below the passive limit (case 7.6.15).
            if self.rec_passive.val() {
                self.rec.d.next = self.rec_after_passive.val();
            }
        }

        if self.change.val().clear_rec {
            self.rec.d.next = 0.into();
        }
        // A node leaves bus-off error active, with both counters at 0 (case 8.5.11).
        if self.clear.val() || self.change.val().recovered {
            self.tec.d.next = 0.into();
            self.rec.d.next = 0.into();
        }
    }
}
