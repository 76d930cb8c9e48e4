//! The IP network of a scenario: the firmware of its hosts, routers and switches, and the LANs beside the bus.
//!
//! | file | holds |
//! |---|---|
//! | `attachment` | how a CAN node's host runs its part |
//! | `parts` | all of them together, and how they are copied |
//! | `endpoint`, `apps` | a smoltcp interface, and its pings, transfers and web page |
//! | `relay` | routers and switches |
//! | `lan` | a shared medium without errors, and the [`Cable`]s that lead to it |
//! | `summary`, `pcap` | what comes of a run |

pub(crate) mod apps;
mod attachment;
mod endpoint;
mod lan;
mod parts;
mod pcap;
mod relay;
mod summary;

use canforge_stack::Frame;
use canforge_stack::ip::CanDevice;
use canforge_stack::ip::cdlc::Mapping;
use canforge_stack::ip::smoltcp::time::Instant;

use crate::Time;
pub(crate) use attachment::Attachment;
pub(crate) use endpoint::{Endpoint, Identity};
pub use lan::{Cable, Medium};
pub(crate) use lan::{Card, Lan};
pub(crate) use parts::Parts;
pub(crate) use pcap::Pcap;
pub(crate) use relay::{RouterPart, SwitchPart};
pub use summary::{LinkSummary, NetworkSummary, PingSummary, PortSummary, TransferSummary};

/// Room for every sender of a bus with base identifiers.
const SOURCES: usize = 32;
const QUEUE_BYTES: usize = 16 << 10;

pub(crate) type Device = CanDevice<SOURCES, QUEUE_BYTES>;

/// The network firmware of a host, router or switch. It never touches a register, and so takes no time.
pub(crate) trait Part {
    /// Takes a frame from the bus.
    fn accept(&mut self, now: Instant, frame: &Frame);
    /// Does all that can be done, and returns when there is more unless a frame is sent or received first.
    fn poll(&mut self, now: Instant) -> Option<Instant>;
    /// Takes the next frame for the bus.
    fn next_fragment(&mut self) -> Option<Frame>;
    fn report(&self, summary: &mut NetworkSummary);
    /// About the memory that it comes to take.
    fn bytes(&self) -> usize {
        size_of_val(self)
    }
}

/// All parts of one run.
#[derive(Default)]
pub(crate) struct Network {
    pub(crate) mapping: Mapping,
    pub(crate) lans: Vec<Lan>,
    pub(crate) parts: Parts,
    /// For each part, the CAN node whose host runs it. A node's own part comes before the hosts of its LANs.
    owners: Vec<usize>,
}

impl Network {
    pub(crate) fn new(mapping: Mapping) -> Self {
        Self {
            mapping,
            ..Self::default()
        }
    }

    pub(crate) fn add(&mut self, node: usize, part: Box<dyn Part>) {
        self.owners.push(node);
        self.parts.push(part);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.owners.is_empty()
    }

    /// A copy if its parts give one, with no way into its LANs.
    pub(crate) fn fork(&self) -> Option<Self> {
        Some(Self {
            parts: self.parts.fork()?,
            owners: self.owners.clone(),
            ..Self::new(self.mapping)
        })
    }

    pub(crate) fn attachment(&self, node: usize) -> Option<Attachment> {
        let numbers = (0..self.owners.len()).filter(|&part| self.owners[part] == node);
        Attachment::new(&self.parts, numbers)
    }

    pub(crate) fn summary(&self) -> Option<NetworkSummary> {
        let mut summary = NetworkSummary::default();
        self.parts.report(&mut summary);
        (!self.is_empty()).then_some(summary)
    }
}

pub(crate) fn instant(time: Time) -> Instant {
    Instant::from_micros(time.as_micros() as i64)
}
