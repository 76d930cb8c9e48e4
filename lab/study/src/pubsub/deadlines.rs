//! Six publishers load the bus. Their deadlines are their mean periods.

use canforge_formats::Error;
use canforge_sim::Time;
use canforge_sim::scenario::{BrokerSpec, NodeSpec, PublishSpec};
use canforge_stack::pubsub::Subject;
use serde::Serialize;

use super::{Options, PAUSE};
use crate::jobs::of_each;
use crate::{Axis, Chart, Series};

/// In proportion, from the shortest. None divides another.
const PERIODS: [f64; 6] = [1.0, 1.3, 1.7, 2.3, 3.1, 4.3];
/// An event of 8 bytes, with its usual stuff bits and the intermission.
const FRAME_SECONDS: f64 = 146e-6;
const LOADS: [f64; 6] = [0.5, 0.7, 0.8, 0.9, 0.97, 1.05];

/// How events are released.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Arrivals {
    /// At fixed intervals, all from the same instant.
    Periodic,
    /// As Poisson processes.
    Poisson,
}

impl Arrivals {
    const ALL: [Self; 2] = [Self::Periodic, Self::Poisson];

    /// Its name in tables.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::Poisson => "Poisson",
        }
    }
}

/// The shares of events that were late or refused. Both policies get the same releases.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Misses {
    /// How they were released.
    pub arrivals: Arrivals,
    /// The share of the bus that they ask for in the long run.
    pub load: f64,
    /// Their number.
    pub events: u64,
    /// Under least laxity.
    pub least_laxity: f64,
    /// Under fixed priorities, the shortest deadline first.
    pub fixed: f64,
}

pub(super) fn run(options: &Options, progress: impl Fn(f64) + Sync) -> Result<Vec<Misses>, Error> {
    let cases = Arrivals::ALL.map(|arrivals| LOADS.map(|load| (arrivals, load)));
    let rows = of_each(cases.as_flattened(), progress, |&(arrivals, load)| {
        let (events, least_laxity) = misses(options, arrivals, load, false)?;
        let (_, fixed) = misses(options, arrivals, load, true)?;
        Ok(Misses {
            arrivals,
            load,
            events,
            least_laxity,
            fixed,
        })
    });
    rows.into_iter().collect()
}

fn misses(
    options: &Options,
    arrivals: Arrivals,
    load: f64,
    fixed: bool,
) -> Result<(u64, f64), Error> {
    let shortest = FRAME_SECONDS / load * PERIODS.iter().map(|period| period.recip()).sum::<f64>();
    let nodes = (0..).zip(PERIODS).map(|(rank, period)| {
        let seconds = shortest * period;
        let period = Time::from_nanos((seconds * 1e9) as u64);
        let mut publisher = PublishSpec::new(Subject::new(1, rank));
        match arrivals {
            Arrivals::Periodic => publisher.period = Some(period),
            Arrivals::Poisson => publisher.rate = Some(seconds.recip()),
        }
        (publisher.offset, publisher.deadline) = (Some(PAUSE), Some(period));
        publisher.priority = fixed.then_some(rank.into());
        let mut node = NodeSpec::new(format!("publisher{rank}"));
        node.publishers = vec![publisher];
        node
    });
    let mut scenario = options.bus(PAUSE + options.window, BrokerSpec::default(), nodes);
    // Loading a buffer takes some 50 clocks, during which the event is out of the contest.
    scenario.bus.clock = scenario.bus.clock.map(|clock| 2 * clock);
    let (_, events) = options.simulate(&scenario)?;
    let released = events.published + events.refused;
    Ok((
        released,
        (events.late + events.refused) as f64 / released.max(1) as f64,
    ))
}

pub(super) fn chart(rows: &[Misses]) -> Chart {
    let mut chart = Chart::new(
        "pubsub-deadlines",
        "Deadline misses at 1 Mbit/s",
        Axis::linear("offered load, %"),
        Axis::linear("events late, %"),
    );
    for arrivals in Arrivals::ALL {
        let series = |policy: &str, of: fn(&Misses) -> f64| {
            let own = rows.iter().filter(|row| row.arrivals == arrivals);
            Series::measured(
                format!("{policy}, {}", arrivals.name()),
                own.map(|row| (100.0 * row.load, 100.0 * of(row))),
            )
        };
        chart = chart
            .with(series("least laxity", |row| row.least_laxity))
            .with(series("fixed", |row| row.fixed));
    }
    chart
}
