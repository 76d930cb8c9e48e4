//! One frame, or one attempt at a frame with its flags, or one glitch, with the part that each node had in it.

use canforge_sim::engine::Observation;
use canforge_sim::{Sample, Time};
use canforge_stack::{Field, Frame};

use crate::track::Track;

pub(crate) struct Bit {
    pub(crate) sample: Sample,
    pub(crate) read_at: Time,
    pub(crate) seen: Observation,
}

/// One node's part in an episode.
#[derive(Default)]
pub(crate) struct Lane {
    pub(crate) name: String,
    pub(crate) bits: Vec<Bit>,
    pub(crate) dominant: Track,
    pub(crate) injected: Track,
    pub(crate) disturbed: Track,
    /// The core at its last change of counters before the episode, in it, and at all.
    pub(crate) before: Observation,
    pub(crate) after: Observation,
    pub(crate) latest: Observation,
}

impl Lane {
    pub(crate) fn has(&self, field: Field) -> bool {
        self.bits.iter().any(|bit| bit.sample.place.field == field)
    }

    /// Whether it put a dominant bit of `field` on the bus, which a listen-only node does not.
    pub(crate) fn drives(&self, field: Field) -> bool {
        self.bits
            .iter()
            .any(|bit| bit.sample.place.field == field && !bit.sample.sent)
    }

    /// Its last sample point as a transmitter.
    pub(crate) fn sent_until(&self) -> Option<Time> {
        let last = self.bits.iter().rfind(|bit| bit.seen.sending.is_some());
        last.map(|bit| bit.sample.time)
    }

    /// The identifier that it sent, if it got that far.
    pub(crate) fn identifier(&self) -> Option<String> {
        let mut sent = self.bits.iter().filter(|bit| bit.seen.sending.is_some());
        let (mut id, mut extended) = (0u32, false);
        sent.find_map(|Bit { sample, .. }| {
            match sample.place.field {
                _ if sample.place.stuff => {}
                Field::BaseId | Field::ExtendedId => id = id << 1 | u32::from(sample.sent),
                Field::Ide => extended = sample.sent,
                Field::Fdf => {
                    return Some(format!(
                        "{id:0digits$X}",
                        digits = if extended { 8 } else { 3 }
                    ));
                }
                _ => {}
            }
            None
        })
    }
}

#[derive(Default)]
pub(crate) struct Episode {
    pub(crate) start: Time,
    /// When something last happened.
    pub(crate) last: Time,
    /// The nominal bit of the first node.
    pub(crate) bit_time: Time,
    pub(crate) frame: Option<Frame>,
    pub(crate) dominant: Track,
    pub(crate) disturbed: Track,
    pub(crate) lanes: Vec<Lane>,
}

impl Episode {
    /// The node that sent for longest.
    pub(crate) fn sender(&self) -> Option<usize> {
        let senders = self
            .lanes
            .iter()
            .enumerate()
            .filter_map(|(index, lane)| Some((lane.sent_until()?, index)));
        senders.max().map(|(_, index)| index)
    }

    pub(crate) fn restart(&mut self, time: Time) {
        (self.start, self.frame) = (time, None);
        self.dominant.forget(time);
        self.disturbed.forget(time);
        for lane in &mut self.lanes {
            lane.bits.clear();
            (lane.before, lane.after) = (lane.latest, lane.latest);
            for track in [&mut lane.dominant, &mut lane.injected, &mut lane.disturbed] {
                track.forget(time);
            }
        }
    }
}
