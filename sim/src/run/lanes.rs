//! Many runs of one scenario at once, which differ only in the bits that are flipped.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use canforge_engine::Observation;
use canforge_lanes::{Lanes, Width};

use super::fork::copy_traffic;
use super::ledger::Ledger;
use super::{Entry, Run};
use crate::bus::{LaneBus, Settling};
use crate::host::{CopyHost, STACK_BYTES};
use crate::scenario::{MessagePlan, Scenario};
use crate::{Engines, Error, NodeId, Time};

/// The pages that a host touches of its stack, its driver and its settings.
const HOST_BYTES: usize = 16 << 10;
/// A frame in an outbox, whose tree may be half empty.
const WAITING_BYTES: usize = 256;

/// A [`Run`] in each of some lanes, with the same journals to the picosecond. It has no other outputs.
pub struct LaneRun {
    bus: LaneBus,
    ledgers: Vec<Rc<RefCell<Ledger>>>,
    /// The lanes that have begun to settle.
    settling: HashMap<usize, Settling>,
    messages: usize,
    /// What each lane takes from the start.
    bytes: usize,
}

impl LaneRun {
    /// The address space that each node of a lane takes for its host's stack.
    pub const STACK_BYTES: usize = STACK_BYTES;

    /// One run at reset. There is none if the scenario is wrong, or has disturbances or an IP network.
    pub fn new(scenario: &Scenario, width: Width) -> Option<Self> {
        let mut bytes = 0;
        let run = Run::with_hosts(scenario, Engines::default(), |node, traffic| {
            bytes += HOST_BYTES + traffic.fork_bytes();
            (node, Box::new(traffic))
        });
        let run = run.ok()?;
        if !run.disturbances.is_empty() || !run.network.parts.is_empty() {
            return None;
        }
        let messages = run.ledger.borrow().summary.messages.len();
        let ledger = Rc::new(RefCell::new(run.ledger.borrow().journal_only()));
        let bus = LaneBus::of(&run.simulation, width, &copy_traffic(&ledger))?;
        Some(Self {
            bus,
            ledgers: vec![ledger],
            settling: HashMap::new(),
            messages,
            bytes,
        })
    }

    /// About the memory of a lane whose journal gets so many `entries`, and in which so many frames are `waiting`.
    pub fn bytes_a_lane(&self, entries: usize, waiting: usize) -> usize {
        // A journal grows by doubling, and a release makes the lane its own copy of the message.
        let journal = entries.saturating_mul(2 * size_of::<Entry>());
        let messages = entries.min(self.messages) * size_of::<MessagePlan>();
        journal.saturating_add(self.bytes + messages + waiting * WAITING_BYTES)
    }

    /// So many copies of a single run that has had no flip, each in a lane. There are none while a host is awake.
    pub fn fork(&self, lanes: usize) -> Option<Self> {
        let ledgers = Vec::from_iter((0..lanes).map(|_| Rc::new((*self.ledgers[0]).clone())));
        let copiers = Vec::from_iter(ledgers.iter().map(copy_traffic));
        let bus = (self.bus).fork(&Vec::from_iter(
            copiers.iter().map(|copy| copy as CopyHost<'_>),
        ));
        drop(copiers);
        Some(Self {
            bus: bus?,
            ledgers,
            settling: HashMap::new(),
            ..*self
        })
    }

    /// Gives `lane` all its flips, none of which has begun. Each is as a span of
    /// [`Force::Inverted`](crate::Force::Inverted), at one node or on the whole bus.
    pub fn flip(&mut self, lane: usize, mut flips: Vec<(Option<NodeId>, Range<Time>)>) {
        flips.sort_by_key(|(receiver, span)| (*receiver, span.start));
        // Those that overlap at one place act as one.
        flips.dedup_by(|(receiver, span), (earlier_receiver, earlier)| {
            let joins = receiver == earlier_receiver && span.start <= earlier.end;
            if joins {
                earlier.end = earlier.end.max(span.end);
            }
            joins
        });
        for (receiver, span) in flips {
            self.bus.invert(lane, receiver, span);
        }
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
        self.bus.run_until(time, most_clocks)
    }

    /// The clocks of all nodes that were run and not skipped, since reset or the fork.
    pub fn clocks_run(&self) -> u64 {
        self.bus.clocks_run()
    }

    /// The lanes in which nothing at all is under way.
    pub fn resting(&self) -> Lanes {
        self.bus.resting()
    }

    /// For one of those, [`Run::resting_until`].
    pub fn timer(&self, lane: usize) -> Time {
        self.bus.timer(lane)
    }

    /// The field, the bit, the error counters and the silence of each node.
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

    /// Ends the run in `lane`, whose hosts then cost no more time.
    pub fn retire(&mut self, lane: usize) {
        self.bus.retire(lane);
    }
}
