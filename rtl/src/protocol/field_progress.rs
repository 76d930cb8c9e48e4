//! How a sample moves the node on within a field.

use rust_hdl::prelude::*;

use super::types::{Field, FramePosition, Mode, OwnPart, Sample};

/// Counts a sample that is no stuff bit, and says whether it ends its field. Combinational.
///
/// Most fields simply end with their last bit. The rules here are for those whose length depends on the bus.
#[derive(LogicBlock, Default)]
pub(super) struct FieldProgress {
    pub(super) mode: Signal<In, Mode>,
    /// Where the next sample falls.
    pub(super) place: Signal<In, FramePosition>,
    pub(super) sample: Signal<In, Sample>,
    /// The level of the sample before.
    pub(super) previous: Signal<In, Bit>,
    /// What this node itself is doing on the bus.
    pub(super) own_part: Signal<In, OwnPart>,

    /// The sample ends the field.
    pub(super) field_ends: Signal<Out, Bit>,
    /// The number of the next bit, if the field goes on.
    pub(super) next_index: Signal<Out, Bits<9>>,

    field: Signal<Local, Field>,
    recessive: Signal<Local, Bit>,
    in_delimiter: Signal<Local, Bit>,
    /// The node is in no frame, and learns from a run of recessive bits that the bus is free.
    awaits_free_bus: Signal<Local, Bit>,
}

impl Logic for FieldProgress {
    #[hdl_gen]
    fn update(&mut self) {
        self.field.next = self.place.val().field;
        self.recessive.next = self.sample.val().level;
        self.in_delimiter.next =
            self.field.val() == Field::ErrorDelimiter || self.field.val() == Field::OverloadDelimiter;
        self.awaits_free_bus.next = self.field.val() == Field::Integrating
            || self.field.val() == Field::BusOff
            || self.field.val() == Field::Silence;

        self.field_ends.next = self.place.val().last;
        self.next_index.next = self.place.val().index + 1;
        if self.field.val() == Field::AckSlot {
            // The transmitter of an FD frame waits a second bit for an acknowledge that is late (case 8.2.7).
            self.field_ends.next = !self.recessive.val() || !self.place.val().sending || self.mode.val().ack_optional;
        } else if self.field.val() == Field::AckDelimiter {
            // In an FD frame the acknowledge may last two bits (cases 7.2.9, 8.2.7), so the flag for a CRC error
            // waits for a second bit too (case M.1).
            self.field_ends.next = self.recessive.val() && !self.own_part.val().crc_error;
        } else if self.field.val() == Field::PassiveErrorFlag {
            // A passive error flag ends after six equal bits of either level, so a change of level starts the
            // count again (cases 7.5.1, 7.5.5, 8.5.12).
            if self.recessive.val() != self.previous.val() {
                self.field_ends.next = false;
                self.next_index.next = 1.into();
            }
        } else if self.in_delimiter.val() {
            // A delimiter starts only when the flags of all other nodes have ended (cases 7.3.1, 8.3.1).
            if !self.recessive.val() {
                self.field_ends.next = false;
                self.next_index.next = 0.into();
            }
        } else if self.awaits_free_bus.val() {
            if !self.recessive.val() || (self.field.val() == Field::BusOff && !self.own_part.val().recovering) {
                // Bus integration and bus-off recovery count recessive bits in a row, so a dominant one starts the
                // count again (cases 7.1.7, 8.5.11). Nothing counts until recovery is allowed (case 8.5.10).
                self.field_ends.next = false;
                self.next_index.next = 0.into();
            } else if self.sample.val().after_edge {
                // An edge between two samples, which may be from the short bits of a data phase, starts the count
                // again (case M.4).
                self.field_ends.next = false;
                self.next_index.next = 1.into();
            }
        }
    }
}
