//! Cuts what happens on a bus into episodes, and keeps the views of those that are chosen.

use canforge_sim::{BusFrame, Sight, Time};
use canforge_stack::Field;
use serde::Serialize;

use crate::choice::{Choice, Reason};
use crate::episode::{Bit, Episode, Lane};
use crate::track::Track;
use crate::view::View;

/// After so many bits in which nothing happens, an episode is over.
const QUIET_BITS: u64 = 11;
/// An edge after more recessive half bits than this is a SOF: one in the last bit of intermission comes after 20.
const HALF_BITS_BEFORE_SOF: u64 = 19;
/// More bits or pulses than any frame has. An episode that gets there, as on a stuck bus, goes on as another.
const LONGEST: usize = 1000;

/// Counts over all episodes, kept or not.
#[derive(Default, Serialize)]
pub(crate) struct Totals {
    nodes: usize,
    bitrate: f64,
    data_bitrate: Option<f64>,
    episodes: u64,
    frames: u64,
    flagged: u64,
    suppressed: u64,
}

#[derive(Default)]
pub(crate) struct Cutter {
    current: Episode,
    open: bool,
    pub(crate) choice: Choice,
    pub(crate) totals: Totals,
    pub(crate) views: Vec<View>,
}

impl Cutter {
    pub(crate) fn see(&mut self, time: Time, sight: &Sight) {
        if is_activity(sight) {
            if !self.is_running(time) || self.ends_before(time, sight) {
                self.close(time);
                self.current.restart(time);
                self.open = true;
            }
            self.current.last = time;
        }
        let running = self.is_running(time);
        let episode = &mut self.current;
        match *sight {
            Sight::Node {
                ref name, timing, ..
            } => {
                if episode.lanes.is_empty() {
                    episode.bit_time = Time::from_picos((1e12 / timing.bitrate()) as u64);
                    self.totals.bitrate = timing.bitrate();
                }
                self.totals.data_bitrate = self.totals.data_bitrate.or(timing.data_bitrate());
                self.totals.nodes += 1;
                episode.lanes.push(Lane {
                    name: name.clone(),
                    ..Lane::default()
                });
            }
            Sight::Edge { level, .. } => episode.dominant.switch(time, !level),
            Sight::Drive(node, level) => episode.lanes[node.index()].dominant.switch(time, !level),
            Sight::Injecting(node, on) => episode.lanes[node.index()].injected.switch(time, on),
            Sight::Disturbed(Some(node), on) => {
                episode.lanes[node.index()].disturbed.switch(time, on)
            }
            Sight::Disturbed(None, on) => episode.disturbed.switch(time, on),
            Sight::Bit {
                node,
                mut sample,
                read_at,
                seen,
                ..
            } if is_activity(sight) => {
                sample.start = sample.start.max(episode.start);
                episode.lanes[node.index()].bits.push(Bit {
                    sample,
                    read_at: read_at.max(sample.start),
                    seen,
                });
            }
            Sight::Counters(node, seen) => {
                let lane = &mut episode.lanes[node.index()];
                lane.latest = seen;
                if running {
                    lane.after = seen;
                }
            }
            Sight::Frame(BusFrame { frame, .. }) => {
                episode.frame = Some(frame);
                self.totals.frames += 1;
            }
            Sight::End(_) => self.close(time),
            _ => {}
        }
    }

    fn is_running(&self, time: Time) -> bool {
        self.open && time <= self.current.last + self.current.bit_time * QUIET_BITS
    }

    /// Whether `sight` starts the next frame, or finds no room.
    fn ends_before(&self, time: Time, sight: &Sight) -> bool {
        let episode = &self.current;
        let is_full = |track: &Track| track.spans.len() >= LONGEST;
        match *sight {
            Sight::Edge { level: false, .. } => {
                let pause = episode.bit_time * HALF_BITS_BEFORE_SOF / 2;
                let last = episode.dominant.spans.last();
                last.is_some_and(|last| time > last.end + pause) || is_full(&episode.dominant)
            }
            Sight::Bit { node, .. } => episode.lanes[node.index()].bits.len() >= LONGEST,
            Sight::Drive(node, _) => is_full(&episode.lanes[node.index()].dominant),
            Sight::Injecting(node, _) => is_full(&episode.lanes[node.index()].injected),
            Sight::Disturbed(Some(node), _) => is_full(&episode.lanes[node.index()].disturbed),
            Sight::Disturbed(None, _) => is_full(&episode.disturbed),
            _ => false,
        }
    }

    fn close(&mut self, time: Time) {
        if !std::mem::take(&mut self.open) {
            return;
        }
        let episode = &self.current;
        let end = time.min(episode.last + episode.bit_time);
        let mut reasons = Reason::of(episode);
        self.totals.episodes += 1;
        self.totals.flagged += u64::from(reasons.contains(&Reason::Error));
        self.totals.suppressed += u64::from(reasons.contains(&Reason::Suppressed));
        if self.choice.keeps(episode, end, &mut reasons) {
            self.views.push(View::new(episode, end, reasons));
        }
    }
}

fn is_activity(sight: &Sight) -> bool {
    match *sight {
        Sight::Edge { .. } => true,
        Sight::Drive(_, level) => !level,
        Sight::Injecting(_, on) | Sight::Disturbed(_, on) => on,
        Sight::Bit { sample, seen, .. } => {
            seen.silent
                || !matches!(
                    sample.place.field,
                    Field::Idle | Field::Integrating | Field::BusOff
                )
        }
        _ => false,
    }
}
