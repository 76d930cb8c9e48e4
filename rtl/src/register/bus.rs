//! The core's own host bus, to which each bus port translates.

use rust_hdl::prelude::*;

use crate::param::Param;

/// An access. It stays unchanged until the clock after `ack` rises.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Request {
    /// The host is reading.
    pub(crate) read: Bit,
    /// The host is writing.
    pub(crate) write: Bit,
    /// The address, in words.
    pub(crate) address: Bits<10>,
    /// The word to write.
    pub(crate) data: Bits<32>,
    /// One bit for each byte of the word that takes part.
    pub(crate) lanes: Bits<4>,
}

/// A write to a narrow RAM, handed out a byte or a bit at a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct SlowWrite {
    /// The access's first clock.
    pub(crate) start: Bit,
    /// `index`, `one_byte` and `one_bit` are valid.
    pub(crate) busy: Bit,
    /// As `busy`, and the host selected this byte lane.
    pub(crate) strobe: Bit,
    /// The access's last clock.
    pub(crate) finish: Bit,
    /// The bit of the word being handed out; for bytes, the lowest of them.
    pub(crate) index: Bits<5>,
    /// `index` one clock early, for reading a RAM in step.
    pub(crate) next_index: Bits<5>,
    /// The byte being handed out.
    pub(crate) one_byte: Bits<8>,
    /// The bit being handed out.
    pub(crate) one_bit: Bit,
}

/// A register's address as a [`Request`] has it.
pub(crate) type Address = Param<Bits<10>>;

pub(crate) fn word_address(byte_address: u16) -> Address {
    Param::of(byte_address / 4)
}
