//! EFTP, the error flag transmission permit.

use rust_hdl::prelude::*;

use super::cld::Criticality;
use crate::protocol::types::Mode;

/// Decides, ahead of each sample, whether an error in it would be flagged.
///
/// A transmitter is never gated, since its frame is never classified; nor is a node that has put
/// bits of its own into the frame. In a silence interval every flag is held back, since the frame may be
/// no more than the rest of a dropped one.
#[derive(LogicBlock, Default)]
pub(super) struct Eftp {
    pub(super) clock: Signal<In, Clock>,
    pub(super) mode: Signal<In, Mode>,
    pub(super) criticality: Signal<In, Criticality>,
    pub(super) threshold: Signal<In, Bit>,
    /// A silence interval is running.
    pub(super) silent: Signal<In, Bit>,

    pub(super) sof: Signal<In, Bit>,
    pub(super) sampled: Signal<In, Bit>,
    /// An XR slot is open.
    pub(super) replying: Signal<In, Bit>,
    pub(super) suppress: Signal<Out, Bit>,
    /// The frame is high, or may be: its flag can wait, but must not be forgotten.
    pub(super) vital: Signal<Out, Bit>,

    unimportant: DFF<Bit>,
    replied: DFF<Bit>,
}

impl Logic for Eftp {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, unimportant, replied);
        self.suppress.next =
            self.silent.val() || (self.unimportant.q.val() && !self.replying.val() && !self.replied.q.val());

        if self.sof.val() {
            self.replied.d.next = false;
        } else if self.sampled.val() && self.replying.val() {
            self.replied.d.next = true;
        }

        if !self.criticality.val().classified {
            self.vital.next = true;
        } else if self.criticality.val().listed {
            self.vital.next = self.criticality.val().high;
        } else {
            self.vital.next = self.mode.val().mrmc_strict;
        }
        self.unimportant.d.next = self.mode.val().mrmc
            && !self.vital.val()
            && !(self.criticality.val().listed && self.criticality.val().low && !self.threshold.val());
    }
}
