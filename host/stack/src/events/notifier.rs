//! The side that raises events.

use heapless::Vec;

use super::{Channel, EventError, Method};
use crate::xr::{Bits, Slot, SlotKind};
use crate::{Attempts, Driver, DriverError, Filter, Outcome, RegisterBus};

/// Raises the events of one node. Up to `QUEUE` of them can wait for a transmit buffer; XR methods need no queue.
#[derive(Clone, Debug)]
pub struct Notifier<const QUEUE: usize = 32> {
    channel: Channel,
    slot: usize,
    /// The most urgent is last.
    waiting: Vec<u32, QUEUE>,
    /// The buffer last loaded.
    buffer: Option<usize>,
}

impl<const QUEUE: usize> Notifier<QUEUE> {
    /// Sets an enabled core up for `channel`. An XR method takes slot number `slot`, and keeps one transmit buffer.
    pub fn new(
        channel: Channel,
        can: &mut Driver<impl RegisterBus>,
        slot: usize,
    ) -> Result<Self, EventError> {
        if channel.method().is_xr() {
            let frame = channel.blank_frame();
            let whole = Slot::new(
                Filter::exact(frame.id()),
                0,
                8 * frame.data().len(),
                SlotKind::Shared,
            );
            can.set_slot(slot, whole.map_err(DriverError::from)?)?;
            can.initiate_on_demand(&frame, &[slot], Attempts::UNLIMITED)?;
            can.enable_slot(slot)?;
        }
        Ok(Self {
            channel,
            slot,
            waiting: Vec::new(),
            buffer: None,
        })
    }

    /// Raises `event`, at any moment. After [`EventError::Full`] it can be raised again later.
    pub fn raise(
        &mut self,
        can: &mut Driver<impl RegisterBus>,
        event: u32,
    ) -> Result<(), EventError> {
        let (frame, _) = self
            .channel
            .pack([event])
            .ok_or(EventError::NoSuchSource(event))?;
        if self.channel.method().is_xr() {
            let reply = Bits::from_bytes(frame.data()).map_err(DriverError::from)?;
            return Ok(can.post(self.slot, &reply)?);
        }
        let place = self.waiting.partition_point(|&other| other > event);
        if !(self.channel.method().merges_repeats() && self.waiting.get(place) == Some(&event)) {
            self.waiting
                .insert(place, event)
                .map_err(|_| EventError::Full)?;
        }
        self.service(can)
    }

    /// Moves waiting events to the transmit buffers. Call it on [`TX_DONE`](crate::Events::TX_DONE).
    pub fn service(&mut self, can: &mut Driver<impl RegisterBus>) -> Result<(), EventError> {
        while let Some((frame, count)) = self.channel.pack(self.waiting.iter().rev().copied()) {
            // While its last frame waits, a node gathers events for the next.
            let gathers = self.channel.method() != Method::Direct;
            let last = self.buffer.filter(|&last| {
                gathers
                    && can
                        .frame_in(last)
                        .is_some_and(|other| other.id() == frame.id())
            });
            if last.is_some_and(|last| can.tx_status().outcome(last) == Outcome::Pending) {
                break;
            }
            self.buffer = match can.transmit(&frame, Attempts::UNLIMITED) {
                Err(DriverError::Full) => break,
                buffer => Some(buffer?),
            };
            self.waiting.truncate(self.waiting.len() - count);
        }
        Ok(())
    }

    /// The events that wait for a transmit buffer.
    pub fn backlog(&self) -> usize {
        self.waiting.len()
    }
}
