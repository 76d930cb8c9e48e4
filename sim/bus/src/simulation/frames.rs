//! The frames that go over the bus.

use canforge_driver::Frame;

use crate::{NodeId, Time};

/// A frame that went over the bus without error, as its transmitter saw it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BusFrame {
    /// The frame.
    pub frame: Frame,
    /// Its transmitter; the first to finish, if several sent it together.
    pub sender: NodeId,
    /// The edge of SOF on the bus.
    pub start: Time,
    /// The transmitter's sample point in the last EOF bit.
    pub end: Time,
}

/// Makes one frame of those that several nodes have sent together, and counts them.
#[derive(Clone, Default)]
pub(super) struct FrameCounter {
    pub(super) frames: u64,
    last: Option<BusFrame>,
}

impl FrameCounter {
    /// Takes those that were `reported` before `time`, which every node has reached, in the order of their reports.
    pub(super) fn take_before(
        &mut self,
        reported: &mut Vec<(Time, BusFrame)>,
        time: Time,
    ) -> impl Iterator<Item = (Time, BusFrame)> {
        reported.sort_by_key(|(at, frame)| (*at, frame.sender));
        let due = reported.partition_point(|(at, _)| *at < time);
        reported.drain(..due).filter(|&(_, frame)| {
            let together = |last: BusFrame| last.frame == frame.frame && frame.start < last.end;
            let is_new = !self.last.replace(frame).is_some_and(together);
            self.frames += u64::from(is_new);
            is_new
        })
    }
}
