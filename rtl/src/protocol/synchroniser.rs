//! The way in for a pin that is not synchronous.

use rust_hdl::prelude::*;

use super::level::Level;
use crate::param::Param;

/// Two flip-flops in a row. `level` is `pin` two clocks late, and high from power-up.
#[derive(LogicBlock, Default)]
pub(crate) struct Synchroniser {
    pub(crate) clock: Signal<In, Clock>,
    pub(crate) pin: Signal<In, Bit>,
    pub(crate) level: Signal<Out, Bit>,

    /// A mark, with no value: its name makes the exporter give both flip-flops `ASYNC_REG`.
    async_reg: Param<Bit>,
    /// Takes the pin, and may be metastable.
    first: DFF<Level>,
    /// Takes the first flip-flop once that has had a clock to settle.
    second: DFF<Level>,
}

impl Logic for Synchroniser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, second);
        self.first.d.next = self.pin.val().into();
        self.second.d.next = self.first.q.val();
        self.level.next = self.second.q.val().into();
    }
}
