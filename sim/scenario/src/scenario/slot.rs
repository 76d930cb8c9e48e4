//! `[[node.slot]]`

use canforge_stack::Frame;
use canforge_stack::xr::{Bits, Slot, SlotKind};
use serde::{Deserialize, Serialize};

use super::notation::{self, is_default};
use super::reply::kind_name;
use super::timetable::{Keys, Timetable, timed_table};
use super::{Payload, Reply};
use crate::{Random, Time};

timed_table! {
    /// `[[node.slot]]`: the bits in which a node replies to XR frames, and what it posts there.
    ///
    /// `at`, `period` or `rate` says when its reply is posted. Without them, that is once at the start.
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields, expecting = "a table, written [[node.slot]]")]
    #[non_exhaustive]
    pub struct SlotSpec {
        /// Its name; by default its identifier.
        pub name: Option<String>,
        /// The identifier of its frames.
        pub id: u32,
        /// The bits of the identifier that are compared; by default all.
        pub mask: Option<u32>,
        /// The identifier has 29 bits, not 11.
        #[serde(default, skip_serializing_if = "is_default")]
        pub extended: bool,
        /// How it shares its bits.
        #[serde(with = "notation")]
        pub kind: SlotKind,
        /// Its first bit in the data field. The exclusive slots of copies follow one another.
        #[serde(default, skip_serializing_if = "is_default")]
        pub first_bit: usize,
        /// Its number of bits.
        pub bits: usize,
        /// What is posted.
        pub reply: Option<Reply>,
        /// Posts a reply in which only this bit of the slot is dominant. Each copy adds its number.
        pub flag: Option<usize>,
        /// How the reply changes from one post to the next.
        #[serde(default, skip_serializing_if = "is_default")]
        pub payload: Payload,
        /// Gives each reply in every frame until the next post; by default, if it is posted only at the start.
        pub repeat: Option<bool>,
        ..times,
        /// The core starts this XR frame by itself whenever a post waits.
        #[serde(default, with = "notation::optional")]
        pub initiate: Option<Frame>,
        /// Pads that frame to so many bytes.
        pub length: Option<usize>,
    }
}

/// One slot of a run.
#[derive(Clone)]
pub(crate) struct SlotPlan {
    pub(crate) name: String,
    pub(crate) id: u32,
    pub(crate) extended: bool,
    pub(crate) slot: Slot,
    pub(crate) on_demand: Option<Frame>,
    pub(crate) timetable: Timetable,
    /// That of the next post.
    pub(super) reply: Bits,
    pub(super) payload: Payload,
    pub(super) random: Random,
}

impl SlotSpec {
    /// `bits` bits from `first_bit` in the frames with base identifier `id`. It still needs a reply.
    pub fn new(id: u32, kind: SlotKind, first_bit: usize, bits: usize) -> Self {
        Self {
            name: None,
            id,
            mask: None,
            extended: false,
            kind,
            first_bit,
            bits,
            reply: None,
            flag: None,
            payload: Payload::Fixed,
            repeat: None,
            at: Vec::new(),
            period: None,
            rate: None,
            offset: None,
            count: None,
            initiate: None,
            length: None,
        }
    }
}

impl SlotPlan {
    pub(crate) fn kind_name(&self) -> &'static str {
        kind_name(self.slot.kind())
    }

    /// The reply of the next post.
    pub(crate) fn take_reply(&mut self) -> Bits {
        let (first, length) = (self.reply, self.reply.length());
        let same_length = "the length is the same";
        match self.payload {
            Payload::Fixed => first,
            Payload::Random => Bits::from_levels((0..length).map(|_| self.random.fraction() < 0.5))
                .expect(same_length),
            Payload::Counter => {
                // Adding 1 turns over the last 0 and all after it.
                let last_zero = (0..length).rfind(|&at| first.get(at) == Some(false));
                let levels = first.levels().enumerate();
                let next = levels.map(|(at, level)| level ^ (at >= last_zero.unwrap_or(0)));
                self.reply = Bits::from_levels(next).expect(same_length);
                first
            }
        }
    }
}
