//! `[[node.publish]]`

use canforge_stack::pubsub::{Event, Subject};
use serde::{Deserialize, Serialize};

use crate::scenario::notation::{self, is_default};
use crate::scenario::problem::{Checked, in_range};
use crate::scenario::timetable::{Keys, Timetable, timed_table};
use crate::scenario::{NodePlan, Scenario};
use crate::{Random, Time};

timed_table! {
    /// `[[node.publish]]`: a subject and when its events are released. It has one of `at`, `period` and `rate`.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields, expecting = "a table, written [[node.publish]]")]
    #[non_exhaustive]
    pub struct PublishSpec {
        /// The subject.
        pub subject: u32,
        /// The bytes in each event, which hold a counter; by default 8.
        pub length: Option<usize>,
        ..times,
        /// The longest latency that is in time; by default the period.
        pub deadline: Option<Time>,
        /// A fixed priority from 0 to 255, in place of least laxity.
        pub priority: Option<u32>,
        /// Binds the subject at its first event, not at the start.
        #[serde(default, skip_serializing_if = "is_default")]
        pub late_binding: bool,
    }
}

#[derive(Clone)]
pub(crate) struct PublishPlan {
    pub(crate) subject: Subject,
    pub(crate) length: usize,
    pub(crate) deadline: Option<Time>,
    pub(crate) priority: Option<u8>,
    pub(crate) late_binding: bool,
    pub(crate) timetable: Timetable,
}

impl PublishSpec {
    /// Publishes `subject`, at times that have yet to be filled in.
    pub fn new(subject: Subject) -> Self {
        Self {
            subject: subject.0,
            ..Self::default()
        }
    }

    pub(super) fn plan(
        &self,
        scenario: &Scenario,
        node: &NodePlan,
        index: usize,
    ) -> Checked<PublishPlan> {
        in_range("length", self.length, 1, Event::MAX_BYTES)?;
        in_range("priority", self.priority, 0, u8::MAX.into())?;
        in_range(
            "deadline",
            self.deadline,
            Time::from_micros(1),
            Scenario::MAX_DURATION,
        )?;
        let random = Random::new(scenario.seed, ("events", &node.settings.name, index));
        Ok(PublishPlan {
            subject: Subject(self.subject),
            length: self.length.unwrap_or(Event::MAX_BYTES),
            deadline: self.deadline.or(self.period),
            priority: self.priority.map(|priority| priority as u8),
            late_binding: self.late_binding,
            timetable: self
                .times()
                .plan(node.settings.start..scenario.duration, random)?,
        })
    }
}
