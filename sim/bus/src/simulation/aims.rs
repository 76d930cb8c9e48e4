//! Disturbances that wait for one node to come to a bit.

use canforge_engine::Observation;

use super::When;
use crate::{Disturbance, Force, NodeId, Place};

/// A disturbance of one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Aim {
    pub(super) force: Force,
    /// It acts on the node's own `can_rx` alone.
    pub(super) local: bool,
    pub(super) place: Place,
    /// It waits for a frame that the node sends.
    pub(super) sent: bool,
}

impl Disturbance {
    /// If it waits for a bit, the node that times it, and what it waits for.
    pub(super) fn aim(&self) -> Option<(NodeId, Aim)> {
        let When::Bit { node, place, sent } = self.when else {
            return None;
        };
        let (force, local) = (self.force, self.receiver.is_some());
        Some((
            node,
            Aim {
                force,
                local,
                place,
                sent,
            },
        ))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Aims {
    /// Each with the number of times that it is still to act.
    waiting: Vec<(Aim, u64)>,
    /// The one that acts on the bus and the one that acts on the pin, and whether its bit has been sampled.
    acting: [Option<(Aim, bool)>; 2],
}

impl Aims {
    pub(super) fn add(&mut self, aim: Aim) {
        match self.waiting.iter_mut().find(|(other, _)| *other == aim) {
            Some((_, times)) => *times += 1,
            None => self.waiting.push((aim, 1)),
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty() && matches!(self.acting, [None, None])
    }

    pub(super) fn left(&self) -> impl Iterator<Item = (Place, u64)> {
        self.waiting.iter().map(|(aim, times)| (aim.place, *times))
    }

    /// Switches them on and off. Those for the same bit take turns.
    pub(super) fn fire(&mut self, seen: &Observation, mut switch: impl FnMut(&Aim, bool)) {
        for slot in &mut self.acting {
            if let Some((aim, _)) = slot.take_if(|(_, sampled)| *sampled && seen.bit_started) {
                switch(&aim, false);
            }
            if let Some((_, sampled)) = slot {
                *sampled |= seen.sampled;
            }
        }
        if !seen.bit_started {
            return;
        }
        self.waiting.retain_mut(|(aim, times)| {
            let slot = &mut self.acting[usize::from(aim.local)];
            if slot.is_none()
                && aim.place == Place::of(seen)
                && (seen.sending.is_some() || !aim.sent)
            {
                switch(aim, true);
                *slot = Some((*aim, false));
                *times -= 1;
            }
            *times > 0
        });
    }
}
