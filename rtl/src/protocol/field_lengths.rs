//! The length of each field.

use rust_hdl::prelude::*;

use super::data_length::{DataLength, LARGEST_CRC17_DLC};
use super::types::{Field, Format};
use crate::param::Param;

/// A number of bits.
type Length = Param<Bits<9>>;

/// Gives the number of a field's last bit, counted from 0 and without stuff bits. Combinational.
#[derive(LogicBlock, Default)]
pub(super) struct FieldLengths {
    pub(super) field: Signal<In, Field>,
    pub(super) format: Signal<In, Format>,
    /// The number of the field's last bit.
    pub(super) last_index: Signal<Out, Bits<9>>,

    /// So many recessive bits in a row show that the bus is idle: an ACK delimiter, an EOF and an intermission.
    idle_bus_bits: Length,
    base_id_bits: Length,
    extended_id_bits: Length,
    dlc_bits: Length,
    stuff_count_bits: Length,
    crc15_bits: Length,
    crc17_bits: Length,
    crc21_bits: Length,
    eof_bits: Length,
    intermission_bits: Length,
    suspend_bits: Length,
    /// An error flag or overload flag is one bit longer than stuffing lets any run in a frame be.
    flag_bits: Length,
    delimiter_bits: Length,
    /// The code for 16 bytes, the longest data field that CRC-17 protects.
    largest_crc17_dlc: Param<Bits<4>>,
    length: DataLength,
}

impl FieldLengths {
    pub(super) fn new() -> Self {
        Self {
            idle_bus_bits: Param::of(11),
            base_id_bits: Param::of(11),
            extended_id_bits: Param::of(18),
            dlc_bits: Param::of(4),
            stuff_count_bits: Param::of(4),
            crc15_bits: Param::of(15),
            crc17_bits: Param::of(17),
            crc21_bits: Param::of(21),
            eof_bits: Param::of(7),
            intermission_bits: Param::of(3),
            suspend_bits: Param::of(8),
            flag_bits: Param::of(6),
            delimiter_bits: Param::of(8),
            largest_crc17_dlc: Param::of(LARGEST_CRC17_DLC),
            ..Self::default()
        }
    }
}

impl Logic for FieldLengths {
    #[hdl_gen]
    fn update(&mut self) {
        self.length.dlc.next = self.format.val().dlc;
        self.length.fd.next = self.format.val().fd;

        self.last_index.next = 0.into();
        match self.field.val() {
            // Bus integration takes 11 recessive bits in a row (case 7.1.7).
            Field::Integrating => self.last_index.next = self.idle_bus_bits.val() - 1,
            Field::BaseId => self.last_index.next = self.base_id_bits.val() - 1,
            Field::ExtendedId => self.last_index.next = self.extended_id_bits.val() - 1,
            Field::Dlc => self.last_index.next = self.dlc_bits.val() - 1,
            // The data field ends with bit 7 of its last byte.
            Field::Data => self.last_index.next = (bit_cast::<9, 6>(self.length.last_byte.val()) << 3) | 7,
            Field::StuffCount => self.last_index.next = self.stuff_count_bits.val() - 1,
            // A classic frame has CRC-15, an FD frame of up to 16 bytes CRC-17, and a longer one CRC-21 (case 7.2.5).
            Field::Crc => {
                if !self.format.val().fd {
                    self.last_index.next = self.crc15_bits.val() - 1;
                } else if self.format.val().dlc > self.largest_crc17_dlc.val() {
                    self.last_index.next = self.crc21_bits.val() - 1;
                } else {
                    self.last_index.next = self.crc17_bits.val() - 1;
                }
            }
            // An FD frame may have a second bit in the ACK slot, and in the ACK delimiter (case 8.2.7).
            Field::AckSlot => self.last_index.next = self.last_index.val() + self.format.val().fd,
            Field::AckDelimiter => self.last_index.next = self.last_index.val() + self.format.val().fd,
            Field::Eof => self.last_index.next = self.eof_bits.val() - 1,
            Field::Intermission => self.last_index.next = self.intermission_bits.val() - 1,
            Field::Suspend => self.last_index.next = self.suspend_bits.val() - 1,
            Field::ActiveErrorFlag => self.last_index.next = self.flag_bits.val() - 1,
            Field::PassiveErrorFlag => self.last_index.next = self.flag_bits.val() - 1,
            Field::ErrorDelimiter => self.last_index.next = self.delimiter_bits.val() - 1,
            Field::OverloadFlag => self.last_index.next = self.flag_bits.val() - 1,
            Field::OverloadDelimiter => self.last_index.next = self.delimiter_bits.val() - 1,
            // Bus-off recovery counts runs of 11 recessive bits (case 8.5.11).
            Field::BusOff => self.last_index.next = self.idle_bus_bits.val() - 1,
            // A frame's ACK delimiter and EOF are together as long as an error delimiter, so this ends with either.
            Field::Silence => self.last_index.next = self.delimiter_bits.val() - 1,
            // Bus idle, and each of the fields after it here, is one bit long.
            Field::Idle => self.last_index.next = 0.into(),
            Field::Sof => self.last_index.next = 0.into(),
            Field::RtrSrr => self.last_index.next = 0.into(),
            Field::Ide => self.last_index.next = 0.into(),
            Field::Rtr => self.last_index.next = 0.into(),
            Field::Fdf => self.last_index.next = 0.into(),
            Field::Reserved => self.last_index.next = 0.into(),
            Field::Brs => self.last_index.next = 0.into(),
            Field::Esi => self.last_index.next = 0.into(),
            Field::CrcDelimiter => self.last_index.next = 0.into(),
        }
    }
}
