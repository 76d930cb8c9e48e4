//! How a run differs from the reference, as far as the hosts can tell.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;

use canforge_driver::Frame;
use canforge_sim::{Entry, Fate, News, NodeId, Time};
use serde::{Deserialize, Serialize};

use crate::Reference;
use crate::composed::content;

/// What flips did to a run, from the mildest. A run is classed by the worst that happened in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// Every host received the same frames, and was told of as many errors.
    Masked,
    /// There were other errors, and no host missed a frame or had one too often.
    Recovered,
    /// A frame reached none of its receivers, and its sender did not take it for sent.
    Abandoned,
    /// A host received a frame more often than it was sent.
    Duplicated,
    /// A host missed a frame that another received, or that its sender took for sent.
    Omitted,
    /// A host received a frame that nobody had sent.
    Corrupted,
}

impl Outcome {
    /// Every outcome, from the mildest.
    pub const ALL: &[Self] = &[
        Self::Masked,
        Self::Recovered,
        Self::Abandoned,
        Self::Duplicated,
        Self::Omitted,
        Self::Corrupted,
    ];

    /// The name in tables and files.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Masked => "masked",
            Self::Recovered => "recovered",
            Self::Abandoned => "abandoned",
            Self::Duplicated => "duplicated",
            Self::Omitted => "omitted",
            Self::Corrupted => "corrupted",
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The outcome of one run, with its grounds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Its class.
    pub outcome: Outcome,
    /// The errors that it had beyond those of the reference, summed over the nodes.
    pub errors: i64,
    /// The frames that a host received more or less often than in the reference.
    pub deliveries: Vec<Delivery>,
}

/// A frame that a host received more or less often than in the reference.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Delivery {
    /// The host's node.
    pub node: String,
    /// The frame, in candump notation.
    pub frame: String,
    /// How many copies more; negative for fewer.
    pub copies: i64,
}

/// What happened in one run between two times.
#[derive(Clone, Copy)]
pub(crate) struct RunExcerpt<'a> {
    pub(crate) journal: &'a [Entry],
    /// The frames on the bus. They matter only if some are [`Composed`](super::composed::Composed).
    pub(crate) sent: &'a [Frame],
}

/// One excerpt less another.
#[derive(Default)]
struct ExcerptDifference {
    received: HashMap<(NodeId, Frame), i64>,
    on_bus: HashMap<Frame, i64>,
    /// What senders took for sent, by identifier.
    sent: HashMap<u32, i64>,
    errors: HashMap<NodeId, i64>,
}

impl ExcerptDifference {
    fn add(&mut self, stretch: RunExcerpt<'_>, sign: i64) {
        for &sent in stretch.sent {
            *self.on_bus.entry(content(sent)).or_default() += sign;
        }
        for entry in stretch.journal {
            *match entry.news {
                News::Received(frame) => self
                    .received
                    .entry((entry.node, content(frame)))
                    .or_default(),
                News::Ended(frame, Fate::Sent) => self.sent.entry(frame.id_word()).or_default(),
                News::Error => self.errors.entry(entry.node).or_default(),
                _ => continue,
            } += sign;
        }
    }
}

impl Reference {
    /// Compares a stretch of a run with the same `times` of the reference, before which so many frames were `earlier`.
    pub(crate) fn judge(&self, times: Range<Time>, earlier: u64, seen: RunExcerpt<'_>) -> Verdict {
        let sent = self.sent[earlier as usize..].iter();
        let sent = sent.take_while(|sent| sent.end < times.end && !self.composed.is_empty());
        let before = |time| self.journal.partition_point(|entry| entry.time < time);
        let expected = RunExcerpt {
            journal: &self.journal[before(times.start)..before(times.end)],
            sent: &Vec::from_iter(sent.map(|sent| sent.frame)),
        };
        let mut balance = ExcerptDifference::default();
        balance.add(expected, -1);
        balance.add(seen, 1);
        balance
            .on_bus
            .retain(|frame, sent| *sent != 0 && self.composed.covers(frame));
        for (frame, &sent) in &balance.on_bus {
            for node in &self.nodes {
                let copies = balance.received.entry((node.id, *frame)).or_default();
                *copies -= self.composed.due(node.id, frame, sent, *copies);
            }
        }
        balance.received.retain(|_, copies| *copies != 0);

        let outcome = if seen
            .journal
            .iter()
            .any(|entry| self.is_invented(&balance, entry))
        {
            Outcome::Corrupted
        } else {
            let classes = balance
                .received
                .iter()
                .map(|(&(node, frame), &copies)| self.class(&balance, node, frame, copies));
            let noticed = balance.errors.values().any(|&errors| errors != 0);
            classes.max().unwrap_or(if noticed {
                Outcome::Recovered
            } else {
                Outcome::Masked
            })
        };
        let deliveries = balance
            .received
            .iter()
            .map(|(&(node, frame), &copies)| Delivery {
                node: self.nodes[node.index()].name.to_string(),
                frame: frame.to_string(),
                copies,
            });
        let mut deliveries = Vec::from_iter(deliveries);
        deliveries.sort();
        Verdict {
            outcome,
            errors: balance.errors.values().sum(),
            deliveries,
        }
    }

    fn is_invented(&self, balance: &ExcerptDifference, entry: &Entry) -> bool {
        let News::Received(frame) = entry.news else {
            return false;
        };
        let known = self.contents.get(&content(frame));
        known.is_none_or(|known| entry.time < known.since)
            && !balance.on_bus.contains_key(&content(frame))
    }

    /// Classes the host of `node` having so many more `copies` of a frame.
    fn class(
        &self,
        balance: &ExcerptDifference,
        node: NodeId,
        frame: Frame,
        copies: i64,
    ) -> Outcome {
        let sent = balance.sent.get(&frame.id_word()).copied().unwrap_or(0);
        let known = self.contents.get(&frame);
        let mut receivers = known.into_iter().flat_map(|known| known.received.keys());
        let missed = known.map_or(0, |known| {
            known.sent - known.received.get(&node).unwrap_or(&0)
        });
        if copies > sent.max(0) + missed.max(0) {
            Outcome::Duplicated
        } else if copies > 0 {
            // It lacks the frame in the reference, say because it had yet to join the bus.
            Outcome::Recovered
        } else if sent <= copies
            && receivers.all(|&node| balance.received.get(&(node, frame)) == Some(&copies))
        {
            Outcome::Abandoned
        } else {
            Outcome::Omitted
        }
    }
}
