//! Error detection, arbitration, and the other things that a sample can mean.

use rust_hdl::prelude::*;

use super::types::{ErrorKind, Field, Format, Mode, Place, Sample, Stake, Stuff, Verdict};
use crate::param::Param;

/// Judges each sample against the place where it fell. Combinational.
#[derive(LogicBlock, Default)]
pub(super) struct Checker {
    pub(super) mode: Signal<In, Mode>,
    pub(super) sample: Signal<In, Sample>,
    pub(super) place: Signal<In, Place>,
    pub(super) stuff: Signal<In, Stuff>,
    pub(super) format: Signal<In, Format>,
    pub(super) stake: Signal<In, Stake>,
    pub(super) bus_off: Signal<In, Bit>,
    pub(super) late_flag: Signal<In, Bit>,

    pub(super) verdict: Signal<Out, Verdict>,

    field: Signal<Local, Field>,
    dominant: Signal<Local, Bit>,
    driving: Signal<Local, Bit>,
    sending: Signal<Local, Bit>,
    last: Signal<Local, Bit>,
    /// This node sent recessive in the arbitration field.
    yielding: Signal<Local, Bit>,
    /// No other node may overwrite a recessive bit here.
    owned: Signal<Local, Bit>,
    nothing: Param<Verdict>,
}

impl Logic for Checker {
    #[hdl_gen]
    fn update(&mut self) {
        self.field.next = self.place.val().field;
        self.dominant.next = !self.sample.val().level;
        self.driving.next = self.stake.val().driving;
        self.sending.next = self.place.val().sending;
        self.last.next = self.place.val().last;
        self.yielding.next = !self.driving.val()
            && (self.field.val() == Field::BaseId
                || self.field.val() == Field::RtrSrr
                || (self.field.val() == Field::Ide && self.stake.val().extended)
                || self.field.val() == Field::ExtendedId
                || self.field.val() == Field::Rtr);
        self.owned.next = self.stake.val().exclusive
            || (self.sending.val()
                && !(self.stake.val().xr && (self.field.val() == Field::Esi || self.field.val() == Field::Data)));

        self.verdict.next = self.nothing.val();
        if self.sample.val().valid {
            if self.bus_off.val() {
                self.verdict.next.bus_off = self.field.val() != Field::BusOff;
            } else if self.stake.val().late_error {
                self.verdict.next.error = true;
                self.verdict.next.kind = ErrorKind::Bit;
            } else if self.late_flag.val() {
                self.verdict.next.error = true;
                self.verdict.next.kind = ErrorKind::Form;
            } else if self.stuff.val().due {
                self.verdict.next.error = self.sample.val().level == self.stuff.val().previous;
                if self.driving.val() || (self.sending.val() && !self.yielding.val()) {
                    self.verdict.next.kind = ErrorKind::Bit;
                } else if self.stuff.val().fixed {
                    self.verdict.next.kind = ErrorKind::Form;
                } else {
                    self.verdict.next.kind = ErrorKind::Stuff;
                }
            } else {
                self.verdict.next.kind = ErrorKind::Form;
                match self.field.val() {
                    Field::Idle => self.verdict.next.sof = self.dominant.val(),
                    Field::Suspend => self.verdict.next.sof = self.dominant.val(),
                    Field::Intermission => {
                        self.verdict.next.sof = self.dominant.val() && self.last.val();
                        self.verdict.next.overload = self.dominant.val() && !self.last.val();
                    }
                    Field::CrcDelimiter => self.verdict.next.error = self.dominant.val(),
                    Field::AckSlot => {
                        if self.driving.val() {
                            self.verdict.next.error = !self.dominant.val();
                            self.verdict.next.kind = ErrorKind::Bit;
                        } else {
                            self.verdict.next.error = !self.dominant.val()
                                && self.sending.val()
                                && self.last.val()
                                && !self.mode.val().ack_optional;
                            self.verdict.next.kind = ErrorKind::Ack;
                        }
                    }
                    Field::AckDelimiter => {
                        self.verdict.next.error =
                            self.last.val() && (self.dominant.val() || self.stake.val().crc_error);
                        if !self.dominant.val() {
                            self.verdict.next.kind = ErrorKind::Crc;
                        }
                    }
                    Field::Eof => {
                        if !self.dominant.val() {
                            self.verdict.next.completed = self.last.val();
                            self.verdict.next.sent = self.sending.val() && self.last.val();
                            self.verdict.next.received =
                                !self.sending.val() && self.place.val().index.get_bits::<3>(0) == 5;
                        } else if self.last.val() && !self.sending.val() {
                            self.verdict.next.overload = true;
                        } else {
                            self.verdict.next.error = true;
                        }
                    }
                    _ => {
                        if self.field.val() == Field::ErrorDelimiter || self.field.val() == Field::OverloadDelimiter {
                            // At bit 0 other nodes' flags may still be running.
                            self.verdict.next.overload = self.dominant.val() && self.last.val();
                            self.verdict.next.error =
                                self.dominant.val() && !self.last.val() && self.place.val().index.get_bits::<3>(0) != 0;
                        } else if self.dominant.val() {
                            self.verdict.next.sof = self.field.val() == Field::Sof;
                            self.verdict.next.lost = self.sending.val() && self.yielding.val();
                            self.verdict.next.error = self.owned.val() && !self.driving.val() && !self.yielding.val();
                            self.verdict.next.kind = ErrorKind::Bit;
                        } else if self.driving.val() {
                            self.verdict.next.error = true;
                            self.verdict.next.kind = ErrorKind::Bit;
                        } else if self.field.val() == Field::Fdf && !self.mode.val().fd {
                            // A format that this node does not know.
                            self.verdict.next.exception = self.mode.val().protocol_exception;
                        } else if self.field.val() == Field::Reserved && self.format.val().fd {
                            self.verdict.next.exception = self.mode.val().protocol_exception;
                            self.verdict.next.error = !self.mode.val().protocol_exception;
                        }
                    }
                }
            }
        }
    }
}
