//! What came of the network. The fields are the keys under `network` in `canforge sim --json`.

use std::net::Ipv4Addr;

use canforge_stack::ip::cdlc::Counts;
use serde::Serialize;

/// What came of the network of a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NetworkSummary {
    /// In the order of their receivers.
    pub transfers: Vec<TransferSummary>,
    /// In the order of their senders.
    pub pings: Vec<PingSummary>,
    /// One for each CAN node of the network.
    pub links: Vec<LinkSummary>,
    /// The ports of all switches.
    pub ports: Vec<PortSummary>,
}

/// One TCP transfer, as its receiver saw it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TransferSummary {
    /// The name of its sender.
    pub from: String,
    /// The name of its receiver.
    pub to: String,
    /// The bytes to be sent.
    pub bytes: u64,
    /// Those that have arrived.
    pub received: u64,
    /// All have arrived, and each equals the one that was sent.
    pub intact: bool,
    /// The bytes that arrived, over the time from its start to the last of them.
    pub goodput_bytes_per_s: f64,
}

/// One series of echo requests.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PingSummary {
    /// The name of their sender.
    pub from: String,
    /// Their destination.
    pub to: Ipv4Addr,
    /// The requests.
    pub sent: u64,
    /// The replies with the right data. More than `sent` shows a loop.
    pub answered: u64,
    /// The longest round trip.
    pub max_round_trip_us: Option<u64>,
}

/// The datagrams of one CAN node.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkSummary {
    /// Its name.
    pub node: String,
    /// Those that it queued.
    pub sent: u64,
    /// Those that found no room in its queue.
    pub dropped: u64,
    /// Those that arrived whole.
    pub received: u64,
    /// Those that began to arrive and were given up.
    pub discarded: u64,
    /// The fragments that arrived twice.
    pub duplicates: u64,
}

impl LinkSummary {
    pub(super) fn new(node: &str, counts: Counts) -> Self {
        Self {
            node: node.to_owned(),
            sent: counts.sent,
            dropped: counts.dropped,
            received: counts.received,
            discarded: counts.discarded,
            duplicates: counts.duplicates,
        }
    }
}

/// One port of a switch.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PortSummary {
    /// The switch's name.
    pub switch: String,
    /// The name of its LAN; none for the bus.
    pub lan: Option<String>,
    /// `blocking`, `listening`, `learning` or `forwarding`.
    pub state: &'static str,
}
