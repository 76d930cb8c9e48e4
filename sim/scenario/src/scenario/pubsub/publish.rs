//! `[[node.publish]]`

use canforge_stack::pubsub::Subject;
use serde::{Deserialize, Serialize};

use crate::Time;
use crate::scenario::notation::{self, is_default};
use crate::scenario::timetable::{Keys, Timetable, timed_table};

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
}
