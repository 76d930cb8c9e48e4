//! The checks from the CRC delimiter to the start of the next frame.

use rust_hdl::prelude::*;

use super::types::{ErrorKind, Field, FramePosition, Mode, OwnPart, SampleMeaning};
use crate::param::Param;

/// Judges a sample in the fields whose levels the protocol fixes: the delimiters, the ACK slot, the end of frame and
/// the space between frames. Combinational.
#[derive(LogicBlock, Default)]
pub(super) struct FixedFormChecker {
    pub(super) mode: Signal<In, Mode>,
    /// Where the next sample falls.
    pub(super) place: Signal<In, FramePosition>,
    /// What this node itself is doing on the bus.
    pub(super) own_part: Signal<In, OwnPart>,
    /// The sample is dominant.
    pub(super) dominant: Signal<In, Bit>,

    /// The sample lies in one of these fields.
    pub(super) applies: Signal<Out, Bit>,
    /// What it means there.
    pub(super) verdict: Signal<Out, SampleMeaning>,

    sending: Signal<Local, Bit>,
    last: Signal<Local, Bit>,
    /// The bit's number in its field, from 0. None of these fields has more than eight bits.
    index: Signal<Local, Bits<3>>,
    /// The bit of the end of frame, from 0, with which a frame is valid for its receivers.
    last_but_one_eof_bit: Param<Bits<3>>,
    nothing: Param<SampleMeaning>,
}

impl FixedFormChecker {
    pub(super) fn new() -> Self {
        Self { last_but_one_eof_bit: Param::of(5), ..Self::default() }
    }
}

impl Logic for FixedFormChecker {
    #[hdl_gen]
    fn update(&mut self) {
        self.sending.next = self.place.val().sending;
        self.last.next = self.place.val().last;
        self.index.next = self.place.val().index.get_bits::<3>(0);

        self.applies.next = true;
        self.verdict.next = self.nothing.val();
        // An error in these fields is a form error, unless it is named otherwise below.
        self.verdict.next.kind = ErrorKind::Form;
        match self.place.val().field {
            // Form error: a dominant CRC delimiter (cases 7.2.7, 8.2.5).
            Field::CrcDelimiter => self.verdict.next.error = self.dominant.val(),
            Field::AckSlot => {
                if self.own_part.val().driving {
                    // Bit error: a receiver reads its own acknowledge back recessive (case 7.2.1).
                    self.verdict.next.error = !self.dominant.val();
                    self.verdict.next.kind = ErrorKind::Bit;
                } else {
                    // ACK error: the transmitter finds the ACK slot recessive to its end (case 8.2.6).
                    self.verdict.next.error =
                        !self.dominant.val() && self.sending.val() && self.last.val() && !self.mode.val().ack_optional;
                    self.verdict.next.kind = ErrorKind::Ack;
                }
            }
            Field::AckDelimiter => {
                // Form error: a dominant ACK delimiter (cases 7.2.9, 8.2.5). With a CRC error too, there is still only
                // one flag (case 7.2.6).
                self.verdict.next.error = self.last.val() && (self.dominant.val() || self.own_part.val().crc_error);
                // A CRC error is signalled only here, after the other receivers have had their chance to acknowledge
                // (case 7.2.5).
                if !self.dominant.val() {
                    self.verdict.next.kind = ErrorKind::Crc;
                }
            }
            Field::Eof => {
                if !self.dominant.val() {
                    self.verdict.next.completed = self.last.val();
                    // A frame is valid for its transmitter with the last bit of the end of frame (case 8.1.5).
                    self.verdict.next.sent = self.sending.val() && self.last.val();
                    // A frame is valid for a receiver with the last bit but one of the end of frame (cases 7.1.12, 7.2.11).
                    self.verdict.next.received =
                        !self.sending.val() && self.index.val() == self.last_but_one_eof_bit.val();
                } else if self.last.val() && !self.sending.val() {
                    // Overload condition: a receiver, whose frame is already valid, reads the last bit dominant
                    // (case 7.4.2).
                    self.verdict.next.overload = true;
                } else {
                    // Form error: any other dominant bit in the end of frame (cases 7.2.10, 8.2.5, M.11).
                    self.verdict.next.error = true;
                }
            }
            Field::Intermission => {
                // Overload condition: a dominant first or second bit of intermission (cases 7.4.1, 8.4.1).
                self.verdict.next.overload = self.dominant.val() && !self.last.val();
                // A dominant third bit is a start of frame, from a node whose clock is faster (cases 7.1.9, 7.3.2).
                self.verdict.next.sof = self.dominant.val() && self.last.val();
            }
            // A dominant bit in suspend transmission is another node's start of frame (case 8.5.4).
            Field::Suspend => self.verdict.next.sof = self.dominant.val(),
            // A dominant bit in bus idle is a start of frame, if it lasts to the sample point (case 7.7.9.1).
            Field::Idle => self.verdict.next.sof = self.dominant.val(),
            Field::ErrorDelimiter => {
                // Form error: a dominant bit within an error delimiter (cases 7.3.4, 8.3.4). In the place of its
                // first bit, other nodes' flags may still be running (cases 7.3.1, 8.3.1).
                self.verdict.next.error = self.dominant.val() && !self.last.val() && self.index.val() != 0;
                // Overload condition: a dominant last bit of a delimiter (cases 7.4.3, 8.4.2).
                self.verdict.next.overload = self.dominant.val() && self.last.val();
            }
            // An overload delimiter has the same rules (cases 7.4.3, 7.4.5, 8.4.5).
            Field::OverloadDelimiter => {
                self.verdict.next.error = self.dominant.val() && !self.last.val() && self.index.val() != 0;
                self.verdict.next.overload = self.dominant.val() && self.last.val();
            }
            // A node that is waiting for an idle bus checks nothing: in bus integration, in bus-off, and in the silence
            // that follows a flag which it held back.
            Field::Integrating => self.applies.next = false,
            Field::BusOff => self.applies.next = false,
            Field::Silence => self.applies.next = false,
            // From the start of frame to the CRC sequence, and in the flags, each bit is checked against the one sent.
            _ => self.applies.next = false,
        }
    }
}
