//! Cuts a capture at the gaps between frames.
//!
//! A listener's error flag never reaches a recorded bus, which carries on regardless. So each
//! burst meets an idle core, and a frame that was misread cannot cost the next one.

use canforge_formats::{Capture, Error};

use super::Settings;
use super::survey::{GAP_BITS, Survey};
use crate::Time;

/// Ten times the edges of the longest frame. It bounds the memory for a wire that never rests.
const MOST_EDGES: usize = 8192;

/// The activity between two gaps.
pub(super) struct Burst {
    /// Falling and rising edges in turn. The wire is recessive before and after them.
    pub(super) edges: Vec<Time>,
    /// The capture began so shortly before that the first edge may lie within a frame.
    may_lack_start: bool,
    /// When the capture ended, if this is its last burst.
    capture_end: Option<Time>,
}

impl Burst {
    /// Whether an error at `time` may be due to the ends of the capture.
    pub(super) fn is_cut_by(&self, time: Time) -> bool {
        self.may_lack_start || self.capture_end.is_some_and(|end| time >= end)
    }
}

pub(super) struct Bursts {
    capture: Capture,
    inverted: bool,
    gap: Time,
    survey: Survey,
    /// The time of the capture's first value.
    start: Option<Time>,
    /// The first edge of the next burst.
    next_edge: Option<Time>,
}

impl Bursts {
    pub(super) fn new(capture: Capture, settings: &Settings) -> Self {
        Self {
            capture,
            inverted: settings.inverted,
            gap: Time::from_picos((GAP_BITS * 1e12 / f64::from(settings.bitrate)) as u64),
            survey: Survey::default(),
            start: None,
            next_edge: None,
        }
    }

    pub(super) fn capture(&self) -> &Capture {
        &self.capture
    }

    pub(super) fn survey(&self) -> &Survey {
        &self.survey
    }

    pub(super) fn read(&mut self) -> Result<Option<Burst>, Error> {
        let mut edges = Vec::from_iter(self.next_edge.take());
        while self.next_edge.is_none() {
            let Some(change) = self.capture.next().transpose()? else {
                break;
            };
            let time = Time::from_picos(change.time_ps);
            let recessive = change.recessive != self.inverted;
            self.start.get_or_insert(time);
            self.survey.add(time, recessive);
            match edges.last() {
                None if recessive => {}
                Some(&last)
                    if !recessive && (time - last > self.gap || edges.len() >= MOST_EDGES) =>
                {
                    self.next_edge = Some(time);
                }
                _ => edges.push(time),
            }
        }
        let (Some(&first), Some(start)) = (edges.first(), self.start) else {
            return Ok(None);
        };
        let is_last = self.next_edge.is_none();
        let capture_end = is_last.then(|| Time::from_picos(self.capture.time_ps()));
        if edges.len() % 2 == 1 {
            edges.extend(capture_end);
        }
        Ok(Some(Burst {
            edges,
            may_lack_start: first - start < self.gap * 2 / 3,
            capture_end,
        }))
    }
}
