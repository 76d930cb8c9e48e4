//! Many runs of one scenario at once, which differ only in their further disturbances.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use canforge_bus::internal::{Lanes, Width};
use canforge_engine::Observation;
use canforge_stack::Frame;

use super::agenda::Agenda;
use super::fork::copy_traffic;
use super::ledger::Ledger;
use super::{Entry, Run};
use crate::network::Parts;
use crate::scenario::{MessagePlan, Scenario};
use crate::{BusFrame, Disturbance, Engines, Error, Time};
use canforge_bus::internal::{CopyHost, STACK_BYTES};
use canforge_bus::internal::{LaneBus, Settling};

/// The pages that a host touches of its stack, its driver and its settings.
const HOST_BYTES: usize = 16 << 10;
/// A frame in an outbox, whose tree may be half empty.
const WAITING_BYTES: usize = 256;

/// A [`Run`] in each of some lanes, with the same frames, and the same journals to the picosecond. It has no other outputs.
pub struct LaneRun {
    bus: LaneBus,
    ledgers: Vec<Rc<RefCell<Ledger>>>,
    /// The IP network of lane 0.
    parts: Parts,
    agenda: Agenda,
    /// The lanes that have begun to settle.
    settling: HashMap<usize, Settling>,
    messages: usize,
    /// What each lane takes from the start.
    bytes: usize,
}

impl LaneRun {
    /// The address space that each node of a lane takes for its host's stack.
    pub const STACK_BYTES: usize = STACK_BYTES;

    /// One run at reset. There is none if the scenario is wrong. It has frames to take only if it `follows` them.
    pub fn new(scenario: &Scenario, width: Width, follows: bool) -> Option<Self> {
        let mut bytes = 0;
        let run = Run::with_hosts(scenario, Engines::default(), |node, traffic| {
            bytes += HOST_BYTES + traffic.fork_bytes();
            (node, Box::new(traffic))
        });
        let run = run.ok()?;
        run.record_network(scenario);
        let parts = run.network.parts.clone();
        let messages = run.ledger.borrow().summary.messages.len();
        let ledger = Rc::new(RefCell::new(run.ledger.borrow().journal_only()));
        let bus = LaneBus::of(
            &run.simulation,
            width,
            follows,
            &copy_traffic(&ledger, &parts),
        )?;
        Some(Self {
            bus,
            ledgers: vec![ledger],
            settling: HashMap::new(),
            messages,
            bytes: bytes + parts.bytes(),
            parts,
            agenda: run.agenda,
        })
    }

    /// About the memory of a lane whose journal gets so many `entries`, and in which so many frames are `waiting`.
    pub fn bytes_a_lane(&self, entries: usize, waiting: usize) -> usize {
        // A journal grows by doubling, as do the frames, of which there are fewer.
        let journal =
            entries.saturating_mul(2 * size_of::<Entry>() + size_of::<(Time, BusFrame)>());
        // A release makes the lane its own copy of the message.
        let messages = entries.min(self.messages) * size_of::<MessagePlan>();
        journal.saturating_add(self.bytes + messages + waiting * WAITING_BYTES)
    }

    /// The most memory that a run from reset takes beyond that, so that it can be forked.
    pub fn tape_bytes(&self) -> usize {
        self.parts.tape_bytes()
    }

    /// Whether its IP network has done too much to be copied any more.
    pub fn is_past_forking(&self) -> bool {
        self.parts.has_forgotten()
    }

    /// So many copies of a single run, each in a lane, if [`Run::forkable`] would give one.
    pub fn fork(&self, lanes: usize) -> Option<Self> {
        let ledgers = Vec::from_iter((0..lanes).map(|_| Rc::new((*self.ledgers[0]).clone())));
        let networks: Vec<_> = (0..lanes)
            .map(|_| self.parts.fork())
            .collect::<Option<_>>()?;
        let copiers = ledgers.iter().zip(&networks);
        let copiers = Vec::from_iter(copiers.map(|(ledger, parts)| copy_traffic(ledger, parts)));
        let bus = (self.bus).fork(&Vec::from_iter(
            copiers.iter().map(|copy| copy as CopyHost<'_>),
        ));
        drop(copiers);
        Some(Self {
            bus: bus?,
            ledgers,
            parts: networks.into_iter().next()?,
            agenda: self.agenda.clone(),
            settling: HashMap::new(),
            ..*self
        })
    }

    /// As [`Simulation::disturb`](crate::Simulation::disturb), in one lane.
    pub fn disturb(&mut self, lane: usize, disturbance: Disturbance) {
        self.bus.disturb(Some(lane), disturbance);
    }

    /// The time up to which every lane has run.
    pub fn now(&self) -> Time {
        self.bus.now()
    }

    /// As [`Run::run_beyond`]. The failure of a host in any lane stops all.
    pub fn run_beyond(&mut self, time: Time) -> Result<(), Error> {
        self.run_within(time, u64::MAX)
    }

    /// The same, but it stops short soon after [`clocks_run`](Self::clocks_run) has reached `most_clocks`.
    pub fn run_within(&mut self, time: Time, most_clocks: u64) -> Result<(), Error> {
        let bus = &mut self.bus;
        while bus.now() < time && bus.clocks_run() < most_clocks {
            (self.agenda).start_due(bus.now(), |disturbance| bus.disturb(None, disturbance));
            bus.run_until(time.min(self.agenda.next()), most_clocks)?;
        }
        Ok(())
    }

    /// The clocks of all nodes that were run and not skipped, since reset or the fork.
    pub fn clocks_run(&self) -> u64 {
        self.bus.clocks_run()
    }

    /// The lanes in which nothing moves.
    pub fn still(&self) -> Lanes {
        self.bus.still()
    }

    /// [`Run::resting_until`] for one of those.
    pub fn resting_until(&self, lane: usize) -> Option<Time> {
        (!self.bus.aiming().has(lane)).then(|| self.bus.timer(lane).min(self.agenda.next()))
    }

    /// The protocol state of each node.
    pub fn observe(&self, lane: usize) -> impl Iterator<Item = Observation> {
        self.bus.observe(lane)
    }

    /// As [`Run::waiting`].
    pub fn waiting(&self, lane: usize) -> usize {
        self.ledgers[lane].borrow().waiting()
    }

    /// A step of [`Simulation::settle`](crate::Simulation::settle) in `lane`: the time at which to call this again,
    /// unless that is over.
    pub fn settle(&mut self, lane: usize, limit: Time) -> Option<Time> {
        let start = Settling::new(self.bus.now(), limit);
        self.bus
            .next_look(lane, self.settling.entry(lane).or_insert(start))
    }

    /// The entries since the last call, or since reset.
    pub fn take_journal(&mut self, lane: usize) -> Vec<Entry> {
        self.ledgers[lane].borrow_mut().take_journal()
    }

    /// The frames that have gone over the bus since the last call, or since reset.
    pub fn take_frames(&mut self, lane: usize) -> Vec<Frame> {
        self.bus.take_frames(lane)
    }

    /// How many have been taken since reset, also before a fork.
    pub fn frames_taken(&self, lane: usize) -> u64 {
        self.bus.frames_taken(lane)
    }

    /// Ends the run in `lane`, whose hosts then cost no more time.
    pub fn retire(&mut self, lane: usize) {
        self.bus.retire(lane);
    }
}
