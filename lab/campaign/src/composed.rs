//! Frames that no message released as they are: XR frames, and those of services.
//!
//! What they hold depends on when they are sent, so a flip that only delays one may change it. Receptions of them are
//! therefore measured against the frames on the bus in the same run.

use std::collections::{HashMap, HashSet};

use canforge_driver::{Filter, Frame};
use canforge_sim::scenario::{Scenario, SlotSpec};
use canforge_sim::{BusFrame, Entry, News, NodeId};

/// A frame without ESI, which only tells the state of its sender.
pub(crate) fn content(frame: Frame) -> Frame {
    frame.with_esi(false)
}

#[derive(Debug, Default)]
pub(crate) struct Composed {
    /// The identifiers that no slot replies to, and whose frames all arrive as they were released.
    plain: HashSet<u32>,
    /// The others of the reference, each with the nodes that received all its frames.
    audiences: HashMap<u32, HashSet<NodeId>>,
}

impl Composed {
    pub(crate) fn new(scenario: &Scenario, journal: &[Entry], sent: &[BusFrame]) -> Self {
        let slots = scenario.nodes.iter().flat_map(|node| &node.slots);
        let slots = Vec::from_iter(slots.map(frames_of));
        let (mut released, mut audiences) = (HashSet::new(), HashMap::new());
        let (mut receptions, mut counts) = (HashMap::<_, usize>::new(), HashMap::<_, usize>::new());
        for entry in journal {
            match entry.news {
                News::Released(frame) => _ = released.insert(content(frame)),
                News::Received(frame) => {
                    *receptions.entry((frame.id_word(), entry.node)).or_default() += 1;
                    // A slot that had nothing to say in the reference may have by the time of a later attempt.
                    if !released.contains(&content(frame))
                        || slots.iter().any(|slot| slot.matches(&frame))
                    {
                        audiences.insert(frame.id_word(), HashSet::new());
                    }
                }
                _ => {}
            }
        }
        for sent in sent {
            *counts.entry(sent.frame.id_word()).or_default() += 1;
        }
        for ((id, node), count) in receptions {
            if let Some(audience) = audiences
                .get_mut(&id)
                .filter(|_| Some(&count) >= counts.get(&id))
            {
                audience.insert(node);
            }
        }
        let ids = released.iter().map(Frame::id_word);
        Self {
            plain: ids.filter(|id| !audiences.contains_key(id)).collect(),
            audiences,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.audiences.is_empty()
    }

    /// A service may come to use identifiers that it did not in the reference.
    pub(crate) fn covers(&self, frame: &Frame) -> bool {
        !self.is_empty() && !self.plain.contains(&frame.id_word())
    }

    /// How many more copies `node` should have of a frame that was `sent` so much more often, given that it `has` so many.
    pub(crate) fn due(&self, node: NodeId, frame: &Frame, sent: i64, has: i64) -> i64 {
        match self.audiences.get(&frame.id_word()) {
            Some(audience) if audience.contains(&node) => sent,
            _ => has.clamp(sent.min(0), sent.max(0)),
        }
    }
}

fn frames_of(slot: &SlotSpec) -> Filter {
    let id = Frame::id_from(slot.id, slot.extended).expect("the scenario has run");
    Filter::masked(id, slot.mask.unwrap_or(u32::MAX))
}
