//! Checks a scenario as a whole, and works out all that a run of it needs.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::sync::Arc;

use canforge_formats::{Error, quoted};
use canforge_stack::{BitTiming, Mode};

use super::{DisturbancePlan, MaskTable, NodePlan, NodeSpec, PubSubPlan, Scenario, fault, mrmc};
use crate::network::Network;
use crate::{Simulation, Time};

/// A refusal, and the dotted key that it is about, as `node.2.clock`.
pub(crate) struct Problem {
    pub(super) key: String,
    pub(super) error: Error,
}

pub(super) type Checked<T = ()> = Result<T, Problem>;

impl Problem {
    pub(super) fn new(key: &str, cause: impl Display, help: impl Display) -> Self {
        Self::at(key, Error::new(cause).with_help(help))
    }

    pub(super) fn at(key: &str, error: impl Into<Error>) -> Self {
        Self {
            key: key.to_owned(),
            error: error.into(),
        }
    }

    /// The same, seen from the table above: it lies in entry `index` of `list`.
    pub(super) fn within(self, list: &str, index: usize) -> Self {
        match self.key.starts_with("bus.") {
            true => self,
            false => Self::at(&format!("{list}.{index}.{}", self.key), self.error),
        }
    }
}

/// Without a file, the key is the only place there is.
impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        problem.error.in_file(problem.key.trim_end_matches('.'))
    }
}

/// Refuses a value of `key` outside `least..=most`.
pub(super) fn in_range<T: PartialOrd + Display + Copy>(
    key: &str,
    value: impl Into<Option<T>>,
    least: T,
    most: T,
) -> Checked {
    match value.into() {
        Some(value) if !(least..=most).contains(&value) => {
            let name = key.rsplit('.').next().unwrap_or(key);
            let help = format!("it runs from {least} to {most}");
            Err(Problem::new(key, format!("{name} cannot be {value}"), help))
        }
        _ => Ok(()),
    }
}

/// Refuses `key` if it is `given` where it would do nothing.
pub(super) fn needless(key: &str, given: bool, place: &str) -> Checked {
    match given {
        true => Err(Problem::new(
            key,
            format!("{key} has no meaning {place}"),
            "remove it",
        )),
        false => Ok(()),
    }
}

pub(super) fn check_name(name: &str) -> Checked {
    const MOST_CHARS: usize = 256;
    if name.trim().is_empty() || name.chars().count() > MOST_CHARS {
        let help = format!("a name has 1 to {MOST_CHARS} characters");
        return Err(Problem::new(
            "name",
            format!("{} is no name", quoted(name)),
            help,
        ));
    }
    Ok(())
}

/// A scenario with its defaults filled in and its copies made.
pub(crate) struct Plan {
    pub(crate) masks: Arc<MaskTable>,
    pub(crate) network: Network,
    pub(crate) nodes: Vec<NodePlan>,
    pub(crate) disturbances: Vec<DisturbancePlan>,
}

impl Scenario {
    pub(crate) fn plan(&self) -> Checked<Plan> {
        in_range(
            "duration",
            self.duration,
            Time::from_micros(1),
            Self::MAX_DURATION,
        )?;
        let mut nodes = self.plan_nodes()?;
        let network = self.plan_network(&mut nodes)?;
        mrmc::fill_tables(self, &mut nodes)?;
        let masks = self.bus.mask_table()?;
        super::xr::check_unmasked(&masks, &nodes)?;
        let surroundings = fault::Surroundings {
            masks: &masks,
            other_frames: !network.parts.is_empty()
                || (nodes.iter()).any(|node| {
                    node.pubsub.is_some() || node.slots.iter().any(|slot| slot.on_demand.is_some())
                }),
        };
        fault::plan_faults(self, surroundings, &mut nodes)?;
        join_together(&mut nodes);
        let disturbances = self.disturbances.iter().enumerate().map(|(index, spec)| {
            let plan = spec.plan(self, index, &nodes);
            plan.map_err(|problem| problem.within("disturbance", index))
        });
        let disturbances = disturbances.collect::<Checked<_>>()?;
        Ok(Plan {
            masks: Arc::new(masks),
            network,
            nodes,
            disturbances,
        })
    }

    /// For each node of the run, the `[[node]]` that it comes from, with its number.
    pub(super) fn spec_of_each_node(&self) -> impl Iterator<Item = (usize, &NodeSpec)> {
        let specs = self.nodes.iter().enumerate();
        specs.flat_map(|entry| std::iter::repeat_n(entry, entry.1.copies.unwrap_or(1)))
    }

    fn plan_nodes(&self) -> Checked<Vec<NodePlan>> {
        let (mut nodes, mut names, mut messages) = (Vec::new(), HashSet::new(), 0);
        for (index, spec) in self.nodes.iter().enumerate() {
            let here = |problem: Problem| problem.within("node", index);
            let copies = spec.copies.unwrap_or(1);
            in_range("copies", copies, 1, Simulation::MAX_NODES).map_err(here)?;
            messages += copies * (spec.messages.len() + spec.publishers.len());
            for (noun, count, most) in [
                ("nodes", nodes.len() + copies, Simulation::MAX_NODES),
                ("messages", messages, Self::MAX_MESSAGES),
            ] {
                if count > most {
                    let cause = format!("a scenario holds at most {most} {noun}");
                    return Err(here(Problem::at("copies", Error::new(cause))));
                }
            }
            for node in spec.plan(self).map_err(here)? {
                if !names.insert(node.settings.name.clone()) {
                    let cause = format!("two nodes are named {}", quoted(&node.settings.name));
                    return Err(here(Problem::new("name", cause, "rename one")));
                }
                PubSubPlan::check_one_broker(&node, &nodes).map_err(here)?;
                super::xr::check_clashes(&node, &nodes).map_err(here)?;
                nodes.push(node);
            }
        }
        if nodes.is_empty() {
            let help = "add [[node]] with name = \"brake\"; if it had some, the file is truncated";
            return Err(Problem::new("node", "the scenario has no node", help));
        }
        Ok(nodes)
    }
}

/// Loading a table and faults takes several bits. All nodes wait for that, or some would miss the first frame.
fn join_together(nodes: &mut [NodePlan]) {
    let settings = || nodes.iter().map(|node| &node.settings);
    if settings().any(|node| node.faults.is_some() || !node.criticalities.is_empty()) {
        let longest = settings().map(|node| node.set_up_time()).max();
        for node in nodes {
            node.settings.hold = longest.unwrap_or_default();
        }
    }
}

impl Plan {
    /// What is legal, but brings errors or silence that the author may not have meant.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let silent = self
            .nodes
            .iter()
            .all(|node| node.frames().next().is_none() && node.pubsub.is_none());
        let silence = (silent && self.network.parts.is_empty())
            .then(|| "no node has a [[node.message]]".to_owned());
        let warnings = [
            silence,
            PubSubPlan::missing_broker(&self.nodes),
            PubSubPlan::taken_for_events(&self.nodes),
            self.tight_timing(),
            self.shared_identifier(),
            self.deaf_to_fd(),
            mrmc::unused_criticalities(&self.nodes),
        ];
        warnings
            .into_iter()
            .chain(self.xr_warnings())
            .flatten()
            .collect()
    }

    pub(super) fn on_bus(&self) -> impl Iterator<Item = &NodePlan> {
        self.nodes
            .iter()
            .filter(|node| !node.mode.contains(Mode::LOOPBACK))
    }

    fn tight_timing(&self) -> Option<String> {
        let settings = || self.on_bus().map(|node| &node.settings);
        let one_way = settings().map(|node| node.tx_delay).max()?
            + settings().map(|node| node.rx_delay).max()?;
        let round_trip = one_way * 2;
        let (tolerance_ppm, frames): (fn(&BitTiming, u32) -> u32, _) =
            match self.on_bus().any(|node| !node.slots.is_empty()) {
                true => (BitTiming::xr_tolerance_ppm, " in XR frames"),
                false => (BitTiming::tolerance_ppm, ""),
            };
        settings().find_map(|node| {
            let name = quoted(&node.name);
            match tolerance_ppm(&node.timing, round_trip.as_nanos() as u32) {
                0 => Some(format!("the bit timing of node {name} leaves no room for a round trip of {round_trip}")),
                most if node.ppm.abs() > most.into() => Some(format!(
                    "the clock of node {name} is off by {:.0} ppm, and its bit timing tolerates {most}{frames}",
                    node.ppm
                )),
                _ => None,
            }
        })
    }

    fn shared_identifier(&self) -> Option<String> {
        let mut senders = HashMap::new();
        self.on_bus().find_map(|node| {
            let name = &node.settings.name;
            node.frames().find_map(|(frame, xr)| {
                // Initiators that agree on the header send one frame together.
                let header = xr.then(|| frame.control_word());
                let (first, agreed) = *senders.entry(frame.id_word()).or_insert((name, header));
                (first != name && !(xr && agreed == header)).then(|| {
                    let (first, second, id) = (quoted(first), quoted(name), frame.raw_id());
                    format!("nodes {first} and {second} both send identifier {id:#X}, so their frames can collide")
                })
            })
        })
    }

    fn deaf_to_fd(&self) -> Option<String> {
        let harmless = Mode::FD | Mode::PROTOCOL_EXCEPTION | Mode::LISTEN_ONLY;
        let deaf = self.on_bus().find(|node| !node.mode.intersects(harmless))?;
        let mut frames = self.on_bus().flat_map(NodePlan::frames);
        frames.any(|(frame, _)| frame.is_fd()).then(|| {
            let name = quoted(&deaf.settings.name);
            format!(
                "node {name} will destroy FD frames, since it has neither FD nor protocol_exception"
            )
        })
    }
}
