//! Which episodes the page shows bit by bit: the first of each kind for each identifier, up to a quota.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use canforge_sim::Time;
use canforge_stack::{ErrorState, Field};
use serde::Serialize;

use crate::episode::{Episode, Lane};

/// The episodes that are kept for each time that the user asks for.
const ASKED: u32 = 3;

/// What makes an episode worth a look.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Reason {
    Asked,
    Xr,
    Injected,
    Suppressed,
    Disturbed,
    Error,
    Overload,
    ErrorPassive,
    BusOff,
    Arbitration,
    Valid,
}

impl Reason {
    /// All that apply to `episode`.
    pub(crate) fn of(episode: &Episode) -> Vec<Self> {
        let lanes = || episode.lanes.iter();
        let senders = lanes().filter(|lane| lane.sent_until().is_some());
        let whole = [
            (Self::Disturbed, !episode.disturbed.is_empty()),
            (Self::Arbitration, senders.count() > 1),
            (Self::Valid, episode.frame.is_some()),
        ];
        let whole = whole
            .into_iter()
            .filter_map(|(reason, applies)| applies.then_some(reason));
        let mut reasons = Vec::from_iter(lanes().flat_map(Self::of_lane).chain(whole));
        reasons.sort_by_key(|&reason| reason as u8);
        reasons.dedup();
        reasons
    }

    /// Those that one node gives.
    pub(crate) fn of_lane(lane: &Lane) -> impl Iterator<Item = Self> {
        let enters = |state| lane.before.error_state() < state && lane.after.error_state() == state;
        [
            (Self::Xr, lane.bits.iter().any(|bit| bit.seen.replying)),
            (Self::Injected, !lane.injected.is_empty()),
            (Self::Suppressed, lane.has(Field::Silence)),
            (Self::Disturbed, !lane.disturbed.is_empty()),
            (
                Self::Error,
                lane.drives(Field::ActiveErrorFlag) || lane.has(Field::PassiveErrorFlag),
            ),
            (Self::Overload, lane.drives(Field::OverloadFlag)),
            (Self::ErrorPassive, enters(ErrorState::Passive)),
            (Self::BusOff, enters(ErrorState::BusOff)),
        ]
        .into_iter()
        .filter_map(|(reason, applies)| applies.then_some(reason))
    }

    fn quota(self) -> usize {
        match self {
            Self::Valid => 16,
            Self::Error => 12,
            _ => 4,
        }
    }
}

/// A sender and its identifier.
type Source = Option<(usize, Option<String>)>;

#[derive(Default)]
pub(crate) struct Choice {
    shown: HashMap<Reason, HashSet<Source>>,
    asked: BinaryHeap<Reverse<Time>>,
    /// How many more episodes are kept for the last of those.
    owed: u32,
}

impl Choice {
    pub(crate) fn ask_for(&mut self, times: impl IntoIterator<Item = Time>) {
        self.asked.extend(times.into_iter().map(Reverse));
    }

    /// Whether to keep `episode`, which lasts until `end`. If it was asked for, that joins its `reasons`.
    pub(crate) fn keeps(
        &mut self,
        episode: &Episode,
        end: Time,
        reasons: &mut Vec<Reason>,
    ) -> bool {
        let source = episode
            .sender()
            .map(|node| (node, episode.lanes[node].identifier()));
        let mut keep = false;
        for &reason in &*reasons {
            let shown = self.shown.entry(reason).or_default();
            keep |= shown.len() < reason.quota() && shown.insert(source.clone());
        }
        while self.asked.peek().is_some_and(|next| next.0 < end) {
            self.asked.pop();
            self.owed = ASKED;
        }
        if self.owed > 0 {
            self.owed -= 1;
            reasons.insert(0, Reason::Asked);
            keep = true;
        }
        keep
    }
}
