//! How source and destination lie in an identifier.

use super::LinkError;
use crate::{ExtendedId, Filter, Id, StandardId};

const BASE_MARK: u16 = 1 << 10;
/// CANopen's unused function code.
const EXTENDED_MARK: u32 = 0b1111 << 25;
/// The 11 bits that receivers ignore. They alternate, and so cost no stuff bit.
const EXTENDED_FILL: u32 = 0x2AA;

/// The layout of identifiers on one bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Mapping {
    /// 11 bits: a recessive one, 5 of source and 5 of destination.
    #[default]
    Base,
    /// 29 bits, beside CANopen: 4 recessive ones, 7 of destination, 7 of source and 11 spare.
    Extended,
}

/// Whom a datagram is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Destination {
    /// The node with this CAN address.
    Node(u8),
    /// Every node.
    All,
}

impl Mapping {
    /// The address of all nodes. Each node's own is below it.
    pub const fn broadcast(self) -> u8 {
        match self {
            Self::Base => 31,
            Self::Extended => 127,
        }
    }

    /// The source and destination of `id`, if it belongs to CDLC.
    pub fn decode(self, id: Id) -> Option<(u8, Destination)> {
        let (source, destination) = match (self, id) {
            (Self::Base, Id::Standard(id)) if id.as_raw() >= BASE_MARK => {
                ((id.as_raw() >> 5) as u8, id.as_raw() as u8)
            }
            (Self::Extended, Id::Extended(id)) if id.as_raw() >= EXTENDED_MARK => {
                ((id.as_raw() >> 11) as u8, (id.as_raw() >> 18) as u8)
            }
            _ => return None,
        };
        let all = self.broadcast();
        let destination = match destination & all {
            address if address == all => Destination::All,
            address => Destination::Node(address),
        };
        Some((source & all, destination))
    }

    pub(super) fn encode(self, source: u8, destination: u8) -> Id {
        let id = match self {
            Self::Base => {
                let raw = BASE_MARK | u16::from(source) << 5 | u16::from(destination);
                StandardId::new(raw).map(Id::from)
            }
            Self::Extended => {
                let addresses = u32::from(destination) << 18 | u32::from(source) << 11;
                ExtendedId::new(EXTENDED_MARK | addresses | EXTENDED_FILL).map(Id::from)
            }
        };
        id.expect("addresses are checked where they come in")
    }

    pub(super) fn check(self, address: u8) -> Result<u8, LinkError> {
        let most = self.broadcast() - 1;
        match address <= most {
            true => Ok(address),
            false => Err(LinkError::Address { address, most }),
        }
    }

    /// Passes the destinations that equal `destination` wherever `mask` has a 1.
    fn filter(self, destination: u8, mask: u8) -> Filter {
        let mask = match self {
            Self::Base => u32::from(BASE_MARK) | u32::from(mask),
            Self::Extended => EXTENDED_MARK | u32::from(mask) << 18,
        };
        Filter::masked(self.encode(0, destination), mask).remote(false)
    }
}

/// The frames that a node sends. It receives all kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Classic frames.
    #[default]
    Classic,
    /// FD frames.
    Fd {
        /// They switch to the data bit rate.
        brs: bool,
    },
}

/// One node's place on a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Station {
    pub(super) mapping: Mapping,
    pub(super) address: u8,
    pub(super) format: Format,
}

impl Station {
    /// The node with this CAN address. With [`Mapping::Base`], a lower one wins the bus.
    pub fn new(mapping: Mapping, address: u8, format: Format) -> Result<Self, LinkError> {
        Ok(Self {
            mapping,
            address: mapping.check(address)?,
            format,
        })
    }

    /// Its CAN address.
    pub fn address(&self) -> u8 {
        self.address
    }

    /// The layout of its identifiers.
    pub fn mapping(&self) -> Mapping {
        self.mapping
    }

    /// The acceptance filters that pass just the fragments for this node and those for all.
    pub fn filters(&self) -> [Filter; 2] {
        let all = self.mapping.broadcast();
        [self.address, all].map(|address| self.mapping.filter(address, all))
    }

    /// One filter in their place. It passes some others' fragments too: the fewer, the more ones the address has.
    pub fn loose_filter(&self) -> Filter {
        self.mapping.filter(self.address, self.address)
    }
}
