//! `[[node.fault]]`

use canforge_stack::Field;
use canforge_stack::fault::{Fault, Timer};
use serde::{Deserialize, Serialize};

use super::FilterSpec;
use super::notation::{self, is_default};
use super::timetable::{Keys, Timetable, timed_table};
use crate::{Force, Time};

timed_table! {
    /// `[[node.fault]]`: bursts that the node's own injector puts on its receive path, its transmit path or both.
    ///
    /// It has one of `field`, `at`, `period` and `rate`. `offset` and `count` apply to `field` too.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields, expecting = "a table, written [[node.fault]]")]
    #[non_exhaustive]
    pub struct FaultSpec {
        /// What it does to the bits that the node reads. Without this and `tx`, it inverts them.
        #[serde(default, with = "notation::optional")]
        pub rx: Option<Force>,
        /// What it does to the bits that the node sends.
        #[serde(default, with = "notation::optional")]
        pub tx: Option<Force>,
        /// The length of a burst in bits; by default 1.
        pub burst: Option<u32>,
        /// A burst starts in this field of each frame.
        #[serde(default, with = "notation::optional")]
        pub field: Option<Field>,
        /// The bit of that field, from 0.
        pub bit: Option<u16>,
        /// It starts at the stuff bit before that bit.
        #[serde(default, skip_serializing_if = "is_default")]
        pub stuff: bool,
        /// Only in the frames of the message with this name.
        pub message: Option<String>,
        /// Only in the frames that pass this filter.
        pub frames: Option<FilterSpec>,
        ..times,
    }
}

/// What a node's host has yet to do with its injector once the core is set up.
#[derive(Clone, Default)]
pub(crate) struct FaultPlan {
    /// Faults that are armed at a time, and stay so.
    pub(crate) late: Vec<(Time, Fault)>,
    /// The timer, and when it starts.
    pub(crate) timer: Option<(Time, Timer)>,
    /// Faults that are armed anew for each burst, with its length in bits.
    pub(crate) timed: Vec<(Fault, u32, Timetable)>,
}
