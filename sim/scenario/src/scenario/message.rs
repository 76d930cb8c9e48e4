//! `[[node.message]]`

use std::collections::BTreeMap;

use canforge_formats::{id_text, quoted};
use canforge_stack::mrmc::{Criticality, Rid};
use canforge_stack::{Attempts, Frame, FrameError, Mode};
use serde::{Deserialize, Serialize};

use super::notation::{self, is_default};
use super::problem::{Checked, Problem, check_name, in_range, needless};
use super::timetable::{Keys, Timetable, timed_table};
use super::{NodePlan, Scenario};
use crate::{Random, Time};

timed_table! {
    /// `[[node.message]]`: a frame and when it is released. It has one of `at`, `period` and `rate`.
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields, expecting = "a table, written [[node.message]]")]
    #[non_exhaustive]
    pub struct MessageSpec {
        /// Its name; by default its identifier.
        pub name: Option<String>,
        /// The frame.
        #[serde(with = "notation")]
        pub frame: Frame,
        /// The identifier in `frame` is a RID, to which its RID-CRC is added.
        #[serde(default, skip_serializing_if = "is_default")]
        pub rid: bool,
        /// How much it matters to each receiver, by name.
        #[serde(default, with = "super::mrmc", skip_serializing_if = "is_default")]
        pub criticality: BTreeMap<String, Criticality>,
        /// Pads the payload with zeros to so many bytes.
        pub length: Option<usize>,
        /// How the payload changes from one release to the next.
        #[serde(default, skip_serializing_if = "is_default")]
        pub payload: Payload,
        ..times,
        /// Each frame reaches the queue a random time of up to this after its release.
        pub jitter: Option<Time>,
        /// The longest latency that is in time; by default the period.
        pub deadline: Option<Time>,
        /// Gives a frame up after so many failed attempts.
        pub attempts: Option<u32>,
        /// The node only initiates the frame, and the slots of all nodes fill its data field.
        #[serde(default, skip_serializing_if = "is_default")]
        pub xr: bool,
    }
}

/// How a payload changes from one release to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Payload {
    /// It stays.
    #[default]
    Fixed,
    /// It goes up by 1, with the first byte lowest.
    Counter,
    /// Every byte is random.
    Random,
}

/// One message of a run.
#[derive(Clone)]
pub(crate) struct MessagePlan {
    pub(crate) name: String,
    /// That of the next release.
    pub(crate) frame: Frame,
    pub(crate) attempts: Attempts,
    pub(crate) xr: bool,
    pub(crate) deadline: Option<Time>,
    pub(crate) timetable: Timetable,
    pub(super) payload: Payload,
    random: Random,
}

impl MessageSpec {
    /// Releases `frame` at each of `times`.
    pub fn at(frame: Frame, times: impl IntoIterator<Item = Time>) -> Self {
        Self {
            name: None,
            frame,
            rid: false,
            criticality: BTreeMap::new(),
            length: None,
            payload: Payload::Fixed,
            at: times.into_iter().collect(),
            period: None,
            rate: None,
            offset: None,
            count: None,
            jitter: None,
            deadline: None,
            attempts: None,
            xr: false,
        }
    }

    /// Releases `frame` once in each `period`.
    pub fn periodic(frame: Frame, period: Time) -> Self {
        Self {
            period: Some(period),
            ..Self::at(frame, [])
        }
    }

    /// Releases `frame` as a Poisson process of `rate` a second.
    pub fn poisson(frame: Frame, rate: f64) -> Self {
        Self {
            rate: Some(rate),
            ..Self::at(frame, [])
        }
    }

    /// The next message of `node`, which is copy number `copy`.
    pub(super) fn plan(
        &self,
        scenario: &Scenario,
        node: &NodePlan,
        copy: u32,
    ) -> Checked<MessagePlan> {
        self.name.as_deref().map_or(Ok(()), check_name)?;
        in_range(
            "deadline",
            self.deadline,
            Time::TICK,
            Scenario::MAX_DURATION,
        )?;
        in_range("attempts", self.attempts, 1, Attempts::MAX_LIMIT)?;
        let frame = self.checked_frame(node, copy)?;

        let random = |purpose| {
            Random::new(
                scenario.seed,
                (purpose, &node.settings.name, node.messages.len()),
            )
        };
        let keys = Keys {
            jitter: self.jitter,
            ..self.times()
        };
        Ok(MessagePlan {
            name: (self.name.clone()).unwrap_or_else(|| id_text(frame.id())),
            frame,
            attempts: self
                .attempts
                .and_then(Attempts::at_most)
                .unwrap_or_default(),
            xr: self.xr,
            deadline: self.deadline.or(self.period),
            timetable: keys.plan(node.settings.start..scenario.duration, random("releases"))?,
            payload: self.payload,
            random: random("payloads"),
        })
    }

    fn identifier(&self, copy: u32) -> Checked<u32> {
        let number = self.frame.raw_id() + copy;
        if !self.rid {
            return Ok(number);
        }
        let rid = Rid::new(number, self.frame.is_extended()).map_err(|cause| {
            let help = "in hex, a RID runs to 07F, or to 001FFFFF if it is written with 8 digits";
            Problem::new("frame", cause, help)
        })?;
        Ok(Frame::id_parts(rid.id()).0)
    }

    /// The first frame, if `node` can send it. All copies initiate the same XR frame.
    pub(super) fn checked_frame(&self, node: &NodePlan, copy: u32) -> Checked<Frame> {
        let frame = self.first_frame(if self.xr { 0 } else { copy })?;
        if self.xr {
            needless("payload", self.payload != Payload::Fixed, "in an XR frame")?;
            super::xr::check_initiable(&frame)?;
        }
        check_sendable(&frame, node)?;
        Ok(frame)
    }

    fn first_frame(&self, copy: u32) -> Checked<Frame> {
        let mut data = self.frame.data().to_vec();
        needless(
            "length",
            self.length.is_some() && self.frame.is_remote(),
            "in a remote frame",
        )?;
        in_range("length", self.length, data.len(), Frame::MAX_FD_BYTES)?;
        data.resize(self.length.unwrap_or(data.len()), 0);
        needless(
            "payload",
            self.payload != Payload::Fixed && data.is_empty(),
            "in a frame without data",
        )?;
        rebuild(&self.frame, self.identifier(copy)?, &data).map_err(|error| match error {
            FrameError::ClassicLength(_) | FrameError::FdLength(_) => Problem::at("length", error),
            _ => Problem::new(
                "frame",
                error,
                "each copy of the node adds its number to the identifier",
            ),
        })
    }
}

fn check_sendable(frame: &Frame, node: &NodePlan) -> Checked {
    let (cause, help) = if node.mode.contains(Mode::LISTEN_ONLY) {
        (
            "only listens, and cannot send",
            "remove the message, or the mode listen_only",
        )
    } else if frame.is_fd() && !node.mode.contains(Mode::FD) {
        (
            "cannot send an FD frame",
            "give it preset = \"fd\", without the mode no_fd",
        )
    } else if frame.brs() && node.settings.timing.data().is_none() {
        (
            "has no data bit rate to switch to",
            "add data_bitrate = \"2M\" to [bus], or write ##0 for a frame without the switch",
        )
    } else {
        return Ok(());
    };
    Err(Problem::new(
        "frame",
        format!("node {} {cause}", quoted(&node.settings.name)),
        help,
    ))
}

/// A frame of the same kind as `like`.
pub(super) fn rebuild(like: &Frame, id: u32, data: &[u8]) -> Result<Frame, FrameError> {
    let id = Frame::id_from(id, like.is_extended())?;
    if like.is_fd() {
        Ok(Frame::fd(id, data, like.brs())?.with_esi(like.esi()))
    } else if like.is_remote() {
        Frame::remote(id, like.dlc())
    } else {
        let frame = Frame::classic(id, data)?;
        frame.with_dlc(frame.dlc().max(like.dlc()))
    }
}

impl MessagePlan {
    /// The frame of the next release.
    pub(crate) fn take_frame(&mut self) -> Frame {
        let (first, mut bytes) = (self.frame, [0; Frame::MAX_FD_BYTES]);
        let data = &mut bytes[..first.data().len()];
        let with =
            |data: &[u8]| rebuild(&first, first.raw_id(), data).expect("the length is the same");
        match self.payload {
            Payload::Fixed => first,
            Payload::Random => {
                self.random.fill(data);
                with(data)
            }
            Payload::Counter => {
                let mut carry = true;
                for (byte, old) in data.iter_mut().zip(first.data()) {
                    (*byte, carry) = old.overflowing_add(carry.into());
                }
                self.frame = with(data);
                first
            }
        }
    }
}
