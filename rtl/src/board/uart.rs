//! A serial port: 8 data bits, no parity, 1 stop bit.

use rust_hdl::prelude::*;

use crate::param::Param;
use crate::protocol::level::Level;
use crate::protocol::synchroniser::Synchroniser;

/// A start bit, eight data bits and a stop bit.
const CHARACTER_BITS: u32 = 10;

/// Takes each bit in its middle. A byte without its stop bit is reported as `broken`.
#[derive(LogicBlock, Default)]
pub(super) struct UartReceiver {
    pub(super) clock: Signal<In, Clock>,
    pub(super) line: Signal<In, Bit>,
    /// One-clock pulse in the middle of the stop bit.
    pub(super) valid: Signal<Out, Bit>,
    /// The same, if the stop bit is low.
    pub(super) broken: Signal<Out, Bit>,
    /// The byte, at that clock.
    pub(super) data: Signal<Out, Bits<8>>,

    level: Signal<Local, Bit>,
    /// The clocks in a bit, less one.
    last_clock: Param<Bits<10>>,
    /// The bits that carry one byte.
    character_bits: Param<Bits<4>>,
    rx: Synchroniser,
    /// The line was low at the last clock.
    was_low: DFF<Bit>,
    /// Clocks to the middle of the next bit.
    clocks_left: DFF<Bits<10>>,
    /// The bits of this character that have yet to be read; 0 between characters.
    bits_left: DFF<Bits<4>>,
    /// The data bits so far, which come lowest first.
    shifter: DFF<Bits<8>>,
}

impl UartReceiver {
    pub(super) fn new(clocks_per_bit: u32) -> Self {
        Self { last_clock: Param::of(clocks_per_bit - 1), character_bits: Param::of(CHARACTER_BITS), ..Self::default() }
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, was_low, clocks_left, bits_left, shifter);
        clock!(self, clock, rx);
        self.rx.pin.next = self.line.val();
        self.level.next = self.rx.level.val();
        self.was_low.d.next = !self.level.val();

        self.data.next = self.shifter.q.val();
        self.valid.next = false;
        self.broken.next = false;
        if self.bits_left.q.val() == 0 {
            if !self.was_low.q.val() && !self.level.val() {
                self.bits_left.d.next = self.character_bits.val();
                self.clocks_left.d.next = self.last_clock.val() >> 1;
            }
        } else if self.clocks_left.q.val() != 0 {
            self.clocks_left.d.next = self.clocks_left.q.val() - 1;
        } else {
            self.clocks_left.d.next = self.last_clock.val();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            if self.bits_left.q.val() == 1 {
                self.valid.next = self.level.val();
                self.broken.next = !self.level.val();
            } else if self.bits_left.q.val() == self.character_bits.val() && self.level.val() {
                // A glitch, not a start bit.
                self.bits_left.d.next = 0.into();
            } else {
                self.shifter.d.next = (self.shifter.q.val() >> 1).replace_bit(7, self.level.val());
            }
        }
    }
}

/// Sends a byte at each clock that finds both `valid` and `ready`.
#[derive(LogicBlock, Default)]
pub(super) struct UartTransmitter {
    pub(super) clock: Signal<In, Clock>,
    pub(super) valid: Signal<In, Bit>,
    pub(super) ready: Signal<Out, Bit>,
    pub(super) data: Signal<In, Bits<8>>,
    pub(super) line: Signal<Out, Bit>,

    /// The clocks in a bit, less one.
    last_clock: Param<Bits<10>>,
    /// The bits that carry one byte.
    character_bits: Param<Bits<4>>,
    /// Clocks to the end of this bit.
    clocks_left: DFF<Bits<10>>,
    /// The bits of this character that have yet to end; 0 between characters.
    bits_left: DFF<Bits<4>>,
    /// The data bits still to send, with stop bits filling in behind.
    shifter: DFF<Bits<8>>,
    /// The flip-flop that drives the line.
    pin: DFF<Level>,
}

impl UartTransmitter {
    pub(super) fn new(clocks_per_bit: u32) -> Self {
        Self { last_clock: Param::of(clocks_per_bit - 1), character_bits: Param::of(CHARACTER_BITS), ..Self::default() }
    }
}

impl Logic for UartTransmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks_left, bits_left, shifter, pin);
        self.line.next = self.pin.q.val().into();
        self.ready.next = self.bits_left.q.val() == 0;

        if self.ready.val() {
            if self.valid.val() {
                self.pin.d.next = false.into();
                self.shifter.d.next = self.data.val();
                self.bits_left.d.next = self.character_bits.val();
                self.clocks_left.d.next = self.last_clock.val();
            }
        } else if self.clocks_left.q.val() != 0 {
            self.clocks_left.d.next = self.clocks_left.q.val() - 1;
        } else {
            self.clocks_left.d.next = self.last_clock.val();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            self.pin.d.next = self.shifter.q.val().get_bit(0).into();
            self.shifter.d.next = (self.shifter.q.val() >> 1).replace_bit(7, true);
        }
    }
}
