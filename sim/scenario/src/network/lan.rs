//! The links beside the bus. Each is a hub: what one cable sends, all others get, without limit of rate.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use canforge_stack::ip::cdlc::{MAX_PAYLOAD, MTU};
use canforge_stack::ip::smoltcp::phy::{self, DeviceCapabilities};
use canforge_stack::ip::smoltcp::time::{Duration, Instant};
use serde::{Deserialize, Serialize};

use super::instant;
use crate::Time;

/// How often those on a LAN look for frames, since one host cannot wake another.
pub(super) const TICK: Duration = Duration::from_millis(1);
/// Longer than nodes run ahead of each other, so that the order of their turns changes nothing.
const LATENCY: Duration = Duration::from_micros(500);
const MOST_WAITING: usize = 256;

/// What a LAN carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Medium {
    /// Ethernet frames, as a TAP device does.
    #[default]
    Ethernet,
    /// Bare IP datagrams, as a TUN device does.
    Ip,
}

/// The frames on their way to one cable, by arrival, sender and number.
type Inbox = BTreeMap<(Instant, usize, u64), Vec<u8>>;

pub(crate) struct Lan {
    pub(crate) name: String,
    pub(crate) medium: Medium,
    inboxes: Rc<RefCell<Vec<Inbox>>>,
}

impl Lan {
    pub(crate) fn new(name: &str, medium: Medium) -> Self {
        Self {
            name: name.to_owned(),
            medium,
            inboxes: Rc::default(),
        }
    }

    pub(crate) fn cables(&self) -> usize {
        self.inboxes.borrow().len()
    }

    pub(crate) fn plug(&self) -> Cable {
        let mut inboxes = self.inboxes.borrow_mut();
        inboxes.push(Inbox::new());
        Cable {
            inboxes: Rc::clone(&self.inboxes),
            number: inboxes.len() - 1,
            sent: 0,
            medium: self.medium,
            mtu: MTU,
        }
    }
}

/// One connection to a LAN of a run; see [`Run::plug`](crate::Run::plug).
///
/// It holds 256 frames that have not been taken, and drops further ones.
#[derive(Debug)]
pub struct Cable {
    inboxes: Rc<RefCell<Vec<Inbox>>>,
    number: usize,
    sent: u64,
    medium: Medium,
    pub(crate) mtu: usize,
}

impl Cable {
    /// Sends a frame or datagram to all others on the LAN.
    pub fn send(&mut self, now: Time, bytes: &[u8]) {
        self.put(instant(now), bytes);
    }

    /// Takes the oldest that has arrived by `now`.
    pub fn receive(&mut self, now: Time) -> Option<Vec<u8>> {
        self.take(instant(now))
    }

    pub(super) fn put(&mut self, now: Instant, bytes: &[u8]) {
        self.sent += 1;
        for (number, inbox) in self.inboxes.borrow_mut().iter_mut().enumerate() {
            if number != self.number && inbox.len() < MOST_WAITING {
                inbox.insert((now + LATENCY, self.number, self.sent), bytes.to_vec());
            }
        }
    }

    pub(super) fn take(&mut self, now: Instant) -> Option<Vec<u8>> {
        let inbox = &mut self.inboxes.borrow_mut()[self.number];
        let first = inbox.first_entry().filter(|first| first.key().0 <= now)?;
        Some(first.remove())
    }
}

/// A [`Cable`] as a smoltcp device.
pub(crate) struct Card(pub(super) Cable);

impl From<Cable> for Card {
    fn from(cable: Cable) -> Self {
        Self(cable)
    }
}

impl phy::Device for Card {
    type RxToken<'a> = Arrival;
    type TxToken<'a> = Departure<'a>;

    fn receive(&mut self, now: Instant) -> Option<(Arrival, Departure<'_>)> {
        Some((Arrival(self.0.take(now)?), Departure(&mut self.0, now)))
    }

    fn transmit(&mut self, now: Instant) -> Option<Departure<'_>> {
        Some(Departure(&mut self.0, now))
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        (capabilities.medium, capabilities.max_transmission_unit) = match self.0.medium {
            Medium::Ethernet => (phy::Medium::Ethernet, self.0.mtu + MAX_PAYLOAD - MTU),
            Medium::Ip => (phy::Medium::Ip, self.0.mtu),
        };
        capabilities
    }
}

pub(crate) struct Arrival(Vec<u8>);

impl phy::RxToken for Arrival {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        read(&self.0)
    }
}

pub(crate) struct Departure<'a>(&'a mut Cable, Instant);

impl phy::TxToken for Departure<'_> {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, length: usize, write: F) -> R {
        let mut bytes = vec![0; length];
        let result = write(&mut bytes);
        self.0.put(self.1, &bytes);
        result
    }
}
