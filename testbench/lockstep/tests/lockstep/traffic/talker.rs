//! The host of each node.

use std::collections::VecDeque;

use canforge_sim::{Context, Host, HostError, Outbox, Time};
use canforge_stack::{Attempts, BusError, Counters, Events, Frame, Mode};

/// All that one host learnt through its registers.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct HostRecord {
    pub(super) received: Vec<Frame>,
    pub(super) errors: Vec<BusError>,
    /// As it found them after each event.
    pub(super) counters: Vec<Counters>,
}

/// Sends each of its frames at its time.
pub(super) struct Talker {
    frames: VecDeque<(Time, Frame)>,
    outbox: Outbox<()>,
    pub(super) record: HostRecord,
}

impl Talker {
    pub(super) fn new(frames: Vec<(Time, Frame)>) -> Self {
        Self {
            outbox: Outbox::new(Mode::empty(), frames.len()),
            frames: frames.into(),
            record: HostRecord::default(),
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.frames.is_empty() && self.outbox.is_empty()
    }
}

impl Host for Talker {
    fn interrupts(&self) -> Events {
        Events::all()
    }

    fn wake(&mut self, context: &mut Context<'_>) -> Result<Option<Time>, HostError> {
        let driver = context.driver();
        let events = driver.take_events();
        if events.contains(Events::BUS_ERROR) {
            self.record.errors.extend(driver.last_error());
        }
        if !events.is_empty() {
            self.record.counters.push(driver.counters());
        }
        self.record
            .received
            .extend(driver.receive().map(|received| received.frame));
        while let Some((_, frame)) = self.frames.pop_front_if(|(time, _)| *time <= context.now()) {
            assert!(self.outbox.push(frame, Attempts::UNLIMITED, ()).is_none());
        }
        self.outbox.service(context, |_| {})?;
        Ok(self.frames.front().map(|(time, _)| *time))
    }
}
