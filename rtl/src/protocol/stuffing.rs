//! Bit stuffing, dynamic and fixed.

use rust_hdl::prelude::*;

use super::types::{Field, Format, Place, Sample, Stuff, Verdict};

/// Counts equal bits on the bus and says when the next one must be a stuff bit.
///
/// It follows the sampled level, not the sent one, and never stops, so a SOF starts a run of
/// its own whoever sent it. `stuff` is valid one clock after `sample`.
#[derive(LogicBlock, Default)]
pub(super) struct StuffTracker {
    pub(super) clock: Signal<In, Clock>,
    pub(super) sample: Signal<In, Sample>,
    pub(super) verdict: Signal<In, Verdict>,
    pub(super) place: Signal<In, Place>,
    pub(super) format: Signal<In, Format>,

    pub(super) stuff: Signal<Out, Stuff>,
    /// The frame's dynamic stuff bits so far, modulo 8.
    pub(super) count: Signal<Out, Bits<3>>,

    field: Signal<Local, Field>,
    previous: DFF<Bit>,
    /// Equal bits in a row, less one.
    repeats: DFF<Bits<2>>,
    /// Five equal bits have passed.
    run_full: DFF<Bit>,
    just_stuffed: DFF<Bit>,
    stuffed: DFF<Bits<3>>,
}

impl Logic for StuffTracker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, previous, repeats, run_full, just_stuffed, stuffed);
        self.field.next = self.place.val().field;
        self.count.next = self.stuffed.q.val();
        self.stuff.next.previous = self.previous.q.val();
        self.stuff.next.fixed =
            self.field.val() == Field::StuffCount || (self.field.val() == Field::Crc && self.format.val().fd);
        if self.stuff.val().fixed {
            self.stuff.next.due = self.place.val().index.get_bits::<2>(0) == 0 && !self.just_stuffed.q.val();
        } else {
            self.stuff.next.due = self.run_full.q.val() && self.place.val().stuffed;
        }

        if self.sample.val().valid {
            self.previous.d.next = self.sample.val().level;
            self.just_stuffed.d.next = self.stuff.val().due;
            if self.sample.val().level == self.previous.q.val() {
                self.repeats.d.next = self.repeats.q.val() + 1;
                self.run_full.d.next = self.repeats.q.val() == 3;
            } else {
                self.repeats.d.next = 0.into();
                self.run_full.d.next = false;
            }
            if self.verdict.val().sof {
                self.stuffed.d.next = 0.into();
            } else if self.stuff.val().due && !self.stuff.val().fixed {
                self.stuffed.d.next = self.stuffed.q.val() + 1;
            }
        }
    }
}
