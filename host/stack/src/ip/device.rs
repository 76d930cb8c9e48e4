//! CDLC as a smoltcp device.

use smoltcp::phy::{self, DeviceCapabilities, Medium};
use smoltcp::time::Instant;
use smoltcp::wire::{EthernetAddress as Mac, HardwareAddress, Ipv4Address, Ipv4Cidr};

use super::cdlc::{
    Counts, Datagram, Destination, Fragmenter, LinkError, MAX_PAYLOAD, MTU, Protocol, Reassembler,
    Station,
};
use super::ethernet::{Body, Bytes, Ethernet, LOCAL_BUS, forged_mac, forged_on, ipv4};
use super::table::{AGEING, Table};
use crate::Frame;

/// The MAC addresses that an EoC node remembers.
const NEIGHBOURS: usize = 16;
/// The least MTU that IPv4 allows.
const MIN_MTU: usize = 68;

/// How a node finds the CAN address for an IP address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Addressing {
    /// IP over CAN, where a host number is a CAN address.
    Static {
        /// The node's address: in a /27, or in a /25 with extended identifiers.
        address: Ipv4Cidr,
        /// Takes the datagrams for other subnets.
        gateway: Option<Ipv4Address>,
    },
    /// IP over CAN, with any IP address. AoC finds the others.
    Aoc,
    /// Ethernet over CAN, with this MAC address.
    Eoc(Mac),
}

/// A CAN bus as a smoltcp device, for `SOURCES` senders at once and with a queue of `QUEUE` bytes.
///
/// It holds one received datagram, so poll the interface after each frame that it has [accepted](Self::accept).
#[derive(Clone, Debug)]
pub struct CanDevice<const SOURCES: usize = 2, const QUEUE: usize = 2048> {
    reassembler: Reassembler<SOURCES>,
    /// Empty if there is none.
    received: Bytes,
    overwritten: u64,
    sender: Sender<QUEUE>,
    mtu: usize,
    buffering: bool,
}

#[derive(Clone, Debug)]
struct Sender<const QUEUE: usize> {
    station: Station,
    addressing: Addressing,
    fragmenter: Fragmenter<QUEUE>,
    /// TARP's filtering database: the CAN address at which each MAC address was heard.
    neighbours: Table<Mac, u8, NEIGHBOURS>,
    unroutable: u64,
}

impl<const SOURCES: usize, const QUEUE: usize> CanDevice<SOURCES, QUEUE> {
    /// The device of `station`. Give its core [`Station::filters`].
    pub fn new(station: Station, addressing: Addressing) -> Result<Self, LinkError> {
        if let Addressing::Static { address, gateway } = addressing {
            let all = station.mapping().broadcast();
            let prefix = 32 - all.count_ones() as u8;
            if address.prefix_len() != prefix {
                return Err(LinkError::Prefix(prefix));
            }
            if address.address().octets()[3] & all != station.address() || station.address() == 0 {
                return Err(LinkError::HostNumber);
            }
            if gateway.is_some_and(|gateway| !address.contains_addr(&gateway)) {
                return Err(LinkError::Gateway);
            }
        }
        Ok(Self {
            reassembler: Reassembler::new(station),
            received: Bytes::new(),
            overwritten: 0,
            sender: Sender {
                station,
                addressing,
                fragmenter: Fragmenter::new(station),
                neighbours: Table::new(AGEING),
                unroutable: 0,
            },
            mtu: MTU,
            buffering: false,
        })
    }

    /// Sends datagrams of at most `mtu` bytes, held to 68 to 1500. TCP's segments are 40 bytes shorter.
    #[must_use]
    pub fn with_mtu(self, mtu: usize) -> Self {
        let mtu = mtu.clamp(MIN_MTU, MTU);
        Self { mtu, ..self }
    }

    /// Takes datagrams while earlier ones wait, as a [`Router`](super::Router) needs.
    ///
    /// Otherwise it takes one at a time, so that TCP's segments and acknowledgements are fresh when they leave.
    #[must_use]
    pub fn buffering(self) -> Self {
        let buffering = true;
        Self { buffering, ..self }
    }

    /// The address for smoltcp's `Config`.
    pub fn hardware_address(&self) -> HardwareAddress {
        self.sender.mac().map_or(HardwareAddress::Ip, Into::into)
    }

    /// Takes any received frame.
    pub fn accept(&mut self, now: Instant, frame: &Frame) {
        if let Some(datagram) = self.reassembler.receive(frame)
            && let Some(bytes) = self.sender.translate(now, &datagram)
        {
            self.overwritten += u64::from(!self.received.is_empty());
            self.received = bytes;
        }
    }

    /// Takes the next fragment to send.
    pub fn next_fragment(&mut self) -> Option<Frame> {
        self.sender.fragmenter.next_fragment()
    }

    /// What it has carried and lost.
    pub fn counts(&self) -> Counts {
        let mut counts = Counts::of(&self.reassembler, &self.sender.fragmenter);
        counts.discarded += self.overwritten;
        counts.dropped += self.sender.unroutable;
        counts
    }
}

impl<const QUEUE: usize> Sender<QUEUE> {
    fn mac(&self) -> Option<Mac> {
        match self.addressing {
            Addressing::Static { .. } => None,
            Addressing::Aoc => Some(forged_mac(LOCAL_BUS, self.station.address())),
            Addressing::Eoc(mac) => Some(mac),
        }
    }

    /// Learns from `datagram`, and gives it the form that smoltcp expects.
    fn translate(&mut self, now: Instant, datagram: &Datagram<'_>) -> Option<Bytes> {
        let Some(own) = self.mac() else {
            let bytes = Bytes::from_slice(datagram.payload).ok();
            return bytes.filter(|_| datagram.protocol == Protocol::Ipv4);
        };
        let is_eoc = self.addressing != Addressing::Aoc;
        if let Some(mac) = datagram.announced()
            && is_eoc
            && forged_on(LOCAL_BUS, mac).is_none()
        {
            self.neighbours.learn(now, mac, datagram.source);
        }
        let mut frame = Ethernet::from_can(datagram)?;
        if datagram.protocol == Protocol::Ethernet {
            return is_eoc.then(|| frame.bytes());
        }
        if let Body::Arp(arp) = &mut frame.body {
            // An IoC node knows others by CAN address alone, and so cannot name an EoC node as the target.
            arp.target.0 = own;
            if !is_eoc {
                arp.sender.0 = forged_mac(LOCAL_BUS, datagram.source);
            }
        }
        if frame.destination.is_unicast() {
            frame.destination = own;
        }
        Some(frame.bytes())
    }

    /// `None` if `bytes` have nowhere to go. The fragmenter counts those that it has no room for.
    fn send(&mut self, now: Instant, bytes: &[u8]) -> Option<()> {
        let mut send = |destination, protocol, payload: &[u8]| {
            let _ = self.fragmenter.send(destination, protocol, payload);
        };
        if let Addressing::Static { address, gateway } = self.addressing {
            let all = self.station.mapping().broadcast();
            let host = match ipv4(bytes)?.dst_addr() {
                to if to.is_broadcast() || to.is_multicast() => all,
                to if address.contains_addr(&to) => to.octets()[3] & all,
                _ => gateway?.octets()[3] & all,
            };
            let destination = match host == 0 || host == all {
                true => Destination::All,
                false => Destination::Node(host),
            };
            send(destination, Protocol::Ipv4, bytes);
        } else {
            let frame = Ethernet::parse(bytes)?;
            let ioc_node = forged_on(LOCAL_BUS, frame.destination);
            let node = ioc_node.or(self.neighbours.get(now, frame.destination));
            let as_ioc = ioc_node.is_some() || self.addressing == Addressing::Aoc;
            frame.to_can(
                node.map_or(Destination::All, Destination::Node),
                as_ioc,
                send,
            );
        }
        Some(())
    }
}

impl<const SOURCES: usize, const QUEUE: usize> phy::Device for CanDevice<SOURCES, QUEUE> {
    type RxToken<'a> = RxToken<'a>;
    type TxToken<'a> = TxToken<'a, QUEUE>;

    fn receive(&mut self, now: Instant) -> Option<(RxToken<'_>, TxToken<'_, QUEUE>)> {
        let is_ready = !self.received.is_empty();
        is_ready.then_some((RxToken(&mut self.received), TxToken(&mut self.sender, now)))
    }

    fn transmit(&mut self, now: Instant) -> Option<TxToken<'_, QUEUE>> {
        let is_ready = self.buffering || self.sender.fragmenter.is_empty();
        is_ready.then_some(TxToken(&mut self.sender, now))
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        (capabilities.medium, capabilities.max_transmission_unit) = match self.sender.mac() {
            Some(_) => (Medium::Ethernet, self.mtu + MAX_PAYLOAD - MTU),
            None => (Medium::Ip, self.mtu),
        };
        capabilities
    }
}

/// Hands smoltcp a received datagram.
pub struct RxToken<'a>(&'a mut Bytes);

impl phy::RxToken for RxToken<'_> {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        let result = read(self.0);
        self.0.clear();
        result
    }
}

/// Takes a datagram from smoltcp.
pub struct TxToken<'a, const QUEUE: usize>(&'a mut Sender<QUEUE>, Instant);

impl<const QUEUE: usize> phy::TxToken for TxToken<'_, QUEUE> {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, length: usize, write: F) -> R {
        let Self(sender, now) = self;
        let bytes = &mut [0; MAX_PAYLOAD][..length];
        let result = write(bytes);
        sender.unroutable += u64::from(sender.send(now, bytes).is_none());
        result
    }
}
