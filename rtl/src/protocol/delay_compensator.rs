//! Transmitter delay compensation.

use rust_hdl::prelude::*;

use super::types::{Field, Format, Place, Tdc};

/// What to expect on the bus one loop delay after a given clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Expectation {
    /// It is a secondary sample point.
    check: Bit,
    level: Bit,
}

/// Checks each data-phase bit when it comes back from the transceiver, however many bits later.
///
/// A ring of RAM is the delay line. Writing starts when the res bit is sent and reading when it
/// returns, so the distance between the two pointers is the loop delay, with no adder.
#[derive(LogicBlock, Default)]
pub(super) struct DelayCompensator {
    pub(super) clock: Signal<In, Clock>,
    pub(super) reset: Signal<In, Bit>,
    pub(super) tdc: Signal<In, Tdc>,
    pub(super) place: Signal<In, Place>,
    pub(super) format: Signal<In, Format>,
    pub(super) data_phase: Signal<In, Bit>,

    pub(super) drive: Signal<In, Bit>,
    pub(super) sent: Signal<In, Bit>,
    pub(super) level: Signal<In, Bit>,

    /// The loop delay last measured, in clocks.
    pub(super) delay: Signal<Out, Bits<7>>,
    /// A sample point at this clock must act on a mismatch.
    pub(super) error_ahead: Signal<Out, Bit>,
    /// `error_ahead` one clock later, in step with the sample.
    pub(super) error: Signal<Out, Bit>,

    line: RAM<Expectation, 7>,
    write_at: DFF<Bits<7>>,
    read_at: DFF<Bits<7>>,
    writing: DFF<Bit>,
    reading: DFF<Bit>,
    /// Clocks since the bit was driven.
    age: DFF<Bits<8>>,
    /// The bit on the pin has not yet had its secondary sample point put on the line.
    unchecked: DFF<Bit>,
    measured: DFF<Bits<7>>,
    /// A mismatch, as it ages by three clocks.
    mismatch: DFF<Bits<3>>,
}

impl Logic for DelayCompensator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, write_at, read_at, writing, reading);
        dff_setup!(self, clock, age, unchecked, measured, mismatch);
        self.delay.next = self.measured.q.val();
        self.error_ahead.next = self.mismatch.q.val().get_bit(1);
        self.error.next = self.mismatch.q.val().get_bit(2);

        self.line.write_clock.next = self.clock.val();
        self.line.write_enable.next = self.writing.q.val();
        self.line.write_address.next = self.write_at.q.val();
        self.line.write_data.next.level = self.sent.val();
        self.line.write_data.next.check = self.unchecked.q.val() && self.age.q.val() == self.tdc.val().offset;
        self.line.read_clock.next = self.clock.val();
        self.line.read_address.next = self.read_at.q.val();

        if !self.place.val().sending {
            self.writing.d.next = false;
            self.reading.d.next = false;
            self.unchecked.d.next = false;
            self.mismatch.d.next = 0.into();
            // The write pointer counts the clocks since the res bit. The read pointer starts
            // one further on, which makes up for the RAM's own clock of latency.
            self.write_at.d.next = 1.into();
            self.read_at.d.next = 2.into();
        } else if self.writing.q.val() {
            self.write_at.d.next = self.write_at.q.val() + 1;
            self.age.d.next = self.age.q.val() + 1;
            if self.drive.val() {
                self.age.d.next = 0.into();
                self.unchecked.d.next = self.data_phase.val();
            } else if self.age.q.val() == self.tdc.val().offset {
                self.unchecked.d.next = false;
            }

            if self.reading.q.val() {
                self.read_at.d.next = self.read_at.q.val() + 1;
                self.mismatch.d.next = (self.mismatch.q.val() << 1).replace_bit(
                    0,
                    self.mismatch.q.val().get_bit(0)
                        || (self.data_phase.val()
                            && self.line.read_data.val().check
                            && self.line.read_data.val().level != self.level.val()),
                );
            } else if (!self.level.val() && self.write_at.q.val() > 2) || self.write_at.q.val().all() {
                self.reading.d.next = true;
                self.read_at.d.next = self.read_at.q.val() + 1;
                self.measured.d.next = self.write_at.q.val();
            }
        } else if self.drive.val() {
            self.writing.d.next =
                self.tdc.val().enable && self.format.val().fd && self.place.val().field == Field::Reserved;
        }

        if self.reset.val() {
            self.measured.d.next = 0.into();
        }
    }
}
