//! The IP network of a scenario: the firmware of its hosts, routers and switches, and the LANs beside the bus.
//!
//! | file | holds |
//! |---|---|
//! | `attachment` | how a CAN node's host runs its part |
//! | `endpoint`, `apps` | a smoltcp interface, and its pings, transfers and web page |
//! | `relay` | routers and switches |
//! | `lan` | a shared medium without errors, and the [`Cable`]s that lead to it |
//! | `summary`, `pcap` | what comes of a run |

pub(crate) mod apps;
mod attachment;
mod endpoint;
mod lan;
mod pcap;
mod relay;
mod summary;

use std::cell::RefCell;
use std::rc::Rc;

use canforge_stack::Frame;
use canforge_stack::ip::CanDevice;
use canforge_stack::ip::cdlc::Mapping;
use canforge_stack::ip::smoltcp::time::Instant;

use crate::Time;
pub(crate) use attachment::Attachment;
pub(crate) use endpoint::{Endpoint, Identity};
pub use lan::{Cable, Medium};
pub(crate) use lan::{Card, Lan};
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
}

pub(crate) type SharedPart = Rc<RefCell<dyn Part>>;

/// All parts of one run.
#[derive(Default)]
pub(crate) struct Network {
    pub(crate) mapping: Mapping,
    pub(crate) lans: Vec<Lan>,
    /// Each with the CAN node whose host runs it. A node's own part comes before the hosts of its LANs.
    pub(crate) parts: Vec<(usize, SharedPart)>,
}

impl Network {
    pub(crate) fn attachment(&self, node: usize) -> Option<Attachment> {
        let parts = self.parts.iter().filter(|(owner, _)| *owner == node);
        Attachment::new(parts.map(|(_, part)| Rc::clone(part)))
    }

    pub(crate) fn summary(&self) -> Option<NetworkSummary> {
        let mut summary = NetworkSummary::default();
        for (_, part) in &self.parts {
            part.borrow().report(&mut summary);
        }
        (!self.parts.is_empty()).then_some(summary)
    }
}

pub(crate) fn instant(time: Time) -> Instant {
    Instant::from_micros(time.as_micros() as i64)
}
