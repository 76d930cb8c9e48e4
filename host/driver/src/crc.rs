//! The CRCs of frames and of RIDs, as arithmetic on polynomials.

use crate::Frame;

/// One of them.
#[derive(Clone, Copy, Debug)]
pub struct Crc {
    /// Its bits.
    pub width: usize,
    /// With its top term.
    generator: u32,
    initial: u32,
}

impl Crc {
    /// That of a classic frame.
    pub const CLASSIC: Self = Self::new(15, 0x4599, 0);
    /// That of an FD frame of up to 16 bytes.
    pub const SHORT_FD: Self = Self::new(17, 0x1_685B, 1 << 16);
    /// That of a longer one.
    pub const LONG_FD: Self = Self::new(21, 0x10_2899, 1 << 20);
    pub(crate) const BASE_RID: Self = Self::new(4, 0x3, 0xF);
    pub(crate) const EXTENDED_RID: Self = Self::new(8, 0x2F, 0xFF);

    const fn new(width: usize, polynomial: u32, initial: u32) -> Self {
        Self {
            width,
            generator: 1 << width | polynomial,
            initial,
        }
    }

    /// The one that `frame` has.
    pub fn of(frame: &Frame) -> Self {
        match (frame.is_fd(), frame.data().len()) {
            (false, _) => Self::CLASSIC,
            (true, ..=16) => Self::SHORT_FD,
            (true, _) => Self::LONG_FD,
        }
    }

    /// The CRC of `bits`. It is 0 if they end in their own.
    pub fn over(self, bits: impl Iterator<Item = bool>) -> u32 {
        bits.fold(self.initial, |crc, bit| {
            self.times_x(crc ^ u32::from(bit) << (self.width - 1))
        })
    }

    /// `value` times x, modulo the generator.
    pub fn times_x(self, value: u32) -> u32 {
        (value << 1) ^ ((value >> (self.width - 1)) * self.generator)
    }

    /// `value` times a power of x, which may be negative.
    pub fn shift(self, mut value: u32, power: isize) -> u32 {
        for _ in 0..power {
            value = self.times_x(value);
        }
        for _ in power..0 {
            value = (value ^ ((value & 1) * self.generator)) >> 1;
        }
        value
    }
}
