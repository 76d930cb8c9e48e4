//! The pins of the cores, and what else is read at every clock.

use canforge_model::Access;

use crate::set::Lanes;

/// The lanes in which each output is high.
#[derive(Clone, Copy, Debug)]
pub struct Pins {
    /// The level to the transceiver.
    pub can_tx: Lanes,
    /// The interrupt request.
    pub irq: Lanes,
    /// The answer to an access.
    pub ack: Lanes,
}

/// The lanes in which each of these holds for their [`Observation`](canforge_model::Observation).
#[derive(Clone, Copy, Debug)]
pub struct Activity {
    /// A bit has just begun.
    pub bit_started: Lanes,
    /// A bit has just been sampled.
    pub sampled: Lanes,
    /// The core is sending a frame.
    pub sending: Lanes,
}

/// The values of the RTL's `PROBES` in one lane, of which the engines make an observation.
pub type Probed = [u64; 13];

/// The Wishbone inputs of one lane, or those of them that change.
#[derive(Clone, Copy, Default)]
pub(crate) struct Request {
    pub(crate) selected: bool,
    pub(crate) write: bool,
    pub(crate) address: u16,
    pub(crate) data: u32,
}

impl Request {
    pub(crate) fn of(access: Option<Access>) -> Self {
        access.map_or_else(Self::default, |access| Self {
            selected: true,
            write: access.write.is_some(),
            address: access.address,
            data: access.write.unwrap_or(0),
        })
    }

    pub(crate) fn change_to(self, other: Self) -> Self {
        Self {
            selected: self.selected ^ other.selected,
            write: self.write ^ other.write,
            address: self.address ^ other.address,
            data: self.data ^ other.data,
        }
    }
}
