//! The two nodes of a replay.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::rc::Rc;

use canforge_stack::{Attempts, BitTiming, Events, Frame, Mode};

use super::ReplaySummary;
use crate::{
    Context, Engines, Error, Host, HostError, Node, NodeId, Outbox, Random, Simulation, Time,
};

/// The idle bits before the first frame, in which both cores are set up and join the bus.
const LEAD_IN_BITS: u64 = 32;
/// The bits between two looks at a busy bus: less than a frame, so that the sender never runs dry.
const STEP_BITS: u64 = 32;
/// The frames that may be on their way at once.
const WINDOW: usize = 4;
/// The bits without a delivery after which the bus counts as broken.
const TIMEOUT_BITS: u64 = 20_000;

pub(super) type Receiver<'a> = Box<dyn FnMut(Time, &Frame) -> io::Result<()> + 'a>;

/// Two `fd` cores on a bus, of which one sends the frames that it is given. It holds only a few at a time.
pub(super) struct Pair<'a> {
    pub(super) simulation: Simulation<'a>,
    mailbox: Rc<RefCell<Mailbox>>,
    expected: VecDeque<Frame>,
    pub(super) receiver: Option<Receiver<'a>>,
    summary: ReplaySummary,
}

/// What passes between the replay and its hosts.
#[derive(Default)]
struct Mailbox {
    to_send: Vec<Frame>,
    received: Vec<(Time, Frame)>,
    errors: u64,
}

const SENDER: NodeId = NodeId::from_index(0);

impl Pair<'_> {
    /// Builds the bus. `seed` decides the phase between the two clocks.
    pub(super) fn new(timing: BitTiming, engines: Engines, seed: u64) -> Self {
        let (mut simulation, mailbox) = (Simulation::new(), Rc::default());
        let mode = Mode::FD | Mode::IN_ORDER | Mode::AUTO_RECOVER;
        for (name, sends) in [("sender", true), ("receiver", false)] {
            let node = Node::new(name, timing).mode(mode);
            let phase = Random::new(seed, ("clock", name, 0)).time_below(node.settings.clocks(1));
            let host = Player {
                mailbox: Rc::clone(&mailbox),
                outbox: sends.then(|| Outbox::new(mode, usize::MAX)),
            };
            let added = simulation.add(engines.equip(node.phase(phase)), host);
            added.expect("a bus has room for two nodes");
        }
        Self {
            simulation,
            mailbox,
            expected: VecDeque::new(),
            receiver: None,
            summary: ReplaySummary::default(),
        }
    }

    /// Runs until `time` after the lead-in, or until there is room if that is later, and gives `frame` to the sender.
    pub(super) fn send(&mut self, time: Time, frame: Frame) -> Result<(), Error> {
        self.simulation.run_until(self.bits(LEAD_IN_BITS) + time)?;
        self.deliver(WINDOW - 1)?;
        self.mailbox.borrow_mut().to_send.push(frame);
        self.expected.push_back(frame);
        self.summary.sent += 1;
        self.simulation.wake(SENDER);
        Ok(())
    }

    /// Runs until the last frame has arrived and the bus is idle, and ends the outputs.
    pub(super) fn finish(mut self) -> Result<ReplaySummary, Error> {
        self.deliver(0)?;
        self.simulation.run_for(self.bits(LEAD_IN_BITS))?;
        self.collect()?;
        let (busy, duration) = (self.simulation.busy_time(), self.simulation.now());
        self.simulation.finish()?;
        Ok(ReplaySummary {
            errors: self.mailbox.borrow().errors,
            duration_us: duration.as_micros_f64(),
            bus_load: busy.share_of(duration),
            ..self.summary
        })
    }

    /// Runs until no more than `most` frames are on their way.
    fn deliver(&mut self, most: usize) -> Result<(), Error> {
        let deadline = self.simulation.now() + self.bits(TIMEOUT_BITS);
        self.collect()?;
        while self.expected.len() > most {
            if self.simulation.now() > deadline {
                return Err(self.undelivered(None));
            }
            self.simulation.run_for(self.bits(STEP_BITS))?;
            self.collect()?;
        }
        Ok(())
    }

    fn collect(&mut self) -> Result<(), Error> {
        let received = std::mem::take(&mut self.mailbox.borrow_mut().received);
        for (time, frame) in received {
            if self.expected.front() != Some(&frame) {
                return Err(self.undelivered(Some(frame)));
            }
            self.expected.pop_front();
            self.summary.received += 1;
            if let Some(sink) = &mut self.receiver {
                sink(time, &frame).map_err(Error::Log)?;
            }
        }
        Ok(())
    }

    fn undelivered(&self, found: Option<Frame>) -> Error {
        let text =
            |frame: Option<Frame>| frame.map_or("nothing".to_owned(), |frame| frame.to_string());
        let sent = text(self.expected.front().copied());
        Error::undelivered(self.summary.received + 1, sent, text(found))
    }

    fn bits(&self, count: u64) -> Time {
        self.simulation.settings(SENDER).bit_time() * count
    }
}

/// The host of both nodes; only the sender has an outbox.
struct Player {
    mailbox: Rc<RefCell<Mailbox>>,
    outbox: Option<Outbox<()>>,
}

impl Host for Player {
    fn interrupts(&self) -> Events {
        Events::RX_READY | Events::TX_DONE | Events::BUS_ERROR
    }

    fn wake(&mut self, context: &mut Context<'_>) -> Result<Option<Time>, HostError> {
        let events = context.driver().take_events();
        self.mailbox.borrow_mut().errors += u64::from(events.contains(Events::BUS_ERROR));
        if let Some(outbox) = &mut self.outbox {
            for frame in self.mailbox.borrow_mut().to_send.drain(..) {
                let dropped = outbox.push(frame, Attempts::UNLIMITED, ());
                debug_assert!(dropped.is_none(), "the outbox has no limit");
            }
            outbox.service(context, |_| {})?;
        } else if let Some(received) = context.driver().receive() {
            let time = context.time_of(received.timestamp);
            self.mailbox
                .borrow_mut()
                .received
                .push((time, received.frame));
        }
        Ok(None)
    }
}
