//! The routers and switches between the bus and its LANs.

use std::num::NonZeroU16;

use canforge_stack::Frame;
use canforge_stack::ip::Router;
use canforge_stack::ip::cdlc::{Counts, Destination, Fragmenter, Protocol, Reassembler, Station};
use canforge_stack::ip::smoltcp::time::Instant;
use canforge_stack::ip::switch::{Outputs, Port, Settings, Switch};

use super::lan::{Card, TICK};
use super::{
    Cable, Device, Lan, LinkSummary, NetworkSummary, Part, PortSummary, QUEUE_BYTES, SOURCES,
};

const SWITCH_ENTRIES: usize = 256;

pub(crate) struct RouterPart {
    pub(crate) name: String,
    pub(crate) router: Router,
    pub(crate) device: Device,
    pub(crate) uplink: Card,
}

impl Part for RouterPart {
    fn accept(&mut self, now: Instant, frame: &Frame) {
        self.device.accept(now, frame);
    }

    fn poll(&mut self, now: Instant) -> Option<Instant> {
        self.router.poll(now, &mut self.device, &mut self.uplink);
        Some(now + TICK)
    }

    fn next_fragment(&mut self) -> Option<Frame> {
        self.device.next_fragment()
    }

    fn report(&self, summary: &mut NetworkSummary) {
        (summary.links).push(LinkSummary::new(&self.name, self.device.counts()));
    }
}

/// Port 0 is the bus, and the LANs follow.
pub(crate) struct SwitchPart {
    name: String,
    switch: Switch<SWITCH_ENTRIES>,
    reassembler: Reassembler<SOURCES>,
    ports: Ports,
}

struct Ports {
    now: Instant,
    fragmenter: Fragmenter<QUEUE_BYTES>,
    lans: Vec<(String, Cable)>,
}

impl Outputs for Ports {
    fn ethernet(&mut self, port: usize, frame: &[u8]) {
        self.lans[port - 1].1.put(self.now, frame);
    }

    fn can(&mut self, _: usize, destination: Destination, protocol: Protocol, payload: &[u8]) {
        // It counts what it drops.
        let _ = self.fragmenter.send(destination, protocol, payload);
    }
}

impl SwitchPart {
    /// `None` with too many LANs.
    pub(crate) fn new(
        name: &str,
        station: Station,
        settings: Settings,
        lans: &[&Lan],
    ) -> Option<Self> {
        let bus = NonZeroU16::MIN;
        let mut ports = vec![Port::Can { bus }];
        ports.extend(lans.iter().map(|_| Port::Ethernet));
        Some(Self {
            name: name.to_owned(),
            switch: Switch::new(settings, &ports)?,
            reassembler: Reassembler::new(station),
            ports: Ports {
                now: Instant::ZERO,
                fragmenter: Fragmenter::new(station),
                lans: Vec::from_iter(lans.iter().map(|lan| (lan.name.clone(), lan.plug()))),
            },
        })
    }
}

impl Part for SwitchPart {
    fn accept(&mut self, now: Instant, frame: &Frame) {
        self.ports.now = now;
        if let Some(datagram) = self.reassembler.receive(frame) {
            self.switch.receive_can(now, 0, &datagram, &mut self.ports);
        }
    }

    fn poll(&mut self, now: Instant) -> Option<Instant> {
        self.ports.now = now;
        self.switch.poll(now, &mut self.ports);
        for lan in 0..self.ports.lans.len() {
            while let Some(frame) = self.ports.lans[lan].1.take(now) {
                (self.switch).receive_ethernet(now, lan + 1, &frame, &mut self.ports);
            }
        }
        Some(now + TICK)
    }

    fn next_fragment(&mut self) -> Option<Frame> {
        self.ports.fragmenter.next_fragment()
    }

    fn report(&self, summary: &mut NetworkSummary) {
        let counts = Counts::of(&self.reassembler, &self.ports.fragmenter);
        summary.links.push(LinkSummary::new(&self.name, counts));
        let lans = self.ports.lans.iter().map(|(name, _)| Some(name.clone()));
        for (port, lan) in [None].into_iter().chain(lans).enumerate() {
            summary.ports.push(PortSummary {
                switch: self.name.clone(),
                lan,
                state: self.switch.state(port).name(),
            });
        }
    }
}
