//! Bit timing and synchronisation.

use rust_hdl::prelude::*;

use super::timer_plan::Plan;
use super::types::{BitTiming, Sample};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Segment {
    Sync,
    Seg1,
    /// The SJW quanta that an edge later than SJW adds to segment 1.
    Extension,
    Seg2,
}

/// Divides the clock into quanta and bits, follows the bus's edges, and takes the samples.
///
/// It needs no adder for the phase error: an edge within SJW restarts the bit, and one beyond it
/// adds or drops exactly SJW quanta, so one comparison with SJW serves every segment. `sample` is valid one clock after the sample point.
#[derive(LogicBlock, Default)]
pub(super) struct BitTimer {
    pub(super) clock: Signal<In, Clock>,
    pub(super) halt: Signal<In, Bit>,
    pub(super) nominal: Signal<In, BitTiming>,
    pub(super) data: Signal<In, BitTiming>,

    pub(super) level: Signal<In, Bit>,
    pub(super) sent: Signal<In, Bit>,
    pub(super) plan: Signal<In, Plan>,

    pub(super) sample: Signal<Out, Sample>,
    /// The next bit goes on the bus at this clock.
    pub(super) drive: Signal<Out, Bit>,
    /// One-clock pulse after each synchronisation segment.
    pub(super) synced: Signal<Out, Bit>,
    /// The data bit timing is in force.
    pub(super) data_phase: Signal<Out, Bit>,

    timing: Signal<Local, BitTiming>,
    parked: Signal<Local, Bit>,
    falling: Signal<Local, Bit>,
    tick: Signal<Local, Bit>,
    at_sjw: Signal<Local, Bit>,
    sample_now: Signal<Local, Bit>,
    bit_ends: Signal<Local, Bit>,
    fast_next: Signal<Local, Bit>,

    /// Clocks into the quantum.
    clocks: DFF<Bits<8>>,
    segment: DFF<Segment>,
    /// Quanta gone in segment 1 and its extension; quanta to come in segment 2, less one.
    quanta: DFF<Bits<8>>,
    /// An edge in this quantum is no further than SJW from the synchronisation segment.
    within_sjw: DFF<Bit>,
    was_dominant: DFF<Bit>,
    /// No edge counts until a recessive sample.
    spent: DFF<Bit>,
    /// A transmitter takes no notice of edges in its data phase.
    deaf: DFF<Bit>,
    hard: DFF<Bit>,
    /// An edge beyond SJW has yet to lengthen or shorten this segment.
    jump: DFF<Bit>,
    fast: DFF<Bit>,
    taken: DFF<Sample>,
    sync_ended: DFF<Bit>,
    drive_deferred: DFF<Bit>,
    /// Marks the start of each bit in waveforms; no logic reads it.
    driven: DFF<Bit>,
}

impl Logic for BitTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks, segment, quanta, within_sjw, was_dominant, spent, deaf, hard);
        dff_setup!(self, clock, jump, fast, taken, sync_ended, drive_deferred, driven);
        self.sample.next = self.taken.q.val();
        self.sample.next.valid = self.taken.q.val().valid && !self.halt.val();
        self.synced.next = self.sync_ended.q.val();
        self.data_phase.next = self.fast.q.val() && !self.halt.val();

        self.timing.next = self.nominal.val();
        if self.fast.q.val() {
            self.timing.next = self.data.val();
        }
        self.parked.next = self.plan.val().may_park
            && self.level.val()
            && self.segment.q.val() == Segment::Sync
            && self.clocks.q.val() == 0;
        self.falling.next =
            !self.level.val() && !self.was_dominant.q.val() && !self.spent.q.val() && !self.deaf.q.val();
        self.tick.next = self.clocks.q.val() == self.timing.val().prescaler;
        self.at_sjw.next = self.quanta.q.val() == bit_cast::<8, 7>(self.timing.val().sjw);
        self.fast_next.next = (self.level.val() && self.plan.val().fast_if_recessive)
            || (!self.level.val() && self.plan.val().fast_if_dominant);

        self.sample_now.next = false;
        self.bit_ends.next = false;
        self.taken.d.next.valid = false;
        self.sync_ended.d.next = false;

        if !self.parked.val() {
            self.clocks.d.next = self.clocks.q.val() + 1;
            if self.tick.val() {
                self.clocks.d.next = 0.into();
                self.was_dominant.d.next = !self.level.val();
            }
        }

        if self.tick.val() {
            if self.falling.val() {
                self.spent.d.next = true;
            }
            self.quanta.d.next = self.quanta.q.val() + 1;
            match self.segment.q.val() {
                Segment::Sync => {
                    self.quanta.d.next = 0.into();
                    self.within_sjw.d.next = true;
                    if !self.parked.val() {
                        self.segment.d.next = Segment::Seg1;
                        self.sync_ended.d.next = true;
                    }
                }
                Segment::Seg1 => {
                    self.within_sjw.d.next = self.within_sjw.q.val() && !self.at_sjw.val();
                    if self.falling.val() && self.sent.val() {
                        self.jump.d.next = true;
                    }
                    if self.falling.val() && self.sent.val() && (self.hard.q.val() || self.within_sjw.q.val()) {
                        self.quanta.d.next = 0.into();
                        self.within_sjw.d.next = true;
                        self.jump.d.next = false;
                        self.bit_ends.next = self.hard.q.val();
                        self.sync_ended.d.next = self.hard.q.val();
                    } else if self.quanta.q.val() == self.timing.val().seg1 {
                        if self.jump.q.val() || (self.falling.val() && self.sent.val()) {
                            self.segment.d.next = Segment::Extension;
                            self.quanta.d.next = 0.into();
                        } else {
                            self.sample_now.next = true;
                        }
                    }
                }
                Segment::Extension => self.sample_now.next = self.at_sjw.val(),
                Segment::Seg2 => {
                    self.quanta.d.next = self.quanta.q.val() - 1;
                    self.within_sjw.d.next = self.within_sjw.q.val() || self.at_sjw.val();
                    if self.falling.val() && (self.hard.q.val() || self.within_sjw.q.val()) {
                        self.segment.d.next = Segment::Seg1;
                        self.quanta.d.next = 0.into();
                        self.within_sjw.d.next = true;
                        self.bit_ends.next = true;
                        self.sync_ended.d.next = true;
                    } else if self.quanta.q.val().get_bit(7)
                        || ((self.jump.q.val() || self.falling.val()) && self.at_sjw.val())
                    {
                        self.segment.d.next = Segment::Sync;
                        self.jump.d.next = false;
                        self.bit_ends.next = true;
                        self.deaf.d.next = self.deaf.q.val() && self.fast.q.val();
                    } else if self.falling.val() {
                        self.jump.d.next = true;
                    }
                }
            }
        }

        if self.sample_now.val() {
            self.taken.d.next.valid = true;
            self.taken.d.next.level = self.level.val();
            if self.plan.val().compensating {
                self.taken.d.next.level = self.sent.val();
            }
            self.taken.d.next.after_edge = self.spent.q.val() && self.taken.q.val().level;
            self.spent.d.next = !self.level.val() && !self.deaf.q.val();
            self.hard.d.next = self.plan.val().hard_sync;
            self.jump.d.next = false;

            self.segment.d.next = Segment::Seg2;
            self.fast.d.next = self.fast_next.val();
            if self.fast_next.val() {
                self.quanta.d.next = bit_cast::<8, 7>(self.data.val().seg2) - 1;
                self.within_sjw.d.next = self.data.val().seg2 <= self.data.val().sjw;
                self.deaf.d.next = self.plan.val().sending;
            } else {
                self.quanta.d.next = bit_cast::<8, 7>(self.nominal.val().seg2) - 1;
                self.within_sjw.d.next = self.nominal.val().seg2 <= self.nominal.val().sjw;
            }
        }

        // The engine needs two clocks after a sample point to know the next bit.
        self.drive_deferred.d.next = self.bit_ends.val() && self.taken.q.val().valid;
        self.drive.next = (self.bit_ends.val() && !self.taken.q.val().valid) || self.drive_deferred.q.val();
        self.driven.d.next = self.drive.val();

        if self.halt.val() {
            self.clocks.d.next = 0.into();
            self.segment.d.next = Segment::Sync;
            self.was_dominant.d.next = false;
            self.spent.d.next = false;
            self.deaf.d.next = false;
            self.hard.d.next = true;
            self.jump.d.next = false;
            self.fast.d.next = false;
            self.taken.d.next.valid = false;
            self.sync_ended.d.next = false;
            self.drive_deferred.d.next = false;
            self.driven.d.next = false;
        }
    }
}
