//! Which runs a thread takes at a time, and whether it makes them in lanes or one by one.
//!
//! Lanes run from the first flip of a batch until its last run ends, at the cost of dozens of single runs. So they pay
//! only where many runs overlap. That is estimated here, in the time that one run alone takes for a bit.

use std::ops::Range;

use canforge_sim::Time;
use canforge_sim::lanes::Width;

use crate::faults::Plan;
use crate::room::{self, MemoryBudget};
use crate::{Reference, Shard};

/// The runs that are made one by one at a time. Neighbours share a snapshot.
const ALONE: u64 = 16;

// These costs are about half as high again as was measured, on all presets and at 16 to 640 clocks a bit.

/// What a clock costs in lanes that are all alike, in clocks of one run alone.
const ALIKE: f64 = 3.0;
/// What lanes that differ add to that, for each clock that one run alone cannot skip.
const APART: f64 = 28.0;
/// What each lane adds, for its hosts.
const HOSTS: f64 = 0.12;

/// When a campaign with shortcuts uses lanes. It changes nothing but the speed.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LaneUse {
    /// Not at all.
    Never,
    /// Where they are faster.
    WhereFaster(Width),
    /// Wherever they can make the runs, however slowly, and until the address space runs out.
    Always(Width),
}

pub(crate) struct Batch {
    /// Its runs, by their places in the shard.
    pub(crate) places: Range<u64>,
    /// `None` to make them one by one.
    pub(crate) lanes: Option<(Width, LaneBudget)>,
}

/// When a batch that takes longer than was estimated leaves its remaining runs to be made one by one.
#[derive(Clone, Copy)]
pub(crate) struct LaneBudget {
    /// It is looked at after each so many clocks.
    pub(crate) clocks: u64,
    /// It goes on if so many of its lanes are not at rest.
    pub(crate) busy_lanes: usize,
}

/// All of a shard, in order.
pub(crate) fn split(
    reference: &Reference,
    plan: &Plan<'_>,
    shard: Shard,
    lanes: LaneUse,
    threads: usize,
) -> Vec<Batch> {
    let count = shard.share_of(plan.runs());
    let (LaneUse::WhereFaster(width) | LaneUse::Always(width)) = lanes else {
        return alone(0..count).collect();
    };
    let Some(run) = reference.start_in_lanes(width) else {
        return alone(0..count).collect();
    };
    let is_forced = lanes == LaneUse::Always(width);
    let address_space = room::address_space_left().filter(|_| !is_forced);
    let room = MemoryBudget::new(reference, &run, threads, address_space);
    let mut candidates = candidates(reference, plan, shard, |bits| {
        width.lanes().min(room.lanes(bits))
    });
    // Lanes skip clocks only while they rest, and not between the events of a bit.
    let alike = ALIKE * reference.skipping.max(1.0);
    if !is_forced {
        keep_the_faster(reference, &mut candidates, alike, threads);
    }
    let (mut batches, mut next) = (Vec::new(), 0);
    for Candidate { places, bits, .. } in candidates {
        let budget = LaneBudget {
            clocks: 2 * bits.len() as u64 * reference.clocks_a_bit,
            busy_lanes: if is_forced {
                0
            } else {
                (alike + APART) as usize
            },
        };
        batches.extend(alone(next..places.start));
        next = places.end;
        batches.push(Batch {
            places,
            lanes: Some((width, budget)),
        });
    }
    batches.extend(alone(next..count));
    batches
}

fn alone(Range { start, end }: Range<u64>) -> impl Iterator<Item = Batch> {
    let batch = move |first| Batch {
        places: first..end.min(first + ALONE),
        lanes: None,
    };
    (start..end).step_by(ALONE as usize).map(batch)
}

/// Runs that fit into the lanes together.
struct Candidate {
    places: Range<u64>,
    /// The bits of the reference that the first and longest of them takes.
    bits: Range<usize>,
    /// What they cost one by one.
    alone: f64,
}

/// Each holds runs that can stop at the same rest: the time on both sides of one would be run anyway.
/// `most_lanes` takes the number of its bits.
fn candidates(
    reference: &Reference,
    plan: &Plan<'_>,
    shard: Shard,
    most_lanes: impl Fn(usize) -> usize,
) -> Vec<Candidate> {
    // A flip makes most runs longer by a frame.
    let frame = reference.bits.len() / reference.frames.len();
    let mut candidates = Vec::<Candidate>::new();
    for place in 0..shard.share_of(plan.runs()) {
        let reach = plan.reach(shard.run(place));
        let rests = reference.rests_after(reference.bits[*reach.end()].span.end);
        let stop = rests.first().map_or(Time::MAX, |rest| rest.until);
        let end = reference.bits.partition_point(|bit| bit.span.start < stop);
        let bits = *reach.start()..end + frame;
        let has_room = |last: &&mut Candidate| {
            let lanes = (place - last.places.start) as usize + 1;
            last.bits.end == bits.end && lanes <= most_lanes(last.bits.len())
        };
        match candidates.last_mut().filter(has_room) {
            Some(last) => {
                last.places.end += 1;
                last.alone += bits.len() as f64;
            }
            None => candidates.push(Candidate {
                places: place..place + 1,
                alone: bits.len() as f64,
                bits,
            }),
        }
    }
    candidates
}

/// Keeps those that are faster in lanes, if together they make up for following the reference in lanes, which
/// costs `alike` for each bit.
fn keep_the_faster(
    reference: &Reference,
    candidates: &mut Vec<Candidate>,
    alike: f64,
    threads: usize,
) {
    let in_lanes = |Candidate { places, bits, .. }: &Candidate| {
        (alike + APART + HOSTS * (places.end - places.start) as f64) * bits.len() as f64
    };
    candidates.retain(|batch| in_lanes(batch) < batch.alone);
    let saved: f64 = candidates
        .iter()
        .map(|batch| batch.alone - in_lanes(batch))
        .sum();
    // Every thread follows the reference, and at worst all the others wait for the longest batch.
    let following = alike
        * candidates
            .last()
            .map_or(0, |last| reference.bits_before(last.bits.start)) as f64;
    let longest = candidates.iter().map(in_lanes).fold(0.0, f64::max);
    if saved < following * threads as f64 + longest * (threads - 1) as f64 {
        candidates.clear();
    }
}
