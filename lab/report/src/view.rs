//! An episode as the page reads it; `page/types.js` describes the same. Times are nanoseconds from its start.

use std::cmp::Reverse;

use canforge_sim::Time;
use serde::Serialize;

use crate::choice::Reason;
use crate::episode::{Bit, Episode, Lane};
use crate::track::Track;

/// The nodes that get a lane: those that had most to do with the episode.
const MOST_LANES: usize = 12;

type Span = (u64, u64);

#[derive(Serialize)]
pub(crate) struct View {
    start_us: f64,
    length: u64,
    reasons: Vec<Reason>,
    sender: Option<String>,
    id: Option<String>,
    frame: Option<String>,
    dominant: Vec<Span>,
    disturbed: Vec<Span>,
    /// As the sender took them, or else the node that sampled most.
    fields: Vec<(Span, &'static str)>,
    /// Of that node: start, the instant of the bus that it read, number within the field, and 1 for a stuff bit.
    bits: Vec<(u64, u64, u16, u8)>,
    lanes: Vec<LaneView>,
}

#[derive(Serialize)]
struct LaneView {
    node: String,
    dominant: Vec<Span>,
    fields: Vec<(Span, &'static str)>,
    xr: Vec<Span>,
    silent: Vec<Span>,
    injected: Vec<Span>,
    disturbed: Vec<Span>,
    /// Before and after.
    tec: [u16; 2],
    rec: [u8; 2],
}

/// The stretch of time that a view covers.
#[derive(Clone, Copy)]
struct Window {
    start: Time,
    end: Time,
    bit_time: Time,
}

impl View {
    pub(crate) fn new(episode: &Episode, end: Time, reasons: Vec<Reason>) -> Self {
        let Episode {
            start,
            bit_time,
            ref lanes,
            ..
        } = *episode;
        let window = Window {
            start,
            end,
            bit_time,
        };
        let sender_index = episode.sender();
        let sender = sender_index.map(|index| &lanes[index]);
        let guide = sender.or_else(|| lanes.iter().max_by_key(|lane| lane.bits.len()));
        let bits = guide.map_or(&[][..], |lane| &lane.bits);

        let mut shown = Vec::from_iter(0..lanes.len());
        shown.sort_by_cached_key(|&index| {
            let lane = &lanes[index];
            let marks = Reason::of_lane(lane).count();
            Reverse((
                Some(index) == sender_index,
                marks,
                lane.dominant.spans.len(),
            ))
        });
        shown.truncate(MOST_LANES);
        shown.sort_unstable();

        let bit = |Bit {
                       sample, read_at, ..
                   }: &Bit| {
            (
                window.offset(sample.start),
                window.offset(*read_at),
                sample.place.bit,
                sample.place.stuff.into(),
            )
        };
        Self {
            start_us: start.as_micros_f64(),
            length: window.offset(end),
            reasons,
            sender: sender.map(|lane| lane.name.clone()),
            id: sender.and_then(Lane::identifier),
            frame: episode.frame.map(|frame| frame.to_string()),
            dominant: window.clip(&episode.dominant),
            disturbed: window.clip(&episode.disturbed),
            fields: window.fields(bits),
            bits: bits.iter().map(bit).collect(),
            lanes: shown
                .iter()
                .map(|&index| window.lane(&lanes[index]))
                .collect(),
        }
    }
}

impl Window {
    fn offset(self, time: Time) -> u64 {
        (time.min(self.end) - self.start).as_nanos()
    }

    fn clip(self, track: &Track) -> Vec<Span> {
        let spans = track
            .spans
            .iter()
            .map(|span| (self.offset(span.start), self.offset(span.end)));
        spans.filter(|(start, end)| start < end).collect()
    }

    /// The stretches of neighbouring bits that have the same `key`.
    fn runs<K: PartialEq>(self, bits: &[Bit], key: impl Fn(&Bit) -> K) -> Vec<(Span, K)> {
        let mut runs: Vec<(Span, K)> = Vec::new();
        for (index, bit) in bits.iter().enumerate() {
            let next = bits.get(index + 1).map(|next| next.sample.start);
            let next = next.filter(|&next| next < bit.sample.time + self.bit_time);
            let (start, end) = (
                self.offset(bit.sample.start),
                self.offset(next.unwrap_or(bit.sample.start + self.bit_time)),
            );
            match runs.last_mut() {
                Some((span, last)) if span.1 == start && *last == key(bit) => span.1 = end,
                _ => runs.push(((start, end), key(bit))),
            }
        }
        runs
    }

    fn fields(self, bits: &[Bit]) -> Vec<(Span, &'static str)> {
        self.runs(bits, |bit| bit.sample.place.field.name())
    }

    fn lane(self, lane: &Lane) -> LaneView {
        let stretches = |holds: fn(&Bit) -> bool| {
            let runs = self.runs(&lane.bits, holds).into_iter();
            runs.filter_map(|(span, holds)| holds.then_some(span))
                .collect()
        };
        LaneView {
            node: lane.name.clone(),
            dominant: self.clip(&lane.dominant),
            fields: self.fields(&lane.bits),
            xr: stretches(|bit| bit.seen.replying),
            silent: stretches(|bit| bit.seen.silent),
            injected: self.clip(&lane.injected),
            disturbed: self.clip(&lane.disturbed),
            tec: [lane.before.tec, lane.after.tec],
            rec: [lane.before.rec, lane.after.rec],
        }
    }
}
