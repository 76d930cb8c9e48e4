//! `[[node]]`

use std::collections::BTreeMap;

use canforge_engine::Preset;
use canforge_formats::{Error, quoted};
use canforge_stack::mrmc::{Criticality, Rid};
use canforge_stack::{Frame, Mode, SamplePoint};
use serde::{Deserialize, Serialize};

use super::notation::{self, is_default};
use super::problem::{Checked, check_name, in_range};
use super::{
    BrokerSpec, FaultPlan, FaultSpec, FilterSpec, HostSpec, MessagePlan, MessageSpec, NodeMode,
    PubSubPlan, PublishSpec, Scenario, SlotPlan, SlotSpec, SwitchSpec,
};
use crate::node::Settings;
use crate::{Node, Random, Time};

const MAX_DELAY: Time = Time::from_millis(1);
const USUAL_QUEUE: usize = 256;
const MAX_QUEUE: usize = 1_000_000;

/// `[[node]]`: one controller and its host. What it leaves out comes from [`BusSpec`](super::BusSpec).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table, written [[node]]")]
#[non_exhaustive]
pub struct NodeSpec {
    /// Its name.
    pub name: String,
    /// Makes so many nodes. Each one's number, from 0, ends its name and is added to its identifiers.
    pub copies: Option<usize>,
    /// The preset of its core.
    #[serde(default, with = "notation::optional")]
    pub preset: Option<Preset>,
    /// Its clock in Hz.
    #[serde(default, with = "notation::optional")]
    pub clock: Option<u32>,
    /// Its nominal bit rate.
    #[serde(default, with = "notation::optional")]
    pub bitrate: Option<u32>,
    /// Its bit rate in the data phase.
    #[serde(default, with = "notation::optional")]
    pub data_bitrate: Option<u32>,
    /// Its nominal sample point.
    #[serde(default, with = "notation::optional")]
    pub sample_point: Option<SamplePoint>,
    /// Its sample point in the data phase.
    #[serde(default, with = "notation::optional")]
    pub data_sample_point: Option<SamplePoint>,
    /// How fast its clock runs, or how slow if negative.
    pub drift_ppm: Option<f64>,
    /// Its first clock edge. The default is a random time within one period.
    pub phase: Option<Time>,
    /// The delay between it and the bus, each way.
    pub delay: Option<Time>,
    /// The delay from `can_tx` to the bus, in place of `delay`.
    pub tx_delay: Option<Time>,
    /// The delay from the bus to `can_rx`, in place of `delay`.
    pub rx_delay: Option<Time>,
    /// When its host enables the core.
    #[serde(default, skip_serializing_if = "is_default")]
    pub start: Time,
    /// How it departs from a plain node.
    #[serde(default, skip_serializing_if = "is_default")]
    pub modes: Vec<NodeMode>,
    /// The frames that its host can hold beside those in the transmit buffers.
    pub queue: Option<usize>,
    /// It stores only the frames that match one of these.
    pub filters: Option<Vec<FilterSpec>>,
    /// The subjects that it subscribes to.
    #[serde(default, skip_serializing_if = "is_default")]
    pub subscribe: Vec<u32>,
    /// What it publishes.
    #[serde(default, rename = "publish", skip_serializing_if = "is_default")]
    pub publishers: Vec<PublishSpec>,
    /// It is the broker of those.
    pub broker: Option<BrokerSpec>,
    /// Makes it an IP host or a router.
    pub ip: Option<HostSpec>,
    /// Makes it a switch.
    pub switch: Option<SwitchSpec>,
    /// What it sends.
    #[serde(default, rename = "message", skip_serializing_if = "is_default")]
    pub messages: Vec<MessageSpec>,
    /// What its injector does.
    #[serde(default, rename = "fault", skip_serializing_if = "is_default")]
    pub faults: Vec<FaultSpec>,
    /// Where it replies in XR frames.
    #[serde(default, rename = "slot", skip_serializing_if = "is_default")]
    pub slots: Vec<SlotSpec>,
}

/// One node of a run.
pub(crate) struct NodePlan {
    pub(crate) settings: Settings,
    pub(crate) mode: Mode,
    pub(crate) pubsub: Option<PubSubPlan>,
    pub(crate) queue: usize,
    pub(crate) messages: Vec<MessagePlan>,
    pub(crate) slots: Vec<SlotPlan>,
    /// All that messages give it, whether or not they take an entry in a table.
    pub(crate) criticalities: BTreeMap<Rid, Criticality>,
    pub(crate) faults: FaultPlan,
}

impl NodePlan {
    /// The frames that it can start, and whether each is an XR frame.
    pub(super) fn frames(&self) -> impl Iterator<Item = (Frame, bool)> {
        let on_demand = self
            .slots
            .iter()
            .filter_map(|slot| Some((slot.on_demand?, true)));
        let messages = self
            .messages
            .iter()
            .map(|message| (message.frame, message.xr));
        messages.chain(on_demand)
    }

    pub(super) fn describe(&self, slot: &SlotPlan) -> String {
        format!(
            "slot {} of node {}",
            quoted(&slot.name),
            quoted(&self.settings.name)
        )
    }
}

impl Scenario {
    /// A node with the settings of `[bus]` and nothing else, for a guest that joins a run.
    pub fn plain_node(&self, name: impl Into<String>) -> Result<Node, Error> {
        let plan = NodeSpec::new(name).plan(self)?.remove(0);
        Ok(Node::from_settings(plan.settings))
    }
}

impl NodeSpec {
    /// A plain node that sends nothing.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    /// The times in all its `at` lists.
    pub(super) fn listed_times(&self) -> usize {
        let lists = (self.messages.iter().map(|table| &table.at))
            .chain(self.publishers.iter().map(|table| &table.at))
            .chain(self.slots.iter().map(|table| &table.at))
            .chain(self.faults.iter().map(|table| &table.at));
        lists.map(Vec::len).sum()
    }

    /// One plan for each copy.
    pub(super) fn plan(&self, scenario: &Scenario) -> Checked<Vec<NodePlan>> {
        self.check_ranges(scenario)?;
        let (mode, shared) = self.settings(&scenario.bus)?;
        let copy = |number: usize| {
            let mut settings = shared.clone();
            if self.copies.is_some() {
                settings.name += &number.to_string();
            }
            let mut random = Random::new(scenario.seed, ("clock", &settings.name, 0));
            let phase = random.time_below(settings.clocks(1));
            let drift = (2.0 * random.fraction() - 1.0) * scenario.bus.tolerance_ppm.unwrap_or(0.0);
            settings.phase = self.phase.unwrap_or(phase);
            // To a tenth. Adding 0 turns -0, which summaries would print, into 0.
            settings.ppm = self
                .drift_ppm
                .unwrap_or((drift * 10.0).trunc() / 10.0 + 0.0);
            let mut node = NodePlan {
                settings,
                mode,
                pubsub: None,
                queue: self
                    .queue
                    .unwrap_or(USUAL_QUEUE.max(2 * self.messages.len())),
                messages: Vec::new(),
                criticalities: BTreeMap::new(),
                faults: FaultPlan::default(),
                slots: Vec::new(),
            };
            node.pubsub = PubSubPlan::of(self, scenario, &node)?;
            for (index, spec) in self.messages.iter().enumerate() {
                let plan = spec.plan(scenario, &node, number as u32);
                node.messages
                    .push(plan.map_err(|problem| problem.within("message", index))?);
            }
            for (index, spec) in self.slots.iter().enumerate() {
                let plan = spec.plan(scenario, &node, number);
                node.slots
                    .push(plan.map_err(|problem| problem.within("slot", index))?);
            }
            Ok(node)
        };
        (0..self.copies.unwrap_or(1)).map(copy).collect()
    }

    fn check_ranges(&self, scenario: &Scenario) -> Checked {
        check_name(&self.name)?;
        for (key, time) in [
            ("bus.delay", scenario.bus.delay),
            ("delay", self.delay),
            ("tx_delay", self.tx_delay),
            ("rx_delay", self.rx_delay),
            ("phase", self.phase),
        ] {
            in_range(key, time, Time::ZERO, MAX_DELAY)?;
        }
        in_range(
            "bus.tolerance_ppm",
            scenario.bus.tolerance_ppm,
            0.0,
            Node::MAX_PPM,
        )?;
        in_range("drift_ppm", self.drift_ppm, -Node::MAX_PPM, Node::MAX_PPM)?;
        in_range("start", self.start, Time::ZERO, Scenario::MAX_DURATION)?;
        in_range("queue", self.queue, 1, MAX_QUEUE)
    }
}
