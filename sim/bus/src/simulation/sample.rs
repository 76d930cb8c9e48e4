//! One bit as a node saw it.

use canforge_driver::Field;
use canforge_engine::Observation;

use crate::sof::may_be_sof;
use crate::{Place, Time};

/// One bit at a node's sample point. Levels are `true` for recessive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sample {
    /// When the node began the bit on `can_tx`.
    pub start: Time,
    /// The time of the sample point.
    pub time: Time,
    /// Which bit the node took it for.
    pub place: Place,
    /// The level that came from `can_rx`.
    pub level: bool,
    /// The level on `can_tx`.
    pub sent: bool,
}

pub(super) fn sample(
    start: Time,
    time: Time,
    seen: &Observation,
    level: bool,
    sent: bool,
) -> Sample {
    let place = match !level && may_be_sof(seen) {
        true => Place::bit(Field::Sof, 0),
        false => Place::of(seen),
    };
    Sample {
        start,
        time,
        place,
        level,
        sent,
    }
}
