//! Two hosts on a bus, and one transfer between them.

use std::io::Write;
use std::net::Ipv4Addr;

use canforge_formats::Error;
use canforge_sim::engine::Preset;
use canforge_sim::network::TransferSummary;
use canforge_sim::scenario::{HostSpec, LinkKind, NetworkSpec, NodeSpec, Scenario, TransferSpec};
use canforge_sim::{Engines, Run, Time};
use canforge_stack::ip::smoltcp::wire::Ipv4Cidr;

use super::Options;

/// A run is asked whether it is done after each step of so many bits.
const STEP_BITS: u64 = 20_000;
/// After so many steps in a row with no progress, the transfer is given up.
const MOST_IDLE_STEPS: u32 = 2000;

#[derive(Clone, Copy)]
pub(super) struct Case {
    pub(super) bytes: u64,
    pub(super) chunk: Option<usize>,
    pub(super) link: LinkKind,
    pub(super) extended: bool,
}

impl Case {
    pub(super) fn new(bytes: u64) -> Self {
        Self {
            bytes,
            chunk: None,
            link: LinkKind::Static,
            extended: false,
        }
    }

    /// The sender is the first node, and wins arbitration.
    pub(super) fn scenario(&self, options: &Options) -> Scenario {
        let mut scenario = Scenario::new(options.bus.bitrate, Scenario::MAX_DURATION);
        (scenario.bus, scenario.seed) = (options.bus.clone(), options.seed);
        if scenario.bus.data_bitrate.is_none() {
            scenario.bus.preset.get_or_insert(Preset::Classic);
        }
        let mut network = NetworkSpec::default();
        network.extended = self.extended;
        scenario.network = Some(network);
        let address = |number| Ipv4Addr::new(10, 0, 0, number);
        for (number, name) in [(1, "sender"), (2, "receiver")] {
            let mut host = HostSpec::new(Ipv4Cidr::new(
                address(number),
                if self.extended { 25 } else { 27 },
            ));
            (host.link, host.mss) = (Some(self.link), Some(options.mss));
            host.can_address = (self.link != LinkKind::Static).then_some(number);
            if number == 1 && self.bytes > 0 {
                let mut transfer = TransferSpec::new(address(2), self.bytes);
                transfer.chunk = self.chunk;
                host.transfers.push(transfer);
            }
            let mut node = NodeSpec::new(name);
            node.ip = Some(host);
            scenario.nodes.push(node);
        }
        scenario
    }

    /// Refuses bad options, without the keys of a scenario that the user never wrote.
    pub(super) fn check(&self, options: &Options) -> Result<(), Error> {
        if self.bytes == 0 {
            return Err(Error::new("a transfer has at least 1 byte"));
        }
        let checked = Run::new(&self.scenario(options), Engines::new(options.engine));
        checked.map(drop).map_err(|error| match error.help() {
            Some(help) => Error::new(error.cause()).with_help(help),
            None => Error::new(error.cause()),
        })
    }

    pub(super) fn measure(
        &self,
        options: &Options,
        pcap: Option<&mut (dyn Write + Send)>,
        progress: impl Fn(f64),
    ) -> Result<TransferSummary, Error> {
        let mut run = Run::new(&self.scenario(options), Engines::new(options.engine))?;
        if let Some(pcap) = pcap {
            run.record_datagrams(pcap).map_err(pcap_error)?;
        }
        let step = Time::from_secs(STEP_BITS) / options.bus.bitrate.into();
        let (mut transfer, mut idle_steps) = (TransferSummary::default(), 0);
        while idle_steps < MOST_IDLE_STEPS {
            let until = run.simulation().now() + step;
            run.run_until(until).map_err(pcap_error)?;
            // One step after the last byte lets the connection close.
            if transfer.received >= self.bytes {
                break;
            }
            let latest = run
                .network()
                .and_then(|mut network| network.transfers.pop());
            let latest = latest.unwrap_or_default();
            idle_steps = if latest == transfer {
                idle_steps + 1
            } else {
                0
            };
            transfer = latest;
            progress(transfer.received as f64 / self.bytes as f64);
        }
        Ok(transfer)
    }
}

fn pcap_error(error: canforge_sim::Error) -> Error {
    match error {
        canforge_sim::Error::Log(cause) => Error::io("write", "the pcap file", &cause),
        other => Error::new(other),
    }
}
