//! `[[node.slot]]`

use canforge_formats::{id_text, quoted};
use canforge_stack::xr::{Bits, MAX_BITS, Slot, SlotKind};
use canforge_stack::{Frame, Mode};
use serde::{Deserialize, Serialize};

use super::notation::{self, is_default};
use super::problem::{Checked, Problem, check_name, in_range, needless};
use super::reply::kind_name;
use super::timetable::{Keys, Timetable, timed_table};
use super::{FilterSpec, MessageSpec, NodePlan, Payload, Reply, Scenario};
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
    reply: Bits,
    payload: Payload,
    random: Random,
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

    /// The next slot of `node`, which is copy number `copy`.
    pub(super) fn plan(
        &self,
        scenario: &Scenario,
        node: &NodePlan,
        copy: usize,
    ) -> Checked<SlotPlan> {
        self.name.as_deref().map_or(Ok(()), check_name)?;
        check_room(node)?;
        let untimed = !self.times().are_given();
        for (key, given) in [
            ("offset", self.offset.is_some()),
            ("count", self.count.is_some()),
            ("payload", self.payload == Payload::Counter),
        ] {
            needless(key, untimed && given, "without period or rate")?;
        }
        let slot = self.slot(copy, self.repeat.unwrap_or(untimed))?;

        let start = [node.settings.start];
        let keys = Keys {
            at: if untimed { &start } else { &self.at },
            ..self.times()
        };
        let random = |purpose| {
            Random::new(
                scenario.seed,
                (purpose, &node.settings.name, node.slots.len()),
            )
        };
        let id =
            Frame::id_from(self.id, self.extended).map_err(|cause| Problem::at("id", cause))?;
        Ok(SlotPlan {
            name: (self.name.clone()).unwrap_or_else(|| id_text(id)),
            id: self.id,
            extended: self.extended,
            slot,
            reply: self.first_reply(copy)?,
            on_demand: self.on_demand(node, &slot)?,
            timetable: keys.plan(node.settings.start..scenario.duration, random("posts"))?,
            payload: self.payload,
            random: random("replies"),
        })
    }

    fn slot(&self, copy: usize, repeats: bool) -> Checked<Slot> {
        in_range("bits", self.bits, 1, MAX_BITS)?;
        in_range("first_bit", self.first_bit, 0, MAX_BITS - 1)?;
        let frames = FilterSpec {
            id: self.id,
            mask: self.mask,
            extended: self.extended,
            remote: None,
        };
        let (first, help) = match self.kind {
            SlotKind::Exclusive if copy > 0 => (
                self.first_bit + copy * self.bits,
                "each copy of the node takes the bits after those of the one before",
            ),
            _ => (self.first_bit, "move the slot, or shorten it"),
        };
        let slot = Slot::new(frames.plan()?, first, self.bits, self.kind);
        let slot = slot.map_err(|cause| Problem::new("bits", cause, help))?;
        Ok(if repeats { slot.repeating() } else { slot })
    }

    fn first_reply(&self, copy: usize) -> Checked<Bits> {
        let given = self.reply.is_some() || self.flag.is_some();
        let key = if self.flag.is_some() { "flag" } else { "reply" };
        let is_random = self.payload == Payload::Random;
        needless(key, given && is_random, "beside payload = \"random\"")?;
        needless(
            "flag",
            self.flag.is_some() && self.reply.is_some(),
            "beside reply",
        )?;
        if !given && self.payload == Payload::Fixed {
            let help = "give one of reply = 0xABC, flag = 0 and payload = \"counter\"";
            return Err(Problem::new(
                key,
                "nothing says what this slot replies",
                help,
            ));
        }
        if let Some(flag) = self.flag {
            let bits = Bits::recessive(self.bits)
                .and_then(|bits| bits.with_dominant(flag.saturating_add(copy)));
            let help = "flags count from 0, and each copy of the node adds its number";
            return bits.map_err(|cause| Problem::new(key, cause, help));
        }
        let reply = self.reply.clone().unwrap_or_else(|| 0.into());
        reply.bits(self.bits).ok_or_else(|| {
            let cause = format!(
                "the reply needs {} bits, but its slot has {}",
                reply.width(),
                self.bits
            );
            Problem::new(key, cause, "widen the slot")
        })
    }

    fn on_demand(&self, node: &NodePlan, slot: &Slot) -> Checked<Option<Frame>> {
        let Some(frame) = self.initiate else {
            return needless(
                "length",
                self.length.is_some(),
                "without initiate; a slot has bits",
            )
            .map(|()| None);
        };
        let mut message = MessageSpec::at(frame, []);
        (message.length, message.xr) = (self.length, true);
        let frame =
            message
                .checked_frame(node, 0)
                .map_err(|problem| match problem.key == "length" {
                    true => problem,
                    false => Problem::at("initiate", problem.error),
                })?;
        let help = "the frame needs the slot's id, and a length that holds it";
        slot.check(&frame)
            .map_err(|cause| Problem::new("initiate", cause, help))?;

        let taken = node
            .slots
            .iter()
            .filter(|slot| slot.on_demand.is_some())
            .count();
        let buffers = node.settings.preset.config().tx_buffers();
        if taken + usize::from(!node.messages.is_empty()) >= buffers {
            let cause = format!(
                "frames on demand would hold all {buffers} transmit buffers, and leave none for messages"
            );
            return Err(Problem::new(
                "initiate",
                cause,
                "let another node initiate this frame",
            ));
        }
        Ok(Some(frame))
    }
}

/// Refuses one more slot in a node that cannot have it.
fn check_room(node: &NodePlan) -> Checked {
    let (name, most) = (
        quoted(&node.settings.name),
        node.settings.preset.config().xr_slots(),
    );
    let (cause, help) = if node.mode.contains(Mode::LISTEN_ONLY) {
        (
            format!("node {name} only listens, and cannot reply"),
            "remove the slot, or the mode listen_only",
        )
    } else if node.slots.len() == most {
        (
            format!("node {name} has only {most} XR slots"),
            "join slots that lie side by side",
        )
    } else {
        return Ok(());
    };
    Err(Problem::new("id", cause, help))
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
