//! What can be done to the wire from outside.

use canforge_driver::Field;

use crate::{NodeId, Time};

/// What a disturbance does to the level. Where several overlap, the first of these wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Force {
    /// Holds it dominant.
    Dominant,
    /// Holds it recessive, whoever drives.
    Recessive,
    /// Turns it over.
    Inverted,
}

impl Force {
    /// Every value.
    pub const ALL: &[Self] = &[Self::Dominant, Self::Recessive, Self::Inverted];

    /// The name in scenarios.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Dominant => "dominant",
            Self::Recessive => "recessive",
            Self::Inverted => "inverted",
        }
    }
}

/// A level forced for a span of time, or for one bit of a frame.
///
/// It acts on the whole bus unless [`only_at`](Self::only_at) confines it to one receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Disturbance {
    pub(crate) force: Force,
    pub(crate) when: When,
    pub(crate) receiver: Option<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum When {
    Span {
        start: Time,
        length: Time,
    },
    Bit {
        node: NodeId,
        place: Place,
        sent: bool,
    },
}

impl Disturbance {
    /// Acts from `start` for `length`. A part that lies in the past has no effect.
    pub const fn span(force: Force, start: Time, length: Time) -> Self {
        Self {
            force,
            when: When::Span { start, length },
            receiver: None,
        }
    }

    /// Acts for one bit, the next time that `node` comes to `place`, and by that node's bit timing.
    pub const fn bit(force: Force, node: NodeId, place: Place) -> Self {
        Self {
            force,
            when: When::Bit {
                node,
                place,
                sent: false,
            },
            receiver: None,
        }
    }

    /// As [`bit`](Self::bit), but it waits for a frame that `node` is sending.
    pub const fn sent_bit(force: Force, node: NodeId, place: Place) -> Self {
        Self {
            when: When::Bit {
                node,
                place,
                sent: true,
            },
            ..Self::bit(force, node, place)
        }
    }

    /// The same from another time, if it is a span.
    #[doc(hidden)]
    pub fn starting(mut self, time: Time) -> Self {
        if let When::Span { start, .. } = &mut self.when {
            *start = time;
        }
        self
    }

    /// If it is a span, when it starts (`true`) and ends, neither before `now`.
    pub(super) fn switches(&self, now: Time) -> impl Iterator<Item = (Time, bool)> + use<> {
        let switches = match self.when {
            When::Span { start, length } => Some([(start, true), (start + length, false)]),
            When::Bit { .. } => None,
        };
        (switches.into_iter().flatten()).map(move |(at, on)| (at.max(now), on))
    }

    /// Acts on the `can_rx` pin of `receiver` alone.
    ///
    /// # Panics
    /// If this is a [`bit`](Self::bit) timed by another node.
    pub fn only_at(self, receiver: NodeId) -> Self {
        if let When::Bit { node, .. } = self.when {
            assert_eq!(
                node, receiver,
                "a bit at one receiver must be timed by that receiver"
            );
        }
        Self {
            receiver: Some(receiver),
            ..self
        }
    }
}

/// One bit of a frame, or of what comes between frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The field.
    pub field: Field,
    /// The bit's number within it, from 0.
    pub bit: u16,
    /// Not that bit, but the stuff bit before it.
    pub stuff: bool,
}

impl Place {
    /// Bit number `bit` of `field`, from 0.
    pub const fn bit(field: Field, bit: u16) -> Self {
        Self {
            field,
            bit,
            stuff: false,
        }
    }

    /// The stuff bit before that bit.
    pub const fn stuff_before(field: Field, bit: u16) -> Self {
        Self {
            field,
            bit,
            stuff: true,
        }
    }

    pub(crate) const fn of(seen: &canforge_engine::Observation) -> Self {
        Self {
            field: seen.field,
            bit: seen.bit,
            stuff: seen.stuff,
        }
    }
}
