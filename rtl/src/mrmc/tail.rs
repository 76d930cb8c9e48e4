//! The recessive tail of a frame that the node can no longer read.

use rust_hdl::prelude::*;

use crate::protocol::types::{Field, FramePosition, Sample};

/// Counts the bits that may already belong to the end of the frame, so that a node that holds
/// back a flag is in time for a frame that follows at once.
#[derive(LogicBlock, Default)]
pub(super) struct TailCounter {
    pub(super) clock: Signal<In, Clock>,
    pub(super) sample: Signal<In, Sample>,
    pub(super) place: Signal<In, FramePosition>,
    pub(super) crc_error: Signal<In, Bit>,
    /// A silence interval is running, so `place` may be in a frame that is not there.
    pub(super) silent: Signal<In, Bit>,

    /// Those bits, up to 7, this sample included.
    pub(super) run: Signal<Out, Bits<3>>,
    /// This sample is at least the eighth.
    pub(super) complete: Signal<Out, Bit>,

    field: Signal<Local, Field>,
    recessive: Signal<Local, Bit>,
    run_ends: Signal<Local, Bit>,
    bits: DFF<Bits<3>>,
}

impl Logic for TailCounter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, bits);
        self.field.next = self.place.val().field;
        self.recessive.next = self.sample.val().level;

        if self.silent.val() {
            // In a fast data field, recessive samples can have dominant bits between them.
            self.run_ends.next = !self.recessive.val() || self.sample.val().after_edge;
        } else if self.crc_error.val() {
            self.run_ends.next = !self.recessive.val();
        } else {
            // After a right CRC the node knows its place, whatever it reads.
            self.run_ends.next = self.field.val() == Field::AckSlot
                || !(self.recessive.val()
                    || self.field.val() == Field::Eof
                    || (self.field.val() == Field::AckDelimiter && self.place.val().last));
        }

        self.complete.next = self.bits.q.val().all() && !self.run_ends.val();
        self.run.next = self.bits.q.val();
        if self.run_ends.val() {
            self.run.next = 0.into();
        } else if !self.bits.q.val().all() {
            self.run.next = self.bits.q.val() + 1;
        }
        if self.sample.val().valid {
            self.bits.d.next = self.run.val();
        }
    }
}
