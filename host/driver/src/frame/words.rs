//! A frame as the words of a transmit buffer or of the receive FIFO.

use embedded_can::{ExtendedId, Id, StandardId};

use super::{Frame, Kind};
use crate::registers::{tx_control, tx_id};

/// An identifier's number, or a mask for it, in its place in TX_ID. Bits that do not fit are dropped.
pub(crate) fn id_bits(raw: u32, extended: bool) -> u32 {
    match extended {
        true => raw << tx_id::EXTENSION.offset,
        false => tx_id::BASE.put(raw),
    }
}

impl Frame {
    /// TX_ID without SEND. Of two frames, the one with the lower word wins arbitration.
    pub fn id_word(&self) -> u32 {
        let (raw, extended) = Self::id_parts(self.id);
        id_bits(raw, extended) | tx_id::IDE.flag(extended) | tx_id::RTR.flag(self.is_remote())
    }

    /// TX_CONTROL with no limit on ATTEMPTS.
    pub fn control_word(&self) -> u32 {
        tx_control::DLC.put(self.dlc.into())
            | tx_control::FDF.flag(self.is_fd())
            | tx_control::BRS.flag(self.brs())
            | tx_control::ESI.flag(self.esi())
    }

    /// The words of TX_DATA that the payload fills.
    pub fn data_words(&self) -> impl ExactSizeIterator<Item = u32> {
        let (words, _) = self.bytes.as_chunks();
        let used = &words[..self.data().len().div_ceil(4)];
        used.iter().map(|&word| u32::from_le_bytes(word))
    }

    /// The frame that these words stand for. It calls `next_data_word` once for each word of the payload.
    pub fn from_words(
        id_word: u32,
        control_word: u32,
        mut next_data_word: impl FnMut() -> u32,
    ) -> Self {
        // The fields are as wide as the identifiers, so neither fallback is reached.
        let id = if tx_id::IDE.is_set(id_word) {
            let id = ExtendedId::new(id_word >> tx_id::EXTENSION.offset);
            Id::from(id.unwrap_or(ExtendedId::MAX))
        } else {
            let id = StandardId::new(tx_id::BASE.get(id_word) as u16);
            Id::from(id.unwrap_or(StandardId::MAX))
        };
        let kind = if tx_control::FDF.is_set(control_word) {
            Kind::Fd {
                brs: tx_control::BRS.is_set(control_word),
                esi: tx_control::ESI.is_set(control_word),
            }
        } else if tx_id::RTR.is_set(id_word) {
            Kind::Remote
        } else {
            Kind::Classic
        };
        let mut frame = Self::of(id, kind, tx_control::DLC.get(control_word) as u8, &[]);
        let length = frame.data().len();
        for bytes in frame.bytes[..length].chunks_mut(4) {
            bytes.copy_from_slice(&next_data_word().to_le_bytes()[..bytes.len()]);
        }
        frame
    }
}
