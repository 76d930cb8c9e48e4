//! The buses of the study, and the policies.

use canforge_formats::Error;
use canforge_sim::Time;
use canforge_sim::engine::Preset;
use canforge_sim::scenario::{FaultSpec, MessageSpec, NodeMode, Scenario};
use canforge_stack::mrmc::Criticality;
use canforge_stack::{Attempts, SamplePoint};
use serde::{Serialize, Serializer};

use crate::generator::Generator;

/// The paper names no bit rate. This is the lowest usual one at which its set meets its deadlines.
pub const BITRATE: u32 = 125_000;
/// The fewest clocks a bit, since a node with random faults runs every one.
pub(super) const CLOCK_HZ: u32 = 8 * BITRATE;
pub(super) const SAMPLE_POINT: Option<SamplePoint> = SamplePoint::from_permille(750);

/// Who decides that a frame is sent again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// Any node that sees an error.
    Standard,
    /// The same, but the sender gives up after as many retransmissions as its most demanding receiver asks for.
    RetryLimit,
    /// Only the receivers to which it is critical, whether high or low.
    Mrmc,
    /// The same, but one of low criticality at most ANEFT times.
    MrmcPlus,
}

impl Policy {
    /// Every value, in the order of the results.
    pub const ALL: &[Self] = &[Self::Standard, Self::RetryLimit, Self::Mrmc, Self::MrmcPlus];

    /// The name in tables and JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::RetryLimit => "retry-limit",
            Self::Mrmc => "mrmc",
            Self::MrmcPlus => "mrmc-plus",
        }
    }

    /// `scenario`, whose nodes have MRMC+, under this policy.
    pub(super) fn apply(self, scenario: &Scenario) -> Applied {
        let mut changed = scenario.clone();
        for node in &mut changed.nodes {
            if matches!(self, Self::Standard | Self::RetryLimit) {
                node.modes.retain(|&mode| mode != NodeMode::Mrmc);
            }
            for message in &mut node.messages {
                match self {
                    Self::RetryLimit => message.attempts = attempts(message),
                    Self::Mrmc => (message.criticality.values_mut())
                        .filter(|level| matches!(level, Criticality::Low(_)))
                        .for_each(|level| *level = Criticality::High),
                    Self::Standard | Self::MrmcPlus => {}
                }
            }
        }
        let messages = scenario.nodes.iter().flat_map(|node| &node.messages);
        Applied {
            scenario: changed,
            messages: messages.cloned().collect(),
        }
    }
}

impl Serialize for Policy {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name())
    }
}

/// `None` for no limit.
fn attempts(message: &MessageSpec) -> Option<u32> {
    (message.criticality.values()).try_fold(1, |most: u32, level| match level {
        Criticality::High => None,
        Criticality::Low(aneft) => Some(most.max(aneft.get() + 1).min(Attempts::MAX_LIMIT)),
        Criticality::NonCritical => Some(most),
    })
}

/// A scenario under a policy.
pub(super) struct Applied {
    pub(super) scenario: Scenario,
    /// As they were before, since a loss counts by what the receiver asked for.
    pub(super) messages: Vec<MessageSpec>,
}

/// A bus with one faulty node, less its seed and its policy.
pub(super) struct Point {
    /// From 1.
    pub(super) faulty_node: usize,
    pub(super) fault_rate: f64,
    /// That of a generated set; `None` for the paper's.
    pub(super) load_percent: Option<f64>,
    duration: Time,
}

impl Point {
    pub(super) fn paper(faulty_node: usize, fault_rate: f64, duration: Time) -> Self {
        Self {
            faulty_node,
            fault_rate,
            load_percent: None,
            duration,
        }
    }

    pub(super) fn generated(load_percent: f64, fault_rate: f64, duration: Time) -> Self {
        Self {
            load_percent: Some(load_percent),
            ..Self::paper(Generator::NODES, fault_rate, duration)
        }
    }

    pub(super) fn scenario(&self, seed: u64) -> Result<Scenario, Error> {
        let mut scenario = match self.load_percent {
            None => Scenario::parse("the paper's set", include_str!("paper.toml"))?,
            Some(percent) => {
                let mut generator = Generator::new(BITRATE, percent / 100.0);
                generator.seed = seed;
                generator.scenario()?
            }
        };
        (scenario.seed, scenario.duration) = (seed, self.duration);
        let bus = &mut scenario.bus;
        (bus.bitrate, bus.clock, bus.sample_point) = (BITRATE, Some(CLOCK_HZ), SAMPLE_POINT);
        bus.preset = Some(Preset::Full);
        let mut fault = FaultSpec::default();
        fault.rate = Some(self.fault_rate);
        scenario.nodes[self.faulty_node - 1].faults.push(fault);
        Ok(scenario)
    }
}
