//! Joins a network part to a core, beside the node's own messages.

use canforge_stack::ip::cdlc::Feeder;
use canforge_stack::{DriverError, Frame};

use super::{Parts, instant};
use crate::{Context, Outbox, Time};

#[derive(Clone)]
pub(crate) struct Attachment {
    parts: Parts,
    /// The number of the node's own part.
    own: usize,
    /// Hosts on its LANs, which have no clock of their own.
    guests: Vec<usize>,
    pub(crate) feeder: Feeder,
}

impl Attachment {
    pub(super) fn new(parts: &Parts, mut numbers: impl Iterator<Item = usize>) -> Option<Self> {
        Some(Self {
            parts: parts.clone(),
            own: numbers.next()?,
            guests: numbers.collect(),
            feeder: Feeder::default(),
        })
    }

    /// The same in a copy of the network.
    pub(crate) fn fork(&self, parts: &Parts) -> Self {
        Self {
            parts: parts.clone(),
            ..self.clone()
        }
    }

    /// Frees buffers for the frames that wait in `outbox`.
    pub(crate) fn make_room<T>(
        &mut self,
        context: &mut Context<'_>,
        outbox: &Outbox<T>,
    ) -> Result<(), DriverError> {
        self.feeder.make_room(context.driver(), outbox.waiting())?;
        // The attempts of fragments must not count for the next message in their buffer.
        for buffer in (0..context.driver().config().tx_buffers()).filter(|&at| !outbox.holds(at)) {
            context.take_history(buffer);
        }
        Ok(())
    }

    pub(crate) fn accept(&mut self, now: Time, frame: &Frame) {
        self.parts.accept(self.own, instant(now), frame);
    }

    /// Runs the parts, fills the buffers that `outbox` does not need, and returns when to do so again.
    pub(crate) fn serve<T>(
        &mut self,
        context: &mut Context<'_>,
        outbox: &Outbox<T>,
    ) -> Result<Option<Time>, DriverError> {
        let now = instant(context.now());
        let parts = self.guests.iter().chain([&self.own]);
        let next = parts.filter_map(|&part| self.parts.poll(part, now)).min();
        if outbox.waiting() == 0 {
            let next_fragment = || self.parts.next_fragment(self.own);
            (self.feeder).feed(context.driver(), |at| outbox.holds(at), next_fragment)?;
        }
        Ok(next.map(|next| Time::from_micros(next.total_micros() as u64)))
    }
}
