//! CDLC, the data link: it carries up to 1514 bytes from one node to another, or to all.
//!
//! | fragment | byte 0 | then |
//! |---|---|---|
//! | first | 0 | 5 bits of protocol, 11 of length, and data |
//! | later | its number | data |
//! | network control | 0 | 5 bits of protocol, 3 zero bits, and 6 bytes |
//!
//! In an FD frame the top 3 bits of byte 0 count the datagrams to that destination.

mod address;
mod feeder;
mod fragmenter;
mod reassembler;

use core::ops::RangeInclusive;

pub use address::{Destination, Format, Mapping, Station};
pub use feeder::Feeder;
pub use fragmenter::Fragmenter;
pub use reassembler::Reassembler;

use crate::Frame;

/// The longest IP datagram.
pub const MTU: usize = 1500;
/// The longest payload: an Ethernet frame without its check sequence.
pub const MAX_PAYLOAD: usize = MTU + 14;

/// The low bits of byte 0 that number an FD fragment.
const FD_NUMBER_BITS: u8 = 5;
const LENGTH_BITS: u8 = 11;

/// What a datagram holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// An IPv4 datagram.
    Ipv4 = 1,
    /// An Ethernet frame.
    Ethernet = 2,
    /// A message of ARP over CAN.
    Aoc = 3,
    /// NC-MSA: the source MAC address of the frame that follows.
    Control = 4,
}

impl Protocol {
    fn from_code(code: u8) -> Option<Self> {
        let all = [Self::Ipv4, Self::Ethernet, Self::Aoc, Self::Control];
        all.into_iter().find(|&protocol| protocol as u8 == code)
    }

    /// The lengths that its payloads can have.
    pub const fn lengths(self) -> RangeInclusive<usize> {
        match self {
            Self::Ipv4 => 20..=MTU,
            Self::Ethernet => 14..=MAX_PAYLOAD,
            Self::Aoc => 21..=21,
            Self::Control => 6..=6,
        }
    }
}

/// One whole unit of CDLC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datagram<'a> {
    /// The CAN address of its sender.
    pub source: u8,
    /// Whom it was sent to.
    pub destination: Destination,
    /// What it holds.
    pub protocol: Protocol,
    /// Its bytes.
    pub payload: &'a [u8],
}

/// What a link has carried and lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Datagrams that were queued.
    pub sent: u64,
    /// Datagrams that found no room in a queue, or had nowhere to go.
    pub dropped: u64,
    /// Datagrams that arrived whole.
    pub received: u64,
    /// Datagrams that began to arrive and were given up.
    pub discarded: u64,
    /// Fragments that arrived twice running.
    pub duplicates: u64,
}

impl Counts {
    /// The counts of both directions of a link.
    pub fn of<const SOURCES: usize, const QUEUE: usize>(
        reassembler: &Reassembler<SOURCES>,
        fragmenter: &Fragmenter<QUEUE>,
    ) -> Self {
        Self {
            sent: fragmenter.sent,
            dropped: fragmenter.dropped,
            ..reassembler.counts
        }
    }
}

/// Why a link cannot be set up, or cannot take a datagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkError {
    /// An address that the mapping has no room for.
    #[error("CAN addresses run from 0 to {most}, so {address} is none")]
    Address {
        /// The address.
        address: u8,
        /// The highest one.
        most: u8,
    },
    /// A static address in a subnet of another size than the mapping's.
    #[error("static addresses need a /{0} subnet, whose host numbers are the CAN addresses")]
    Prefix(u8),
    /// A static address whose host number is 0, all ones, or not the CAN address.
    #[error("a static host number is the CAN address, and neither 0 nor all ones")]
    HostNumber,
    /// A static gateway that is not on the bus.
    #[error("the gateway is outside the subnet")]
    Gateway,
    /// A payload whose length its protocol does not allow.
    #[error("this protocol has no payload of {0} bytes")]
    Length(usize),
    /// The queue has no room.
    #[error("the queue is full")]
    Full,
}

/// How many of `left` bytes follow `header` in a fragment, and the length of its data field.
fn fit(header: usize, left: usize, fd: bool) -> (usize, usize) {
    let most = Frame::bytes_of(u8::MAX, fd);
    let taken = left.min(most - header);
    (taken, Frame::padded_length(header + taken).unwrap_or(most))
}
