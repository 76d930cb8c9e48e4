//! The multiplexer in a receive or transmit path.

use rust_hdl::prelude::*;

/// Passes a level on, or a wrong one. Combinational.
#[derive(LogicBlock, Default)]
pub(super) struct PathMux {
    /// What to do to the level, in the code of FAULT_ACTION.RX and TX.
    pub(super) action: Signal<In, Bits<2>>,
    pub(super) level_in: Signal<In, Bit>,
    pub(super) level_out: Signal<Out, Bit>,
}

impl Logic for PathMux {
    #[hdl_gen]
    fn update(&mut self) {
        // Action 0 passes the level on.
        self.level_out.next = self.level_in.val();
        match self.action.val().index() {
            // Forces it dominant.
            1 => self.level_out.next = false,
            // Forces it recessive.
            2 => self.level_out.next = true,
            // Inverts it.
            3 => self.level_out.next = !self.level_in.val(),
            _ => {}
        }
    }
}
