//! Follows a transmitter through one attempt, to learn how it ended and what it put on the bus.

use canforge_driver::registers::{tx_control, tx_id};
use canforge_driver::{Field, Frame};
use canforge_engine::Observation;

use crate::Time;

pub(super) enum End {
    Sent,
    Error,
    Lost,
    Disabled,
}

/// The frame is gathered from the bits on `can_tx`, in the layout of a transmit buffer. In an XR frame other nodes
/// add dominant bits, so those that are read back count too.
#[derive(Clone, Debug)]
pub(super) struct Attempt {
    pub(super) buffer: usize,
    pub(super) last_sample: Time,
    /// False in loopback mode, where `can_tx` stays recessive.
    pub(super) on_bus: bool,
    id: u32,
    control: u32,
    data: [u32; Frame::MAX_FD_BYTES / 4],
}

impl Attempt {
    pub(super) fn new(buffer: u8) -> Self {
        Self {
            buffer: buffer.into(),
            last_sample: Time::ZERO,
            on_bus: false,
            id: 0,
            control: 0,
            data: [0; _],
        }
    }

    pub(super) fn sample(&mut self, now: Time, seen: &Observation, can_tx: bool, read: bool) {
        self.last_sample = now;
        self.on_bus |= !can_tx;
        if seen.stuff {
            return;
        }
        let bit = u32::from(seen.bit);
        // At the data bit rate the level that comes back is that of an earlier bit.
        let combined = can_tx && (read || tx_control::BRS.is_set(self.control));
        let msb_first = |width: u32| u32::from(can_tx) << (width - 1).saturating_sub(bit);
        match seen.field {
            Field::BaseId => self.id |= tx_id::BASE.put(msb_first(11)),
            Field::ExtendedId => self.id |= tx_id::EXTENSION.put(msb_first(18)),
            Field::Ide => self.id |= tx_id::IDE.flag(can_tx),
            Field::RtrSrr | Field::Rtr => {
                self.id = self.id & !tx_id::RTR.mask() | tx_id::RTR.flag(can_tx);
            }
            Field::Fdf => self.control |= tx_control::FDF.flag(can_tx),
            Field::Brs => self.control |= tx_control::BRS.flag(can_tx),
            Field::Esi => self.control |= tx_control::ESI.flag(combined),
            Field::Dlc => self.control |= tx_control::DLC.put(msb_first(4)),
            Field::Data => {
                if let Some(word) = self.data.get_mut(bit as usize / 32) {
                    *word |= u32::from(combined) << ((bit % 32) ^ 7);
                }
            }
            _ => {}
        }
    }

    /// How an attempt ended, from the field in which it left the node.
    pub(super) fn end(field: Field) -> End {
        match field {
            Field::Intermission => End::Sent,
            Field::ActiveErrorFlag | Field::PassiveErrorFlag | Field::BusOff => End::Error,
            Field::Integrating => End::Disabled,
            _ => End::Lost,
        }
    }

    pub(super) fn frame(&self) -> Frame {
        let mut words = self.data.into_iter();
        Frame::from_words(self.id, self.control, || words.next().unwrap_or(0))
    }
}
