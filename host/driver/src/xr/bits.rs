//! What a slot holds.

use core::fmt;

use super::{MAX_BITS, XrError};

/// The bits of one slot, counted from its first on the wire. A 0, or `false`, is dominant.
///
/// ```
/// use canforge_driver::xr::Bits;
///
/// let event = Bits::recessive(6)?.with_dominant(1)?;
/// assert_eq!(event.to_string(), "101111");
/// assert_eq!(event, Bits::from_value(0b10_1111, 6)?);
/// # Ok::<(), canforge_driver::xr::XrError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Bits {
    /// 1 beyond the length, so that equal bits compare equal.
    bytes: [u8; MAX_BITS / 8],
    length: u16,
}

pub(super) fn check_length(length: usize) -> Result<(), XrError> {
    match length {
        1..=MAX_BITS => Ok(()),
        _ => Err(XrError::Length(length)),
    }
}

/// Bit `index` of `bytes`, in the order of the wire.
pub(super) fn level(bytes: &[u8], index: usize) -> bool {
    bytes[index / 8] & 0x80 >> (index % 8) != 0
}

impl Bits {
    /// `length` recessive bits, from 1 to 512: a reply that says nothing.
    pub fn recessive(length: usize) -> Result<Self, XrError> {
        check_length(length)?;
        Ok(Self {
            bytes: [0xFF; _],
            length: length as u16,
        })
    }

    /// These levels.
    pub fn from_levels(levels: impl ExactSizeIterator<Item = bool>) -> Result<Self, XrError> {
        let mut bits = Self::recessive(levels.len())?;
        for (index, _) in levels.enumerate().filter(|&(_, level)| !level) {
            bits.clear(index)?;
        }
        Ok(bits)
    }

    /// A number in `length` bits, the highest first, so that the lowest number wins an arbitrating slot.
    pub fn from_value(value: u64, length: usize) -> Result<Self, XrError> {
        check_length(length)?;
        let shifted = |places: usize| value.unbounded_shr(places as u32);
        if shifted(length) != 0 {
            return Err(XrError::ValueTooWide { value, length });
        }
        Self::from_levels((0..length).rev().map(|place| shifted(place) & 1 == 1))
    }

    /// Whole bytes, as in a payload.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, XrError> {
        Self::from_levels((0..8 * bytes.len()).map(|index| level(bytes, index)))
    }

    /// The same with bit `index` dominant.
    pub fn with_dominant(mut self, index: usize) -> Result<Self, XrError> {
        self.clear(index)?;
        Ok(self)
    }

    fn clear(&mut self, index: usize) -> Result<(), XrError> {
        let length = self.length();
        if index >= length {
            return Err(XrError::NoSuchBit { index, length });
        }
        self.bytes[index / 8] &= !(0x80 >> (index % 8));
        Ok(())
    }

    /// How many there are.
    pub fn length(&self) -> usize {
        self.length.into()
    }

    /// Bit `index`, if there is one.
    pub fn get(&self, index: usize) -> Option<bool> {
        (index < self.length()).then(|| level(&self.bytes, index))
    }

    /// All of them, from the first.
    pub fn levels(&self) -> impl ExactSizeIterator<Item = bool> {
        (0..self.length()).map(|index| level(&self.bytes, index))
    }

    /// The number that they spell, if it fits.
    pub fn value(&self) -> Option<u64> {
        self.levels().try_fold(0_u64, |value, level| {
            Some(value.checked_mul(2)? | u64::from(level))
        })
    }

    /// The bytes that they spell. The last is filled up with 1s.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.length().div_ceil(8)]
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.levels()
            .try_for_each(|level| write!(f, "{}", u8::from(level)))
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
