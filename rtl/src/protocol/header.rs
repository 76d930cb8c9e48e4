//! The format of the frame on the bus, and the length of its fields.

use rust_hdl::prelude::*;

use super::data_length::DataLength;
use super::types::{Field, Format, Mode, Place, Sample, Stuff};

/// Keeps the header bits that decide which fields follow, and says where each field ends.
///
/// `format` is valid one clock after `sample`; `last_index` is combinational.
#[derive(LogicBlock, Default)]
pub(super) struct Header {
    pub(super) clock: Signal<In, Clock>,
    pub(super) mode: Signal<In, Mode>,
    pub(super) sample: Signal<In, Sample>,
    pub(super) place: Signal<In, Place>,
    pub(super) stuff: Signal<In, Stuff>,

    pub(super) format: Signal<Out, Format>,
    /// The number of the current field's last bit.
    pub(super) last_index: Signal<Out, Bits<9>>,

    length: DataLength,
    seen: DFF<Format>,
}

impl Logic for Header {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, seen);
        self.format.next = self.seen.q.val();

        if self.sample.val().valid && !self.stuff.val().due {
            match self.place.val().field {
                Field::RtrSrr => self.seen.d.next.remote = self.sample.val().level,
                Field::Ide => self.seen.d.next.extended = self.sample.val().level,
                Field::Rtr => self.seen.d.next.remote = self.sample.val().level,
                Field::Fdf => self.seen.d.next.fd = self.sample.val().level && self.mode.val().fd,
                Field::Dlc => {
                    self.seen.d.next.dlc = (self.seen.q.val().dlc << 1).replace_bit(0, self.sample.val().level);
                }
                _ => {}
            }
        }

        self.length.dlc.next = self.format.val().dlc;
        self.length.fd.next = self.format.val().fd;
        self.last_index.next = 0.into();
        match self.place.val().field {
            Field::Integrating => self.last_index.next = 10.into(),
            Field::BaseId => self.last_index.next = 10.into(),
            Field::ExtendedId => self.last_index.next = 17.into(),
            Field::Dlc => self.last_index.next = 3.into(),
            Field::Data => {
                self.last_index.next = (bit_cast::<9, 6>(self.length.last_byte.val()) << 3) | 7;
            }
            Field::StuffCount => self.last_index.next = 3.into(),
            Field::Crc => {
                if !self.format.val().fd {
                    self.last_index.next = 14.into();
                } else if self.format.val().dlc > 10 {
                    self.last_index.next = 20.into();
                } else {
                    self.last_index.next = 16.into();
                }
            }
            // An FD frame may have a second bit in each of these.
            Field::AckSlot => self.last_index.next = self.last_index.val() + self.format.val().fd,
            Field::AckDelimiter => {
                self.last_index.next = self.last_index.val() + self.format.val().fd;
            }
            Field::Eof => self.last_index.next = 6.into(),
            Field::Intermission => self.last_index.next = 2.into(),
            Field::Suspend => self.last_index.next = 7.into(),
            Field::ActiveErrorFlag => self.last_index.next = 5.into(),
            Field::PassiveErrorFlag => self.last_index.next = 5.into(),
            Field::ErrorDelimiter => self.last_index.next = 7.into(),
            Field::OverloadFlag => self.last_index.next = 5.into(),
            Field::OverloadDelimiter => self.last_index.next = 7.into(),
            Field::BusOff => self.last_index.next = 10.into(),
            Field::Silence => self.last_index.next = 7.into(),
            _ => {}
        }
    }
}
