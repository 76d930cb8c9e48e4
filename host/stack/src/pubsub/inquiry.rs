//! A question to the broker, which is asked until it is answered.

use super::PubSubError;
use super::urgency::Bitrate;

/// The wait for a reply. It doubles with each of the first `DOUBLINGS` repeats.
const RETRY_BITS: u64 = 10_000;
/// The unanswered requests after which the broker counts as absent.
const DOUBLINGS: u32 = 3;
/// Long enough for a full bus to start up ahead of this node.
const STUCK_BITS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Inquiry<T> {
    /// The broker's answer, or else what is wrong so far.
    pub(super) result: Result<Option<T>, PubSubError>,
    open: bool,
    /// When the next request is to go; `None` until the first may.
    due: Option<u64>,
    sent: u32,
}

impl<T: Copy> Inquiry<T> {
    pub(super) const NEW: Self = Self {
        result: Ok(None),
        open: true,
        due: None,
        sent: 0,
    };

    pub(super) fn answer(&self) -> Option<T> {
        self.result.ok().flatten()
    }

    pub(super) fn is_open(&self) -> bool {
        self.open
    }

    pub(super) fn is_due(&self, now: u64) -> bool {
        self.open && self.due.is_some_and(|due| due <= now)
    }

    /// Takes the first reply, and says whether this was it.
    pub(super) fn close(&mut self, reply: Result<T, PubSubError>) -> bool {
        if self.open {
            self.result = reply.map(Some);
        }
        core::mem::take(&mut self.open)
    }

    /// The wait starts only now, so a crowded bus is not taken for an absent broker.
    pub(super) fn was_sent(&mut self, now: u64, bitrate: Bitrate) {
        self.due = Some(now + bitrate.micros(RETRY_BITS << self.sent));
        self.sent = DOUBLINGS.min(self.sent + 1);
        if self.result.err() == Some(PubSubError::RequestStuck) {
            self.result = Ok(None);
        }
    }

    /// Lets time pass, and returns when to do so again.
    pub(super) fn tick(&mut self, now: u64, bitrate: Bitrate) -> Option<u64> {
        if !self.open {
            return None;
        }
        let due = *self.due.get_or_insert(now);
        let stuck = due + bitrate.micros(STUCK_BITS);
        if now >= stuck {
            self.result = Err(PubSubError::RequestStuck);
        } else if now >= due && self.sent == DOUBLINGS {
            self.result = Err(PubSubError::NoBroker);
        }
        [due, stuck].into_iter().find(|&time| time > now)
    }
}
