//! The paper's four measurements, on a bus with no other traffic.

use std::cell::Cell;

use canforge_formats::Error;
use canforge_sim::scenario::{BrokerSpec, NodeSpec, PublishSpec};
use canforge_sim::{Engines, Run, Time};
use canforge_stack::pubsub::Subject;
use serde::Serialize;

use super::{Options, PAUSE, events_of};

/// A usual clock, since register accesses count.
const CLOCK: u32 = 40_000_000;
/// The paper gives only its event's time on the wire. This length comes nearest to that.
const BYTES: usize = 3;

/// One time, in microseconds.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Here: frames and register accesses, but no processor time.
    pub measured: f64,
    /// In the paper, with the time of its 16-bit processors.
    pub paper: f64,
}

/// The basic times at 1 Mbit/s.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Times {
    /// From publishing an event to its subscriber.
    pub event: Comparison,
    /// Its frame alone.
    pub wire: Comparison,
    /// From power-up to a node identifier.
    pub configure: Comparison,
    /// From there to one tag.
    pub bind: Comparison,
}

pub(super) fn run(options: &Options) -> Result<Times, Error> {
    let mut event = PublishSpec::new(Subject::new(1, 0));
    (event.at, event.length, event.priority) = (vec![PAUSE * 2], Some(BYTES), Some(0));
    let (mut publisher, mut subscriber) = (NodeSpec::new("publisher"), NodeSpec::new("subscriber"));
    (subscriber.subscribe, subscriber.start) = (vec![event.subject], PAUSE);
    publisher.publishers = vec![event];
    let mut scenario = options.bus(PAUSE * 3, BrokerSpec::default(), [publisher, subscriber]);
    scenario.bus.clock = Some(CLOCK);

    let last_frame = Cell::new(Time::ZERO);
    let mut run = Run::new(&scenario, Engines::new(options.engine))?;
    run.simulation().on_frame(|frame| {
        last_frame.set(frame.end - frame.start);
        Ok(())
    });
    let (_, events) = events_of(run)?;
    let beside = |measured: Option<f64>, paper| {
        measured
            .map(|measured| Comparison { measured, paper })
            .ok_or_else(|| Error::new("the event did not arrive"))
    };
    Ok(Times {
        event: beside(events.latency_us.map(|latency| latency.max), 169.0)?,
        wire: beside(Some(last_frame.get().as_micros_f64()), 95.0)?,
        configure: beside(events.nodes[0].configure_us, 900.0)?,
        bind: beside(events.nodes[0].bind_us, 1800.0)?,
    })
}
