//! The frame state machine.

use rust_hdl::prelude::*;

use super::types::{Counters, Field, Format, Gate, Mode, Place, Sample, Stake, Stuff, Verdict};

/// Walks through the fields of frames, error frames and the space between them.
///
/// `place` moves one clock after `sample`, and its `last` one clock after that.
#[derive(LogicBlock, Default)]
pub(super) struct Sequencer {
    pub(super) clock: Signal<In, Clock>,
    pub(super) halt: Signal<In, Bit>,
    pub(super) mode: Signal<In, Mode>,

    pub(super) sample: Signal<In, Sample>,
    pub(super) verdict: Signal<In, Verdict>,
    pub(super) stuff: Signal<In, Stuff>,
    pub(super) format: Signal<In, Format>,
    pub(super) last_index: Signal<In, Bits<9>>,
    pub(super) counters: Signal<In, Counters>,
    pub(super) stake: Signal<In, Stake>,
    pub(super) gate: Signal<In, Gate>,

    pub(super) place: Signal<Out, Place>,
    /// The sample completes a run of 11 recessive bits in bus-off recovery.
    pub(super) recovery_step: Signal<Out, Bit>,

    recessive: Signal<Local, Bit>,
    /// The sample ends the field, and `following` comes next.
    field_ends: Signal<Local, Bit>,
    following: Signal<Local, Field>,
    after_data: Signal<Local, Field>,
    /// The bus is free, so a waiting frame may start.
    bus_free: Signal<Local, Bit>,
    must_suspend: Signal<Local, Bit>,

    field: DFF<Field>,
    index: DFF<Bits<9>>,
    last: DFF<Bit>,
    stuffed: DFF<Bit>,
    sending: DFF<Bit>,
    transmitter: DFF<Bit>,
    moved: DFF<Bit>,
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, field, index, last, stuffed, sending, transmitter, moved);
        self.place.next.field = self.field.q.val();
        self.place.next.index = self.index.q.val();
        self.place.next.last = self.last.q.val();
        self.place.next.stuffed = self.stuffed.q.val();
        self.place.next.sending = self.sending.q.val();
        self.place.next.transmitter = self.transmitter.q.val();

        self.moved.d.next = self.sample.val().valid;
        if self.moved.q.val() {
            self.last.d.next = self.index.q.val() == self.last_index.val();
        }

        self.recessive.next = self.sample.val().level;
        self.must_suspend.next = self.transmitter.q.val() && self.counters.val().passive;
        self.after_data.next = Field::Crc;
        if self.format.val().fd {
            self.after_data.next = Field::StuffCount;
        }
        self.field_ends.next = self.last.q.val();
        self.following.next = Field::Idle;
        self.bus_free.next = false;
        self.recovery_step.next = false;

        if self.sample.val().valid {
            if !self.stuff.val().due {
                self.index.d.next = self.index.q.val() + 1;
                match self.field.q.val() {
                    Field::Idle => self.bus_free.next = true,
                    Field::Sof => {}
                    Field::BaseId => self.following.next = Field::RtrSrr,
                    Field::RtrSrr => self.following.next = Field::Ide,
                    Field::Ide => {
                        self.following.next = Field::Fdf;
                        if self.recessive.val() {
                            self.following.next = Field::ExtendedId;
                        }
                    }
                    Field::ExtendedId => self.following.next = Field::Rtr,
                    Field::Rtr => self.following.next = Field::Fdf,
                    Field::Fdf => {
                        self.following.next = Field::Dlc;
                        if self.format.val().extended || (self.recessive.val() && self.mode.val().fd) {
                            self.following.next = Field::Reserved;
                        }
                    }
                    Field::Reserved => {
                        self.following.next = Field::Dlc;
                        if self.format.val().fd {
                            self.following.next = Field::Brs;
                        }
                    }
                    Field::Brs => self.following.next = Field::Esi,
                    Field::Esi => self.following.next = Field::Dlc,
                    Field::Dlc => {
                        // The DLC's last bit is still in the sample.
                        self.following.next = Field::Data;
                        if (self.format.val().remote && !self.format.val().fd)
                            || (self.format.val().dlc.get_bits::<3>(0) == 0 && !self.recessive.val())
                        {
                            self.following.next = self.after_data.val();
                        }
                    }
                    Field::Data => self.following.next = self.after_data.val(),
                    Field::StuffCount => self.following.next = Field::Crc,
                    Field::Crc => self.following.next = Field::CrcDelimiter,
                    Field::CrcDelimiter => self.following.next = Field::AckSlot,
                    Field::AckSlot => {
                        self.following.next = Field::AckDelimiter;
                        self.field_ends.next =
                            !self.recessive.val() || !self.sending.q.val() || self.mode.val().ack_optional;
                    }
                    Field::AckDelimiter => {
                        self.following.next = Field::Eof;
                        self.field_ends.next = self.recessive.val() && !self.stake.val().crc_error;
                    }
                    Field::Eof => self.following.next = Field::Intermission,
                    Field::Intermission => {
                        self.bus_free.next = self.last.q.val() && !self.must_suspend.val();
                        if self.must_suspend.val() {
                            self.following.next = Field::Suspend;
                        }
                        if self.last.q.val() {
                            self.transmitter.d.next = false;
                        }
                    }
                    Field::Suspend => {
                        self.bus_free.next = self.last.q.val() && self.recessive.val();
                    }
                    Field::ActiveErrorFlag => self.following.next = Field::ErrorDelimiter,
                    Field::PassiveErrorFlag => {
                        self.following.next = Field::ErrorDelimiter;
                        if self.recessive.val() != self.stuff.val().previous {
                            self.field_ends.next = false;
                            self.index.d.next = 1.into();
                        }
                    }
                    Field::OverloadFlag => self.following.next = Field::OverloadDelimiter,
                    _ => {
                        // The delimiters, integration, bus-off and silence: each waits for recessive bits.
                        if self.field.q.val() == Field::Silence {
                            self.following.next = Field::Intermission;
                        }
                        if !self.recessive.val() {
                            self.field_ends.next = false;
                            self.index.d.next = 0.into();
                        }
                        if self.field.q.val() == Field::ErrorDelimiter || self.field.q.val() == Field::OverloadDelimiter
                        {
                            self.following.next = Field::Intermission;
                        } else if self.field.q.val() == Field::BusOff && !self.stake.val().recovering {
                            self.index.d.next = 0.into();
                        } else if self.recessive.val() && self.sample.val().after_edge {
                            self.field_ends.next = false;
                            self.index.d.next = 1.into();
                        } else if self.field.q.val() == Field::BusOff {
                            self.recovery_step.next = self.field_ends.val();
                            if self.counters.val().rec != 127 {
                                self.following.next = Field::BusOff;
                            }
                        }
                    }
                }

                if self.bus_free.val() && self.stake.val().frame_ready {
                    self.following.next = Field::Sof;
                    self.sending.d.next = true;
                    self.transmitter.d.next = true;
                }
                if self.field_ends.val() {
                    self.field.d.next = self.following.val();
                    self.index.d.next = 0.into();
                }
                // A classic frame can have a stuff bit after its last CRC bit.
                if self.field.q.val() == Field::CrcDelimiter || self.field.q.val() == Field::StuffCount {
                    self.stuffed.d.next = false;
                }
            }

            if self.verdict.val().sof {
                self.field.d.next = Field::BaseId;
                self.index.d.next = 0.into();
                self.stuffed.d.next = true;
            }
            if self.verdict.val().sent || self.verdict.val().lost {
                self.sending.d.next = false;
                self.transmitter.d.next = self.verdict.val().sent;
            }
            if self.verdict.val().error
                || self.verdict.val().overload
                || self.verdict.val().exception
                || self.verdict.val().bus_off
            {
                self.index.d.next = 0.into();
                self.stuffed.d.next = false;
                self.sending.d.next = false;
                if self.verdict.val().bus_off {
                    self.field.d.next = Field::BusOff;
                    self.transmitter.d.next = false;
                } else if self.verdict.val().exception {
                    self.field.d.next = Field::Integrating;
                } else if (self.verdict.val().error && self.gate.val().errors)
                    || (self.verdict.val().overload && self.gate.val().silent)
                {
                    self.field.d.next = Field::Silence;
                    self.index.d.next = bit_cast::<9, 3>(self.gate.val().resume_at);
                } else if self.verdict.val().overload {
                    self.field.d.next = Field::OverloadFlag;
                } else if self.counters.val().passive {
                    self.field.d.next = Field::PassiveErrorFlag;
                } else {
                    self.field.d.next = Field::ActiveErrorFlag;
                }
            }
        }

        if self.halt.val() {
            self.field.d.next = Field::Integrating;
            self.index.d.next = 0.into();
            self.last.d.next = false;
            self.stuffed.d.next = false;
            self.sending.d.next = false;
            self.transmitter.d.next = false;
        }
    }
}
