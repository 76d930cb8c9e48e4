//! The silence interval, which keeps a node with a stuck line from talking into a frame.

use canforge_driver::{Field, Frame};

use crate::protocol::{Node, Sample};
use crate::wire::Place;
use crate::{DOMINANT, RECESSIVE};

/// The bits that are allowed for after the data field.
const CLASSIC_TRAILER: usize = 28;
const FD_TRAILER: usize = 44;
/// At worst one bit in this many is a stuff bit.
const STUFF_PERIOD: usize = 5;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Interval {
    /// `L`: the bits that the frame may have left, without stuff bits.
    bits_left: usize,
    /// The last sample lay in the DLC or in an interval, so `bits_left` starts afresh.
    recount: bool,
    /// An ACK slot has been dominant since the last DLC.
    acknowledged: bool,
    running: Option<Running>,
    late_flag_due: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Running {
    /// The samples that the nominal timing has followed.
    samples: usize,
    /// A sample has been dominant since the data timing was last in force.
    line_alive: bool,
    /// This sample has found the run full.
    run_was_full: bool,
    flag_owed: bool,
}

impl Interval {
    pub(super) fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub(super) fn late_flag_due(&self) -> bool {
        self.late_flag_due
    }

    /// Looks at `node` as a sample point finds it.
    pub(super) fn before_sample(&mut self, node: &Node) {
        let (field, frame) = (node.place().field, node.frame());
        if let Some(running) = &mut self.running {
            running.run_was_full = node.run_is_full();
            return;
        }
        let (most_bytes, trailer) = match frame.fd {
            false => (Frame::MAX_CLASSIC_BYTES, CLASSIC_TRAILER),
            true => (Frame::MAX_FD_BYTES, FD_TRAILER),
        };
        self.bits_left = match field {
            Field::Dlc => 8 * most_bytes + trailer,
            _ if self.recount => 8 * frame.bytes() + trailer,
            _ if node.expects_dynamic_stuff_bit() => self.bits_left,
            _ => self.bits_left.saturating_sub(1),
        };
    }

    /// The sample has found an error that deserves a flag. Outside an interval it gets one at once.
    pub(super) fn owe_flag(&mut self) {
        if let Some(running) = &mut self.running {
            running.flag_owed = true;
        }
    }

    /// Starts or ends the interval. `node` is as the sample at `place` leaves it.
    pub(super) fn after_sample(
        &mut self,
        node: &Node,
        place: Place,
        sample: Sample<'_>,
        flag_suppressed: bool,
    ) {
        match place.field {
            Field::Dlc => self.acknowledged = false,
            Field::AckSlot => self.acknowledged |= sample.level == DOMINANT,
            _ => {}
        }
        self.recount = place.field == Field::Dlc || self.is_running();
        self.late_flag_due = false;
        let Some(running) = &mut self.running else {
            let may_be_stuck = flag_suppressed && sample.level == RECESSIVE && !self.acknowledged;
            self.running = (may_be_stuck && self.bits_left > 0).then(Running::default);
            return;
        };
        if node.in_data_phase() {
            // The bit-rate switch may be made of payload, and must not hurry the end.
            running.line_alive = false;
        } else {
            running.line_alive |= sample.level == DOMINANT;
            running.samples += 1;
            self.bits_left -= usize::from(!running.samples.is_multiple_of(STUFF_PERIOD));
        }
        let expired = self.bits_left == 0;
        self.late_flag_due = expired && running.flag_owed && node.place().field == Field::Silence;
        // One flip can make seven recessive bits, so the eighth must be recessive too.
        let frame_ended = running.line_alive && running.run_was_full && node.run_is_full();
        if expired || frame_ended {
            self.running = None;
        }
    }
}
