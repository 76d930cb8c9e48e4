//! `[[disturbance]]`

use canforge_stack::Field;
use serde::{Deserialize, Serialize};

use super::notation::{self, is_default};
use super::problem::{Checked, Problem, in_range, needless, unknown};
use super::timetable::{Keys, Timetable, timed_table};
use super::{NodePlan, Scenario};
use crate::{Disturbance, Force, NodeId, Place, Random, Time};

const MAX_REPEAT: u32 = 100_000;

timed_table! {
    /// `[[disturbance]]`: a level forced for a `length` of time, or for the next bit of a `field`.
    ///
    /// It has one of `at`, `period` and `rate`.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields, expecting = "a table, written [[disturbance]]")]
    #[non_exhaustive]
    pub struct DisturbanceSpec {
        /// What it does; by default it inverts the level.
        #[serde(default, with = "notation::optional")]
        pub force: Option<Force>,
        /// How long it lasts.
        pub length: Option<Time>,
        /// The field that it waits for.
        #[serde(default, with = "notation::optional")]
        pub field: Option<Field>,
        /// The bit of that field, from 0.
        pub bit: Option<u16>,
        /// It hits the stuff bit before that bit.
        #[serde(default, skip_serializing_if = "is_default")]
        pub stuff: bool,
        /// It waits for a frame that this node sends.
        pub sender: Option<String>,
        /// It hits that bit so many times running.
        pub repeat: Option<u32>,
        /// It acts on the `can_rx` pin of this node alone.
        pub receiver: Option<String>,
        ..times,
    }
}

/// One recurring disturbance of a run.
#[derive(Clone)]
pub(crate) struct DisturbancePlan {
    /// As it would be at time 0.
    pub(crate) disturbance: Disturbance,
    pub(crate) repeat: u32,
    pub(crate) timetable: Timetable,
}

impl DisturbanceSpec {
    pub(super) fn plan(
        &self,
        scenario: &Scenario,
        index: usize,
        nodes: &[NodePlan],
    ) -> Checked<DisturbancePlan> {
        in_range("repeat", self.repeat, 1, MAX_REPEAT)?;
        let find = |key, name: &Option<String>| {
            name.as_deref()
                .map(|name| find_node(key, name, nodes))
                .transpose()
        };
        let (sender, receiver) = (
            find("sender", &self.sender)?,
            find("receiver", &self.receiver)?,
        );
        let force = self.force.unwrap_or(Force::Inverted);
        let help = "give length = \"10us\", or field = \"data\" with bit = 3";
        let disturbance = match (self.length, self.field) {
            (Some(length), None) => self.span(force, length)?,
            (None, Some(field)) => self.single_bit(force, field, sender, receiver)?,
            (None, None) => return Err(Problem::new("", "nothing says what is disturbed", help)),
            (Some(_), Some(_)) => {
                return Err(Problem::new(
                    "length",
                    "a disturbance has a length or a field, not both",
                    help,
                ));
            }
        };
        let random = Random::new(scenario.seed, ("disturbance", "", index));
        Ok(DisturbancePlan {
            disturbance: receiver.map_or(disturbance, |node| disturbance.only_at(node)),
            repeat: self.repeat.unwrap_or(1),
            timetable: self.times().plan(Time::ZERO..scenario.duration, random)?,
        })
    }

    fn span(&self, force: Force, length: Time) -> Checked<Disturbance> {
        in_range(
            "length",
            length,
            Time::from_nanos(1),
            Scenario::MAX_DURATION,
        )?;
        for (key, given) in [
            ("bit", self.bit.is_some()),
            ("stuff", self.stuff),
            ("sender", self.sender.is_some()),
            ("repeat", self.repeat.is_some()),
        ] {
            needless(key, given, "without a field")?;
        }
        Ok(Disturbance::span(force, Time::ZERO, length))
    }

    fn single_bit(
        &self,
        force: Force,
        field: Field,
        sender: Option<NodeId>,
        receiver: Option<NodeId>,
    ) -> Checked<Disturbance> {
        in_range("bit", self.bit, 0, last_bit(field))?;
        if sender.zip(receiver).is_some_and(|(a, b)| a != b) {
            let cause = "a bit at one receiver cannot wait for another sender";
            return Err(Problem::new(
                "sender",
                cause,
                "remove sender, and choose the frame by its time",
            ));
        }
        let place = match self.stuff {
            true => Place::stuff_before(field, self.bit.unwrap_or(0)),
            false => Place::bit(field, self.bit.unwrap_or(0)),
        };
        Ok(match sender {
            Some(sender) => Disturbance::sent_bit(force, sender, place),
            None => Disturbance::bit(force, receiver.unwrap_or(NodeId::from_index(0)), place),
        })
    }
}

fn find_node(key: &str, name: &str, nodes: &[NodePlan]) -> Checked<NodeId> {
    let names = || nodes.iter().map(|node| node.settings.name.as_str());
    let found = names()
        .position(|other| other == name)
        .map(NodeId::from_index);
    found.ok_or_else(|| Problem::at(key, unknown("node", name, names())))
}

/// The highest number that a bit of `field` has in any frame.
fn last_bit(field: Field) -> u16 {
    use Field::*;
    match field {
        Data => 511,
        Crc => 20,
        ExtendedId => 17,
        BaseId | Integrating | BusOff => 10,
        Suspend | ErrorDelimiter | OverloadDelimiter => 7,
        Eof => 6,
        ActiveErrorFlag | PassiveErrorFlag | OverloadFlag => 5,
        Dlc | StuffCount => 3,
        Intermission => 2,
        AckSlot | AckDelimiter => 1,
        Idle | Sof | RtrSrr | Ide | Rtr | Fdf | Reserved | Brs | Esi | CrcDelimiter => 0,
        _ => u16::MAX,
    }
}
