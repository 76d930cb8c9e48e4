//! The C-switch: an IEEE 802.1D bridge whose ports are CAN buses or Ethernet.
//!
//! | file | holds |
//! |---|---|
//! | this one | TARP: learning, filtering and flooding |
//! | `unat` | the layer-3 form, which speaks for IoC nodes |
//! | `spanning_tree`, `bpdu` | which ports forward, and the messages that decide it |

mod bpdu;
mod spanning_tree;
mod unat;

use core::num::NonZeroU16;

use heapless::Vec;
use smoltcp::time::{Duration, Instant};
use smoltcp::wire::{EthernetAddress as Mac, Ipv4Cidr};

use super::cdlc::{Datagram, Destination, Protocol};
use super::ethernet::{Ethernet, LOCAL_BUS, forged_on};
use super::table::{AGEING, Table};
use bpdu::Bpdu;
pub use spanning_tree::PortState;
use spanning_tree::SpanningTree;
use unat::Unat;

/// The most ports of a switch.
pub const MAX_PORTS: usize = 8;

/// What a port is connected to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Port {
    /// Ethernet.
    Ethernet,
    /// A CAN bus.
    Can {
        /// Its CANBUS_ID: the same in all layer-3 switches on this bus, and on no other bus of the subnet.
        bus: NonZeroU16,
    },
}

impl Port {
    /// The CAN address, if `mac` stands for an IoC node on this very port.
    fn ioc_node(self, mac: Mac) -> Option<u8> {
        match self {
            Self::Can { bus } => forged_on(bus.get(), mac),
            Self::Ethernet => None,
        }
    }
}

/// Where a switch sends. A port drops what it has no room for.
pub trait Outputs {
    /// Sends a frame, which has neither padding nor check sequence, on an Ethernet port.
    fn ethernet(&mut self, port: usize, frame: &[u8]);
    /// Sends a datagram on a CAN port, as [`Fragmenter::send`](super::cdlc::Fragmenter::send) does.
    fn can(&mut self, port: usize, destination: Destination, protocol: Protocol, payload: &[u8]);
}

/// The settings of a [`Switch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Its own address.
    pub mac: Mac,
    /// The lowest becomes the root of the spanning tree, and among equals the lowest address.
    pub priority: u16,
    /// The hello time; the forward delay is 7.5 times that, and the maximum age 10 times. `None` is no spanning tree.
    pub hello: Option<Duration>,
    /// How long it remembers an address.
    pub ageing: Duration,
    /// It joins IoC nodes to the subnet.
    pub layer3: bool,
    /// The router that takes IoC datagrams for addresses outside its subnet.
    pub gateway: Option<Ipv4Cidr>,
}

impl Settings {
    /// A layer-2 switch with the defaults of IEEE 802.1D.
    pub fn new(mac: Mac) -> Self {
        Self {
            mac,
            priority: 0x8000,
            hello: Some(Duration::from_secs(2)),
            ageing: AGEING,
            layer3: false,
            gateway: None,
        }
    }
}

/// A port, and on a CAN bus the address there.
type PortAndAddress = (usize, Option<u8>);

/// A switch that remembers `ENTRIES` addresses. It has no queues: it decides, and calls its [`Outputs`].
///
/// Methods may panic on a port that it does not have.
#[derive(Clone, Debug)]
pub struct Switch<const ENTRIES: usize = 64> {
    mac: Mac,
    ports: Vec<Port, MAX_PORTS>,
    /// The filtering database.
    places: Table<Mac, PortAndAddress, ENTRIES>,
    tree: Option<SpanningTree>,
    unat: Option<Unat<ENTRIES>>,
}

impl<const ENTRIES: usize> Switch<ENTRIES> {
    /// A switch whose ports are numbered from 0; `None` with more than [`MAX_PORTS`].
    pub fn new(settings: Settings, ports: &[Port]) -> Option<Self> {
        let ports = Vec::from_slice(ports).ok()?;
        Some(Self {
            mac: settings.mac,
            places: Table::new(settings.ageing),
            tree: (settings.hello).map(|hello| SpanningTree::new(&settings, hello, &ports)),
            unat: settings.layer3.then(|| Unat::new(&settings)),
            ports,
        })
    }

    /// What the spanning tree lets `port` do.
    pub fn state(&self, port: usize) -> PortState {
        (self.tree.as_ref()).map_or(PortState::Forwarding, |tree| tree.state(port))
    }

    /// The root of the spanning tree, as far as this switch knows.
    pub fn root(&self) -> Option<Mac> {
        self.tree.as_ref().map(SpanningTree::root)
    }

    /// Runs the spanning tree. Call it at least ten times in each hello time.
    pub fn poll(&mut self, now: Instant, outputs: &mut impl Outputs) {
        let Some(tree) = &mut self.tree else { return };
        tree.poll(now, |port, bpdu| {
            let bytes = bpdu.bytes();
            let frame = Bpdu::framed(self.mac, &bytes);
            emit(self.ports[port], (port, None), frame, false, outputs);
        });
        if let Some(age) = tree.short_ageing() {
            self.places.forget_older(now, age);
        }
    }

    /// Takes a frame from an Ethernet port.
    pub fn receive_ethernet(
        &mut self,
        now: Instant,
        port: usize,
        frame: &[u8],
        outputs: &mut impl Outputs,
    ) {
        if let Some(frame) = Ethernet::parse(frame) {
            self.relay(now, (port, None), frame, outputs);
        }
    }

    /// Takes a datagram from a CAN port.
    pub fn receive_can(
        &mut self,
        now: Instant,
        port: usize,
        datagram: &Datagram<'_>,
        outputs: &mut impl Outputs,
    ) {
        let from = (port, Some(datagram.source));
        let Some(mut frame) = Ethernet::from_can(datagram) else {
            if let Some(mac) = datagram.announced() {
                self.learn(now, mac, from);
            }
            return;
        };
        if let (Some(unat), Port::Can { bus }) = (&mut self.unat, self.ports[port])
            && let Some(question) = unat.speak_for(now, bus.get(), datagram.source, &mut frame)
        {
            self.relay(now, from, question.framed(), outputs);
        }
        self.relay(now, from, frame, outputs);
    }

    fn learn(&mut self, now: Instant, mac: Mac, place: PortAndAddress) {
        if self.state(place.0) >= PortState::Learning {
            self.places.learn(now, mac, place);
        }
    }

    fn relay(
        &mut self,
        now: Instant,
        from: PortAndAddress,
        frame: Ethernet<'_>,
        outputs: &mut impl Outputs,
    ) {
        if let Some(tree) = &mut self.tree
            && let Some(bpdu) = Bpdu::parse(&frame)
        {
            tree.receive(now, from.0, bpdu);
            return self.poll(now, outputs);
        }
        // A locally unique address means nothing beyond its bus.
        let is_local = |mac| forged_on(LOCAL_BUS, mac).is_some();
        if !frame.source.is_unicast() || is_local(frame.source) {
            return;
        }
        self.learn(now, frame.source, from);
        let forwards = |port| {
            self.tree
                .as_ref()
                .is_none_or(|tree| tree.state(port) == PortState::Forwarding)
        };
        // Without a tree of its own, it lets the other switches see a loop through it.
        let is_reserved = bpdu::is_reserved(frame.destination)
            && (self.tree.is_some() || frame.destination != bpdu::BRIDGES);
        if !forwards(from.0) || is_reserved || is_local(frame.destination) {
            return;
        }
        if let Some(unat) = &mut self.unat {
            unat.learn(now, &frame);
        }

        let open = || (0..self.ports.len()).filter(|&port| forwards(port));
        let ioc_node = |port: usize| self.ports[port].ioc_node(frame.destination);
        let known = (self.places.get(now, frame.destination))
            .filter(|place| forwards(place.0))
            .or_else(|| open().find_map(|port| Some((port, Some(ioc_node(port)?)))));
        let ports = open().filter(|&port| port != from.0 && known.is_none_or(|to| to.0 == port));
        for port in ports {
            let to = known.unwrap_or((port, None));
            let to_ioc_node = to.1.is_some() && ioc_node(port) == to.1;
            // EoC nodes understand IoC, but not the other way round.
            let as_ioc = self.unat.is_some() && (known.is_none() || to_ioc_node);
            emit(self.ports[port], to, frame, as_ioc, outputs);
        }
    }
}

fn emit(
    kind: Port,
    (port, node): PortAndAddress,
    frame: Ethernet<'_>,
    as_ioc: bool,
    outputs: &mut impl Outputs,
) {
    match kind {
        Port::Ethernet => outputs.ethernet(port, &frame.bytes()),
        Port::Can { .. } => frame.to_can(
            node.map_or(Destination::All, Destination::Node),
            as_ioc,
            |destination, protocol, payload| outputs.can(port, destination, protocol, payload),
        ),
    }
}
