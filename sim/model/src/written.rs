//! A write to a register, with its byte lanes.

use canforge_driver::registers::BitField;

/// A word and the bits of it that the byte lanes select.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Written {
    word: u32,
    selected: u32,
}

impl Written {
    pub(crate) fn new(word: u32, lanes: u8) -> Self {
        let bytes = [0, 1, 2, 3].map(|lane| 0xFF * (lanes >> lane & 1));
        Self {
            word,
            selected: u32::from_le_bytes(bytes),
        }
    }

    /// Whether the lanes include `field`.
    pub(crate) fn covers(self, field: BitField) -> bool {
        field.is_set(self.selected)
    }

    /// The bits that are written as 1.
    pub(crate) fn ones(self) -> u32 {
        self.word & self.selected
    }

    /// Writes to those bits of `register` that are `writable`.
    pub(crate) fn onto(self, register: &mut u32, writable: u32) {
        let changed = self.selected & writable;
        *register = *register & !changed | self.word & changed;
    }
}
