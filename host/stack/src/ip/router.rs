//! An IPv4 router with two sides.

use smoltcp::phy::{Device, RxToken, TxToken};
use smoltcp::time::{Duration, Instant};
use smoltcp::wire::{
    EthernetAddress as Mac, HardwareAddress, Icmpv4Packet, IpProtocol, Ipv4Address, Ipv4Cidr,
    Ipv4Packet,
};

use super::cdlc::MTU;
use super::ethernet::{Arp, Body, Bytes, Ethernet, IPV4, ipv4};
use super::table::Table;

const NEIGHBOURS: usize = 32;
const ARP_LIFETIME: Duration = Duration::from_secs(60);
/// How long a datagram waits for the answer to an ARP request.
const ARP_TIMEOUT: Duration = Duration::from_secs(3);
const HEADER: usize = 20;

/// ICMP's types and codes.
const ECHO_REPLY: [u8; 2] = [0, 0];
const ECHO_REQUEST: [u8; 2] = [8, 0];
const NET_UNREACHABLE: [u8; 2] = [3, 0];
const TOO_BIG: [u8; 2] = [3, 4];
const TIME_EXCEEDED: [u8; 2] = [11, 0];

/// The router on one of its links.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    /// Its address, and the link's subnet.
    pub address: Ipv4Cidr,
    /// Its MAC address, or `Ip` on a link that has none.
    pub hardware: HardwareAddress,
    /// Takes the datagrams for other subnets.
    pub gateway: Option<Ipv4Address>,
}

impl Side {
    fn mac(&self) -> Option<Mac> {
        match self.hardware {
            HardwareAddress::Ethernet(mac) => Some(mac),
            _ => None,
        }
    }
}

/// Forwards IPv4 between two devices, such as a [buffering](super::CanDevice::buffering) CAN bus and Ethernet.
///
/// It speaks ARP, answers `ping`, and reports what it cannot forward by ICMP. It does not fragment.
#[derive(Clone, Debug)]
pub struct Router {
    sides: [Side; 2],
    neighbours: Table<Ipv4Address, Mac, NEIGHBOURS>,
    /// The latest datagram whose next hop is being asked for, and since when.
    parked: Option<(Ipv4Address, Instant, Bytes)>,
}

/// The time, and the way out to each side.
struct Links<'a> {
    now: Instant,
    mtus: [usize; 2],
    send: &'a mut dyn FnMut(usize, &[u8]),
}

impl Router {
    /// A router between these two subnets.
    pub fn new(sides: [Side; 2]) -> Self {
        Self {
            sides,
            neighbours: Table::new(ARP_LIFETIME),
            parked: None,
        }
    }

    /// Forwards all that the devices of its two sides have received. What finds no room is dropped.
    pub fn poll(&mut self, now: Instant, first: &mut impl Device, second: &mut impl Device) {
        let mtus = [first.capabilities(), second.capabilities()].map(|it| it.ip_mtu().min(MTU));
        while let Some((side, bytes)) = (receive(now, first).map(|bytes| (0, bytes)))
            .or_else(|| Some((1, receive(now, second)?)))
        {
            let send = &mut |side, bytes: &[u8]| match side {
                0 => transmit(now, first, bytes),
                _ => transmit(now, second, bytes),
            };
            self.take(side, &bytes, &mut Links { now, mtus, send });
        }
    }

    fn take(&mut self, side: usize, bytes: &[u8], links: &mut Links<'_>) -> Option<()> {
        let Some(own) = self.sides[side].mac() else {
            return self.forward(ipv4(bytes)?, links);
        };
        let frame = Ethernet::parse(bytes)?;
        match frame.body {
            Body::Arp(arp) => self.take_arp(side, own, arp, links),
            _ if frame.destination == own => self.forward(frame.ipv4()?, links),
            _ => None,
        }
    }

    fn take_arp(&mut self, side: usize, own: Mac, arp: Arp, links: &mut Links<'_>) -> Option<()> {
        let (subnet, (mac, ip)) = (self.sides[side].address, arp.sender);
        if arp.target.1 != subnet.address() || !subnet.contains_addr(&ip) || !mac.is_unicast() {
            return None;
        }
        self.neighbours.learn(links.now, ip, mac);
        if !arp.is_reply {
            let reply = Arp {
                is_reply: true,
                sender: (own, subnet.address()),
                target: arp.sender,
            };
            (links.send)(side, &reply.framed().bytes());
        }
        let (_, since, datagram) = self.parked.take_if(|parked| parked.0 == ip)?;
        (links.now < since + ARP_TIMEOUT).then(|| self.send(&datagram, links))?
    }

    fn forward(&mut self, packet: Ipv4Packet<&[u8]>, links: &mut Links<'_>) -> Option<()> {
        let (from, to) = (packet.src_addr(), packet.dst_addr());
        if !packet.verify_checksum() || !self.is_host(from) || !self.is_host(to) {
            return None;
        }
        if self.sides.iter().any(|side| side.address.address() == to) {
            let is_whole = !packet.more_frags() && packet.frag_offset() == 0;
            let echo = icmp_of(&packet)?.strip_prefix(&ECHO_REQUEST)?;
            Icmpv4Packet::new_checked(packet.payload())
                .ok()
                .filter(|it| is_whole && it.verify_checksum())?;
            return self.send(&icmp(to, from, ECHO_REPLY, &[&echo[2..]]), links);
        }
        match self.route(to) {
            None => self.complain(&packet, NET_UNREACHABLE, 0, links),
            Some(_) if packet.hop_limit() <= 1 => self.complain(&packet, TIME_EXCEEDED, 0, links),
            Some((side, _)) if usize::from(packet.total_len()) > links.mtus[side] => {
                self.complain(&packet, TOO_BIG, links.mtus[side] as u32, links)
            }
            Some(_) => {
                let mut bytes = Bytes::from_slice(packet.into_inner()).ok()?;
                let mut packet = Ipv4Packet::new_unchecked(&mut bytes[..]);
                packet.set_hop_limit(packet.hop_limit() - 1);
                packet.fill_checksum();
                self.send(&bytes, links)
            }
        }
    }

    /// Tells the sender of `packet` why it went no further, unless it is itself such a complaint.
    fn complain(
        &mut self,
        packet: &Ipv4Packet<&[u8]>,
        reason: [u8; 2],
        detail: u32,
        links: &mut Links<'_>,
    ) -> Option<()> {
        let is_echo =
            |icmp: &[u8]| icmp.starts_with(&ECHO_REQUEST) || icmp.starts_with(&ECHO_REPLY);
        if packet.frag_offset() != 0 || !icmp_of(packet).is_none_or(is_echo) {
            return None;
        }
        let (side, _) = self.route(packet.src_addr())?;
        let bytes = packet.as_ref();
        let quoted = &bytes[..bytes.len().min(usize::from(packet.header_len()) + 8)];
        let own = self.sides[side].address.address();
        let parts = [&detail.to_be_bytes(), quoted];
        self.send(&icmp(own, packet.src_addr(), reason, &parts), links)
    }

    fn send(&mut self, datagram: &[u8], links: &mut Links<'_>) -> Option<()> {
        let (side, hop) = self.route(ipv4(datagram)?.dst_addr())?;
        if datagram.len() > links.mtus[side] {
            return None;
        }
        let Some(source) = self.sides[side].mac() else {
            (links.send)(side, datagram);
            return Some(());
        };
        let frame = match self.neighbours.get(links.now, hop) {
            Some(destination) => Ethernet {
                destination,
                source,
                body: Body::Other(IPV4, datagram),
            },
            None => {
                self.parked = Some((hop, links.now, Bytes::from_slice(datagram).ok()?));
                Arp::request((source, self.sides[side].address.address()), hop).framed()
            }
        };
        (links.send)(side, &frame.bytes());
        Some(())
    }

    /// The side and the next hop towards `to`. The narrower subnet goes first.
    fn route(&self, to: Ipv4Address) -> Option<(usize, Ipv4Address)> {
        let sides = || self.sides.iter().enumerate();
        let near = sides().filter(|(_, side)| side.address.contains_addr(&to));
        let near = near.max_by_key(|(_, side)| side.address.prefix_len());
        (near.map(|(index, _)| (index, to)))
            .or_else(|| sides().find_map(|(index, side)| Some((index, side.gateway?))))
    }

    fn is_host(&self, ip: Ipv4Address) -> bool {
        let is_subnet = |side: &Side| side.address.broadcast() == Some(ip);
        let is_special =
            ip.is_broadcast() || ip.is_multicast() || ip.is_unspecified() || ip.is_loopback();
        !is_special && !self.sides.iter().any(is_subnet)
    }
}

fn icmp_of<'a>(packet: &Ipv4Packet<&'a [u8]>) -> Option<&'a [u8]> {
    (packet.next_header() == IpProtocol::Icmp).then(|| packet.payload())
}

/// A datagram with an ICMP message. `parts` follow its checksum.
fn icmp(from: Ipv4Address, to: Ipv4Address, kind: [u8; 2], parts: &[&[u8]]) -> Bytes {
    let mut bytes = Bytes::from_iter([0; HEADER].into_iter().chain(kind).chain([0; 2]));
    bytes.extend(parts.iter().copied().flatten().copied());
    Icmpv4Packet::new_unchecked(&mut bytes[HEADER..]).fill_checksum();
    let length = bytes.len() as u16;
    let mut packet = Ipv4Packet::new_unchecked(&mut bytes[..]);
    packet.set_version(4);
    packet.set_header_len(HEADER as u8);
    packet.set_total_len(length);
    packet.set_dont_frag(true);
    packet.set_hop_limit(64);
    packet.set_next_header(IpProtocol::Icmp);
    packet.set_src_addr(from);
    packet.set_dst_addr(to);
    packet.fill_checksum();
    bytes
}

/// One that is too long comes out empty.
fn receive(now: Instant, device: &mut impl Device) -> Option<Bytes> {
    let (token, _) = device.receive(now)?;
    Some(token.consume(|bytes| Bytes::from_slice(bytes).unwrap_or_default()))
}

fn transmit(now: Instant, device: &mut impl Device, bytes: &[u8]) {
    if let Some(token) = device.transmit(now) {
        token.consume(bytes.len(), |room| room.copy_from_slice(bytes));
    }
}
