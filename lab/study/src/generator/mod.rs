//! Random message sets for a given load, in the manner of NETCARBENCH, with a criticality for each reception.
//!
//! ```
//! use canforge_study::generator::Generator;
//!
//! let mut generator = Generator::new(250_000, 0.4);
//! generator.periods = "10ms=1,100ms=4".parse()?;
//! println!("{}", generator.scenario()?.to_toml()?);
//! # Ok::<(), canforge_formats::Error>(())
//! ```

mod weighted;

use canforge_analysis::response_time::Bus;
use canforge_formats::Error;
use canforge_sim::scenario::{MessageSpec, NodeMode, NodeSpec, Payload, Scenario};
use canforge_sim::{Random, Time};
use canforge_stack::mrmc::{Criticality, Rid};
use canforge_stack::{Config, Frame};

pub use weighted::Weighted;

/// The load of a set is this close to the one asked for.
const TOLERANCE: f64 = 0.005;
/// Draws in a row that overshoot, after which no message is taken to fit.
const MOST_MISSES: usize = 1000;
const MAX_NODES: usize = 128;
const MAX_EXTENDED_MESSAGES: usize = 8192;

/// What a set is drawn from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Generator {
    /// The bit rate.
    pub bitrate: u32,
    /// The share of the bus that the set takes with the most stuff bits, from 0 to 1.
    pub load: f64,
    /// The number of nodes.
    pub nodes: usize,
    /// The periods, which are also the deadlines.
    pub periods: Weighted<Time>,
    /// The payloads, in bytes.
    pub lengths: Weighted<usize>,
    /// Drawn for each message at each receiver. Once a node's table is full, the rest are non-critical.
    pub criticalities: Weighted<Criticality>,
    /// The identifiers have 29 bits.
    pub extended: bool,
    /// The scenario's duration.
    pub duration: Time,
    /// Decides the set, and is the scenario's seed.
    pub seed: u64,
}

/// A message before it has its RID.
struct Drawn {
    period: Time,
    bytes: usize,
}

impl Generator {
    /// The usual number of nodes.
    pub const NODES: usize = 4;
    /// The usual periods.
    pub const PERIODS: &str = "10ms=2,20ms=3,50ms=3,100ms=3,200ms=1";
    /// The usual lengths.
    pub const LENGTHS: &str = "1=1,2=1,4=2,6=1,8=5";
    /// The usual criticalities.
    pub const CRITICALITIES: &str = "none=6,low:1=1,low:2=1,high=2";

    /// With the usual weights, for 1 s.
    pub fn new(bitrate: u32, load: f64) -> Self {
        const SOUND: &str = "the usual weights parse";
        Self {
            bitrate,
            load,
            nodes: Self::NODES,
            periods: Self::PERIODS.parse().expect(SOUND),
            lengths: Self::LENGTHS.parse().expect(SOUND),
            criticalities: Self::CRITICALITIES.parse().expect(SOUND),
            extended: false,
            duration: Time::from_secs(1),
            seed: 0,
        }
    }

    /// Draws a set. Its nodes have MRMC+, and the shorter period has the lower RID.
    pub fn scenario(&self) -> Result<Scenario, Error> {
        self.check()?;
        let mut random = Random::new(self.seed, ("generator", "", 0));
        let drawn = self.fill_the_bus(&mut random)?;
        let mut by_priority = Vec::from_iter(0..drawn.len());
        by_priority.sort_by_key(|&index| drawn[index].period);
        let mut rids = Vec::from_iter((0..).zip(by_priority));
        // In the order of the draws, so that full tables favour no priority.
        rids.sort_by_key(|&(_, index)| index);

        let mut nodes = Vec::from_iter((1..=self.nodes).map(|number| {
            let mut node = NodeSpec::new(format!("node{number}"));
            node.modes = vec![NodeMode::Mrmc];
            node
        }));
        let mut room = vec![Config::FULL.mrmc_entries(); self.nodes];
        for (rid, index) in rids {
            let mut message = self.message(rid, &drawn[index], &mut random)?;
            let anyone = (random.fraction() * self.nodes as f64) as usize;
            let sender = if index < self.nodes { index } else { anyone };
            for receiver in (0..self.nodes).filter(|&node| node != sender) {
                let level = self.criticalities.draw(&mut random);
                if level != Criticality::NonCritical && room[receiver] > 0 {
                    room[receiver] -= 1;
                    message
                        .criticality
                        .insert(nodes[receiver].name.clone(), level);
                }
            }
            nodes[sender].messages.push(message);
        }
        for node in &mut nodes {
            node.messages.sort_by_key(|message| message.frame.raw_id());
        }
        let mut scenario = Scenario::new(self.bitrate, self.duration);
        (scenario.seed, scenario.nodes) = (self.seed, nodes);
        Ok(scenario)
    }

    fn check(&self) -> Result<(), Error> {
        let (cause, help) = if !(0.01..=1.0).contains(&self.load) {
            // Rounded, or 100.5 would come back as 100.49999999999999.
            let percent = (1e8 * self.load).round() / 1e6;
            (
                format!("the load cannot be {percent}%"),
                "it runs from 1% to 100%".to_owned(),
            )
        } else if !(2..=MAX_NODES).contains(&self.nodes) {
            (
                format!("the number of nodes cannot be {}", self.nodes),
                format!("it runs from 2 to {MAX_NODES}"),
            )
        } else if self.bitrate == 0 {
            ("the bit rate cannot be 0".to_owned(), "try 500k".to_owned())
        } else {
            return Ok(());
        };
        Err(Error::new(cause).with_help(help))
    }

    fn fill_the_bus(&self, random: &mut Random) -> Result<Vec<Drawn>, Error> {
        let most = match self.extended {
            true => MAX_EXTENDED_MESSAGES,
            false => 1 << Rid::BASE_BITS,
        };
        let (mut drawn, mut load, mut misses) = (Vec::new(), 0.0, 0);
        while load < self.load - TOLERANCE {
            let (period, bytes) = (self.periods.draw(random), self.lengths.draw(random));
            let busy = Bus::new(self.bitrate).frame_time_ns(&self.frame(0, bytes)?);
            let share = busy as f64 / period.as_nanos() as f64;
            let reached =
                |cause: &str| Error::new(format!("at a load of {:.1}%, {cause}", 100.0 * load));
            if misses == MOST_MISSES {
                let error = reached("any further message would overshoot the load");
                return Err(error.with_help("add a longer period, or raise the bit rate"));
            } else if load + share > self.load + TOLERANCE {
                misses += 1;
            } else if drawn.len() == most {
                let help = match self.extended {
                    true => "choose shorter periods",
                    false => "choose shorter periods, or extended identifiers",
                };
                return Err(
                    reached(&format!("the set has its limit of {most} messages")).with_help(help),
                );
            } else {
                drawn.push(Drawn { period, bytes });
                (load, misses) = (load + share, 0);
            }
        }
        Ok(drawn)
    }

    fn frame(&self, rid: u32, bytes: usize) -> Result<Frame, Error> {
        let id = Frame::id_from(rid, self.extended)?;
        Ok(Frame::classic(id, &[0; Frame::MAX_CLASSIC_BYTES][..bytes])?)
    }

    fn message(&self, rid: u32, drawn: &Drawn, random: &mut Random) -> Result<MessageSpec, Error> {
        let mut message = MessageSpec::periodic(self.frame(rid, drawn.bytes)?, drawn.period);
        message.name = Some(format!("rid{rid}"));
        message.rid = true;
        message.offset = Some(Time::from_micros(
            random.time_below(drawn.period).as_micros(),
        ));
        if drawn.bytes > 0 {
            message.payload = Payload::Random;
        }
        Ok(message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn messages(scenario: &Scenario) -> impl Iterator<Item = &MessageSpec> {
        scenario.nodes.iter().flat_map(|node| &node.messages)
    }

    #[test]
    fn every_set_has_its_load_and_priorities_and_is_a_valid_scenario() {
        for seed in 0..12 {
            let mut generator = Generator::new(500_000, 0.3 + 0.1 * (seed % 6) as f64);
            (generator.seed, generator.extended) = (seed, seed > 5);
            let scenario = generator.scenario().unwrap();
            assert_eq!(generator.scenario().unwrap(), scenario);
            assert_eq!(
                Scenario::parse("set", &scenario.to_toml().unwrap()).unwrap(),
                scenario
            );
            let mut all =
                Vec::from_iter(messages(&scenario).map(|it| (it.frame, it.period.unwrap())));
            let share = |(frame, period): &(Frame, Time)| {
                Bus::new(500_000).frame_time_ns(frame) as f64 / period.as_nanos() as f64
            };
            assert!((all.iter().map(share).sum::<f64>() - generator.load).abs() <= TOLERANCE);
            all.sort_by_key(|(frame, _)| frame.raw_id());
            assert!(all.is_sorted_by_key(|(_, period)| period));
            assert!(
                all.iter()
                    .map(|(frame, _)| frame.raw_id())
                    .eq(0..all.len() as u32)
            );
            assert!(scenario.nodes.iter().all(|node| !node.messages.is_empty()));
        }
    }

    #[test]
    fn a_load_is_refused_as_it_was_written() {
        let error = Generator::new(500_000, 100.5 / 100.0)
            .scenario()
            .unwrap_err();
        assert_eq!(error.cause(), "the load cannot be 100.5%");
    }

    #[test]
    fn a_node_gets_critical_receptions_until_its_table_is_full() {
        let mut generator = Generator::new(500_000, 0.5);
        generator.criticalities = "high".parse().unwrap();
        let scenario = generator.scenario().unwrap();
        let listed = messages(&scenario).filter(|it| it.criticality.contains_key("node2"));
        assert_eq!(listed.count(), 16);
    }
}
