//! The error counters.

use rust_hdl::prelude::*;

use super::types::{Counters, ErrorKind, Field, Mode, Place, Sample, Verdict};
use crate::param::Param;

/// What one sample does to the counters.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Change {
    /// Adds 8 to the counter of the node's role.
    eight: Bit,
    /// Adds 1 to REC.
    one: Bit,
    tec_down: Bit,
    rec_down: Bit,
    clear_rec: Bit,
    clear_tec: Bit,
}

/// Keeps TEC and REC by the rules of fault confinement. While the node is bus-off, REC counts
/// the runs of 11 recessive bits.
///
/// `counters` changes two clocks after `sample`.
#[derive(LogicBlock, Default)]
pub(super) struct FaultConfinement {
    pub(super) clock: Signal<In, Clock>,
    pub(super) halt: Signal<In, Bit>,
    pub(super) mode: Signal<In, Mode>,
    /// The host asks for bus-off recovery.
    pub(super) recover: Signal<In, Bit>,

    pub(super) sample: Signal<In, Sample>,
    pub(super) verdict: Signal<In, Verdict>,
    pub(super) place: Signal<In, Place>,
    pub(super) sent: Signal<In, Bit>,
    pub(super) recovery_step: Signal<In, Bit>,

    pub(super) counters: Signal<Out, Counters>,
    pub(super) recovering: Signal<Out, Bit>,

    field: Signal<Local, Field>,
    rec_sum: Signal<Local, Bits<9>>,
    no_change: Param<Change>,
    change: DFF<Change>,
    tec: DFF<Bits<9>>,
    rec: DFF<Bits<8>>,
    /// A passive transmitter's ACK error, which counts only if its flag meets a dominant bit.
    ack_error_owed: DFF<Bit>,
    after_error_flag: DFF<Bit>,
    /// Dominant bits since this node's flag ended, modulo 8.
    overhang: DFF<Bits<3>>,
    recovery_asked: DFF<Bit>,
}

impl Logic for FaultConfinement {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, change, tec, rec, ack_error_owed, after_error_flag);
        dff_setup!(self, clock, overhang, recovery_asked);
        self.counters.next.tec = self.tec.q.val();
        self.counters.next.rec = self.rec.q.val();
        self.counters.next.bus_off = self.tec.q.val().get_bit(8);
        self.counters.next.passive = self.tec.q.val().get_bits::<2>(7).any() || self.rec.q.val().get_bit(7);
        self.recovering.next = self.mode.val().auto_recover || self.recovery_asked.q.val();
        self.recovery_asked.d.next = self.counters.val().bus_off && (self.recovery_asked.q.val() || self.recover.val());

        self.field.next = self.place.val().field;
        self.change.d.next = self.no_change.val();
        if self.sample.val().valid {
            self.ack_error_owed.d.next = false;
            self.overhang.d.next = 0.into();
            self.after_error_flag.d.next =
                self.field.val() == Field::ActiveErrorFlag || self.field.val() == Field::PassiveErrorFlag;

            if self.counters.val().bus_off {
                self.change.d.next.one = self.recovery_step.val();
                self.change.d.next.clear_tec = self.recovery_step.val() && self.rec.q.val() == 127;
                self.change.d.next.clear_rec = self.verdict.val().bus_off;
            } else if self.verdict.val().error {
                if !self.place.val().transmitter {
                    if self.field.val() == Field::ActiveErrorFlag || self.field.val() == Field::OverloadFlag {
                        self.change.d.next.eight = true;
                    } else {
                        self.change.d.next.one = true;
                    }
                } else if self.verdict.val().kind == ErrorKind::Ack && self.counters.val().passive {
                    self.ack_error_owed.d.next = true;
                } else {
                    // A transmitter sees stuff errors only in the arbitration field, where they are free.
                    self.change.d.next.eight = self.verdict.val().kind != ErrorKind::Stuff;
                }
            } else if self.field.val() == Field::PassiveErrorFlag {
                self.change.d.next.eight = self.ack_error_owed.q.val() && !self.sample.val().level;
                self.ack_error_owed.d.next = self.ack_error_owed.q.val() && self.sample.val().level;
            } else if self.field.val() == Field::ErrorDelimiter || self.field.val() == Field::OverloadDelimiter {
                if !self.sample.val().level {
                    self.overhang.d.next = self.overhang.q.val() + 1;
                    self.change.d.next.eight =
                        self.overhang.q.val() == 7 || (self.after_error_flag.q.val() && !self.place.val().transmitter);
                }
            } else {
                self.change.d.next.rec_down = self.field.val() == Field::AckSlot && !self.sent.val();
                self.change.d.next.tec_down = self.verdict.val().sent;
            }
        }

        self.rec_sum.next = bit_cast::<9, 8>(self.rec.q.val()) + 8;
        if self.change.q.val().one {
            self.rec_sum.next = bit_cast::<9, 8>(self.rec.q.val()) + 1;
        }
        if self.change.q.val().eight && self.place.val().transmitter {
            self.tec.d.next = self.tec.q.val() + 8;
        } else if self.change.q.val().eight || self.change.q.val().one {
            self.rec.d.next = self.rec_sum.val().get_bits::<8>(0);
            if self.rec_sum.val().get_bit(8) {
                self.rec.d.next = 255.into();
            }
        } else if self.change.q.val().tec_down && self.tec.q.val() != 0 {
            self.tec.d.next = self.tec.q.val() - 1;
        } else if self.change.q.val().rec_down && self.rec.q.val() != 0 {
            self.rec.d.next = self.rec.q.val() - 1;
            if self.rec.q.val().get_bit(7) {
                self.rec.d.next = 120.into();
            }
        }

        if self.change.q.val().clear_rec {
            self.rec.d.next = 0.into();
        }
        if self.halt.val() || self.mode.val().listen_only || self.change.q.val().clear_tec {
            self.tec.d.next = 0.into();
            self.rec.d.next = 0.into();
        }
    }
}
