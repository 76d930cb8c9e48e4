//! Which frames a receiver stores, a slot replies in or a fault strikes.

use embedded_can::{ExtendedId, Id, StandardId};

use crate::Frame;
use crate::frame::id_bits;
use crate::registers::tx_id;

/// An acceptance filter. It passes data and remote frames alike unless it is narrowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Filter {
    pub(crate) value: u32,
    pub(crate) mask: u32,
}

impl Filter {
    /// Passes every frame.
    pub(crate) const ANY: Self = Self { value: 0, mask: 0 };

    /// Passes this identifier alone.
    pub fn exact(id: impl Into<Id>) -> Self {
        Self::masked(id, u32::MAX)
    }

    /// Passes identifiers of the same format as `id` that equal it wherever `mask` has a 1.
    pub fn masked(id: impl Into<Id>, mask: u32) -> Self {
        let (raw, extended) = Frame::id_parts(id.into());
        Self {
            value: id_bits(raw, extended) | tx_id::IDE.flag(extended),
            mask: id_bits(mask, extended) | tx_id::IDE.mask(),
        }
    }

    /// Passes every base identifier.
    pub fn any_base() -> Self {
        Self::masked(StandardId::ZERO, 0)
    }

    /// Passes every extended identifier.
    pub fn any_extended() -> Self {
        Self::masked(ExtendedId::ZERO, 0)
    }

    /// The same for remote frames only, or for data frames only.
    pub fn remote(self, remote: bool) -> Self {
        Self {
            value: self.value & !tx_id::RTR.mask() | tx_id::RTR.flag(remote),
            mask: self.mask | tx_id::RTR.mask(),
        }
    }

    /// Whether the core would pass `frame`.
    pub fn matches(&self, frame: &Frame) -> bool {
        (frame.id_word() ^ self.value) & self.mask == 0
    }

    /// Whether some frame passes both.
    pub(crate) fn overlaps(self, other: Self) -> bool {
        (self.value ^ other.value) & self.mask & other.mask == 0
    }
}
