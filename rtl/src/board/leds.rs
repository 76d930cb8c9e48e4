//! The status LEDs.

use rust_hdl::prelude::*;

/// Lights each LED for a whole slow tick if its cause was there at any clock of the one before,
/// so that a single bit on the bus can be seen.
#[derive(LogicBlock, Default)]
pub(super) struct Leds {
    pub(super) clock: Signal<In, Clock>,
    /// A rare one-clock pulse.
    pub(super) slow_tick: Signal<In, Bit>,
    /// One bit for each LED that is to light.
    pub(super) causes: Signal<In, Bits<8>>,
    pub(super) lit: Signal<Out, Bits<8>>,

    /// The causes since the last slow tick.
    seen: DFF<Bits<8>>,
    /// The causes between the two slow ticks before.
    shown: DFF<Bits<8>>,
}

impl Logic for Leds {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, seen, shown);
        self.lit.next = self.shown.q.val();
        self.seen.d.next = self.seen.q.val() | self.causes.val();
        if self.slow_tick.val() {
            self.shown.d.next = self.seen.q.val();
            self.seen.d.next = self.causes.val();
        }
    }
}
