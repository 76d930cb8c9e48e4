//! The way from a queue of fragments into the transmit buffers.

use heapless::Vec;

use crate::{Attempts, Driver, DriverError, Frame, Outcome, RegisterBus, TxStatus};

/// One fragment is on the bus and the next is ready behind it, so they follow back to back.
const DEPTH: usize = 2;

/// Keeps fragments in order in a core that sends by priority, and shares its buffers with real-time frames.
///
/// The core sends equal identifiers in the order of their requests. So only a fragment with a lower identifier than
/// the one before it has to wait until that one is sent.
#[derive(Clone, Debug, Default)]
pub struct Feeder {
    /// The oldest first. Those in a buffer stand before those that are not.
    fragments: Vec<Fragment, DEPTH>,
    sent: u64,
}

#[derive(Clone, Copy, Debug)]
struct Fragment {
    frame: Frame,
    place: FragmentState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum FragmentState {
    Waiting,
    In(usize),
    Leaving(usize),
}

impl Feeder {
    /// Puts fragments from `next` into free buffers. Call it on `TX_DONE` and when there are new ones, unless a
    /// real-time frame is waiting for a buffer.
    ///
    /// It leaves alone the buffers that are `held`, say because their outcome has yet to be read.
    pub fn feed(
        &mut self,
        driver: &mut Driver<impl RegisterBus>,
        held: impl Fn(usize) -> bool,
        mut next: impl FnMut() -> Option<Frame>,
    ) -> Result<(), DriverError> {
        if self.fragments.is_empty() && !self.take(next()) {
            return Ok(());
        }
        let status = self.collect(driver);
        let mut free = free_buffers(status, driver.config().tx_buffers()).filter(|&at| !held(at));
        for index in 0..DEPTH {
            if index == self.fragments.len() && !self.take(next()) {
                break;
            }
            let Fragment { frame, place } = self.fragments[index];
            let overtakes = index > 0 && frame.id() < self.fragments[index - 1].frame.id();
            match place {
                FragmentState::In(_) => {}
                FragmentState::Waiting if !overtakes => {
                    let Some(buffer) = free.next() else { break };
                    driver.transmit_in(buffer, &frame, Attempts::UNLIMITED)?;
                    self.fragments[index].place = FragmentState::In(buffer);
                }
                FragmentState::Waiting | FragmentState::Leaving(_) => break,
            }
        }
        Ok(())
    }

    /// Takes fragments back, the newest first, until `frames` buffers are free for real-time frames.
    ///
    /// One that is on the bus cannot be taken back. `TX_DONE` tells when its buffer is free.
    pub fn make_room(
        &mut self,
        driver: &mut Driver<impl RegisterBus>,
        frames: usize,
    ) -> Result<(), DriverError> {
        while frames > 0 && !self.fragments.is_empty() {
            let free = free_buffers(self.collect(driver), driver.config().tx_buffers()).count();
            let mut places = self
                .fragments
                .iter_mut()
                .map(|fragment| &mut fragment.place);
            let newest = places.rfind(|place| **place != FragmentState::Waiting);
            match newest.map(|place| (*place, place)) {
                Some((FragmentState::In(buffer), place)) if free < frames => {
                    driver.abort(buffer)?;
                    *place = FragmentState::Leaving(buffer);
                }
                _ => break,
            }
        }
        Ok(())
    }

    /// The fragments that it has seen sent since this was last asked.
    pub fn take_sent(&mut self) -> u64 {
        core::mem::take(&mut self.sent)
    }

    fn take(&mut self, frame: Option<Frame>) -> bool {
        let place = FragmentState::Waiting;
        frame.is_some_and(|frame| self.fragments.push(Fragment { frame, place }).is_ok())
    }

    /// Forgets the fragments that were sent, and lets those that were aborted wait again.
    fn collect(&mut self, driver: &mut Driver<impl RegisterBus>) -> TxStatus {
        let status = driver.tx_status();
        self.fragments.retain_mut(|Fragment { frame, place }| {
            let outcome = match *place {
                FragmentState::In(at) | FragmentState::Leaving(at)
                    if driver.frame_in(at) == Some(frame) =>
                {
                    status.outcome(at)
                }
                // Another frame has the buffer by now, so the outcome is gone. Only an abort leaves a doubt,
                // and receivers ignore a fragment that comes twice.
                FragmentState::In(_) => Outcome::Sent,
                FragmentState::Leaving(_) | FragmentState::Waiting => Outcome::Aborted,
            };
            if outcome != Outcome::Pending {
                *place = FragmentState::Waiting;
            }
            self.sent += u64::from(outcome == Outcome::Sent);
            outcome != Outcome::Sent
        });
        status
    }
}

fn free_buffers(status: TxStatus, buffers: usize) -> impl Iterator<Item = usize> {
    (0..buffers).filter(move |&buffer| status.outcome(buffer) != Outcome::Pending)
}
