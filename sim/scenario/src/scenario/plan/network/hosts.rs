//! Checks the programs of a network's hosts, and starts the hosts with them.

use std::net::Ipv4Addr;

use canforge_stack::ip::Side;

use crate::network::apps::{App, Ping, Requests, Sink, Source, Transfer, WebServer};
use crate::network::{Cable, Card, Device, Endpoint, Identity, Part, instant};
use crate::scenario::Scenario;
use crate::scenario::problem::{Checked, Problem, in_range, under};
use crate::scenario::{HostSpec, PingSpec, TransferSpec};
use crate::{Random, Time};

/// The headers of IP and TCP, and those of IP and ICMP.
const TCP_HEADERS: usize = 40;
const PING_HEADERS: usize = 28;
const USUAL_PING_BYTES: usize = 56;
const USUAL_CHUNK_SEGMENTS: usize = 8;
const MAX_CHUNK: usize = 32_000;
const MAX_PROGRAMS: u16 = 4096;
/// Transfers take their ports from here on.
const FIRST_PORT: u16 = 49_152;

pub(super) enum Link {
    Can(Box<Device>),
    Lan(Cable),
}

/// A host that has its addresses, and no programs yet.
pub(super) struct Host<'a> {
    pub(super) name: String,
    /// The dotted key of its table.
    pub(super) key: String,
    /// The CAN node whose host runs it.
    pub(super) node: usize,
    pub(super) spec: &'a HostSpec,
    pub(super) side: Side,
    pub(super) link: Link,
}

struct Programs<'a> {
    hosts: &'a [Host<'a>],
    seed: u64,
    apps: Vec<Vec<Box<dyn App>>>,
    count: u16,
}

/// Each host as a part, with the node that runs it.
pub(super) fn equip(hosts: Vec<Host<'_>>, seed: u64) -> Checked<Vec<(usize, Box<dyn Part>)>> {
    let mut programs = Programs {
        hosts: &hosts,
        seed,
        apps: Vec::from_iter(hosts.iter().map(|_| Vec::new())),
        count: 0,
    };
    for (index, host) in hosts.iter().enumerate() {
        programs.add(index).map_err(under(&host.key))?;
    }
    let apps = programs.apps;
    Ok(Vec::from_iter(
        (hosts.into_iter().zip(apps)).map(|(host, apps)| (host.node, host.start(apps, seed))),
    ))
}

impl Programs<'_> {
    fn add(&mut self, index: usize) -> Checked {
        let host = &self.hosts[index];
        in_range("mss", host.spec.mss, HostSpec::MIN_MSS, HostSpec::MAX_MSS)?;
        for _ in (0..WebServer::CONNECTIONS).filter(|_| host.spec.web) {
            self.apps[index].push(Box::new(WebServer::new(&host.name, host.address())));
        }
        for (place, ping) in host.spec.pings.iter().enumerate() {
            (self.add_ping(index, ping)).map_err(|problem| problem.within("ping", place))?;
        }
        for (place, transfer) in host.spec.transfers.iter().enumerate() {
            (self.add_transfer(index, place, transfer))
                .map_err(|problem| problem.within("send", place))?;
        }
        Ok(())
    }

    fn add_ping(&mut self, index: usize, spec: &PingSpec) -> Checked {
        let host = &self.hosts[index];
        let number = self.admit(host, spec.to, spec.start)?;
        let room = host.mtu() - PING_HEADERS;
        in_range("size", spec.size, 0, room)?;
        in_range("count", spec.count, 1, u16::MAX)?;
        in_range(
            "period",
            spec.period,
            Time::from_millis(1),
            Time::from_secs(100),
        )?;
        let requests = Requests {
            to: spec.to,
            ident: number,
            size: spec.size.unwrap_or(USUAL_PING_BYTES.min(room)),
            count: spec.count.unwrap_or(1),
            start: spec.start,
            period: spec.period.unwrap_or(Time::from_secs(1)),
        };
        self.apps[index].push(Box::new(Ping::new(&host.name, requests)));
        Ok(())
    }

    fn add_transfer(&mut self, index: usize, place: usize, spec: &TransferSpec) -> Checked {
        let host = &self.hosts[index];
        let number = self.admit(host, spec.to, spec.start)?;
        in_range("bytes", spec.bytes, 1, i64::MAX as u64)?;
        in_range("chunk", spec.chunk, 1, MAX_CHUNK)?;
        let Some(peer) = self.hosts.iter().position(|peer| peer.address() == spec.to) else {
            let cause = format!("no host has the address {}", spec.to);
            return Err(Problem::new(
                "to",
                cause,
                "name a host of the scenario that is no router",
            ));
        };
        let segment = host.mtu().min(self.hosts[peer].mtu()) - TCP_HEADERS;
        let transfer = Transfer {
            to: spec.to,
            port: FIRST_PORT + number,
            bytes: spec.bytes,
            chunk: spec.chunk.unwrap_or(USUAL_CHUNK_SEGMENTS * segment),
            start: instant(spec.start),
            random: Random::new(self.seed, ("transfer", &host.name, place)),
        };
        let sink = Sink::new(transfer.clone(), &host.name, &self.hosts[peer].name);
        self.apps[peer].push(Box::new(sink));
        self.apps[index].push(Box::new(Source::new(transfer)));
        Ok(())
    }

    /// Checks what pings and transfers share, and gives the program its number.
    fn admit(&mut self, host: &Host<'_>, to: Ipv4Addr, start: Time) -> Checked<u16> {
        in_range("start", start, Time::ZERO, Scenario::MAX_DURATION)?;
        let is_near = host.side.address.contains_addr(&to) || to.is_broadcast();
        let (cause, help) = if to == host.address() || to.is_unspecified() {
            (format!("{to} is no other host"), "name another address")
        } else if !is_near && host.side.gateway.is_none() {
            (
                format!("{to} is outside the subnet"),
                "give this host a gateway",
            )
        } else if self.count == MAX_PROGRAMS {
            (
                format!("a scenario holds at most {MAX_PROGRAMS} pings and transfers"),
                "remove some",
            )
        } else {
            self.count += 1;
            return Ok(self.count);
        };
        Err(Problem::new("to", cause, help))
    }
}

impl Host<'_> {
    fn address(&self) -> Ipv4Addr {
        self.side.address.address()
    }

    fn mtu(&self) -> usize {
        (self.spec.mss.unwrap_or(HostSpec::MAX_MSS)).clamp(HostSpec::MIN_MSS, HostSpec::MAX_MSS)
            + TCP_HEADERS
    }

    fn start(self, apps: Vec<Box<dyn App>>, seed: u64) -> Box<dyn Part> {
        let mtu = self.mtu();
        let mut own_seed = [0; 8];
        Random::new(seed, ("tcp", &self.name, 0)).fill(&mut own_seed);
        let identity = Identity {
            name: self.name,
            side: self.side,
            seed: u64::from_le_bytes(own_seed),
        };
        match self.link {
            Link::Can(device) => Box::new(Endpoint::new(identity, device.with_mtu(mtu), apps)),
            Link::Lan(mut cable) => {
                cable.mtu = mtu;
                Box::new(Endpoint::new(identity, Card::from(cable), apps))
            }
        }
    }
}
