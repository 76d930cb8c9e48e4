//! The choice of the next bit to send.

use rust_hdl::prelude::*;

use super::types::{Field, Mode, Place, Reply, Sample, Stuff, TxCursor, TxFlags, Verdict};

/// Gives the level of the bit at `place`, and steps the transmit buffer along. Combinational.
#[derive(LogicBlock, Default)]
pub(super) struct BitDriver {
    pub(super) mode: Signal<In, Mode>,
    pub(super) sample: Signal<In, Sample>,
    pub(super) verdict: Signal<In, Verdict>,
    pub(super) place: Signal<In, Place>,
    pub(super) stuff: Signal<In, Stuff>,
    /// The next bit of the stuff count or the CRC sequence.
    pub(super) check_bit: Signal<In, Bit>,
    pub(super) withhold_ack: Signal<In, Bit>,
    pub(super) passive: Signal<In, Bit>,

    pub(super) tx_flags: Signal<In, TxFlags>,
    /// The next bit of the identifier, the DLC or the data.
    pub(super) tx_bit: Signal<In, Bit>,
    pub(super) cursor: Signal<Out, TxCursor>,
    pub(super) reply: Signal<In, Reply>,

    pub(super) next_bit: Signal<Out, Bit>,

    field: Signal<Local, Field>,
    fd: Signal<Local, Bit>,
    remote: Signal<Local, Bit>,
    from_buffer: Signal<Local, Bit>,
}

impl Logic for BitDriver {
    #[hdl_gen]
    fn update(&mut self) {
        self.field.next = self.place.val().field;
        self.fd.next = self.tx_flags.val().fd && self.mode.val().fd;
        self.remote.next = self.tx_flags.val().remote && !self.fd.val();
        self.from_buffer.next = self.field.val() == Field::BaseId
            || self.field.val() == Field::ExtendedId
            || self.field.val() == Field::Dlc
            || self.field.val() == Field::Data;

        // SOF fetches the identifier's first bit and FDF the DLC's.
        self.cursor.next.to_id = self.field.val() == Field::Intermission || self.field.val() == Field::Idle;
        self.cursor.next.to_dlc = self.field.val() == Field::Fdf;
        self.cursor.next.advance = self.sample.val().valid
            && !self.stuff.val().due
            && (self.from_buffer.val() || self.verdict.val().sof || self.field.val() == Field::Fdf);

        self.next_bit.next = true;
        if self.stuff.val().due {
            self.next_bit.next = !(self.stuff.val().previous && (self.place.val().sending || self.reply.val().open));
        } else if self.reply.val().open {
            self.next_bit.next = !self.reply.val().dominant;
        } else if !self.place.val().sending {
            match self.field.val() {
                Field::AckSlot => self.next_bit.next = self.withhold_ack.val(),
                Field::ActiveErrorFlag => self.next_bit.next = false,
                Field::OverloadFlag => self.next_bit.next = false,
                _ => {}
            }
        } else if self.from_buffer.val() {
            self.next_bit.next = self.tx_bit.val() || (self.tx_flags.val().xr && self.field.val() == Field::Data);
        } else {
            match self.field.val() {
                Field::Sof => self.next_bit.next = false,
                Field::RtrSrr => {
                    self.next_bit.next = self.tx_flags.val().extended || self.remote.val();
                }
                Field::Ide => self.next_bit.next = self.tx_flags.val().extended,
                Field::Rtr => self.next_bit.next = self.remote.val(),
                Field::Fdf => self.next_bit.next = self.fd.val(),
                Field::Reserved => self.next_bit.next = false,
                Field::Brs => {
                    self.next_bit.next = self.tx_flags.val().brs && !self.tx_flags.val().xr;
                }
                Field::Esi => self.next_bit.next = self.tx_flags.val().esi || self.passive.val(),
                Field::StuffCount => self.next_bit.next = self.check_bit.val(),
                Field::Crc => self.next_bit.next = self.check_bit.val(),
                _ => {}
            }
        }
    }
}
