//! Logic has its value from time 0, although nothing that it reads ever changes.

use rust_hdl::prelude::*;

use crate::on_every_back_end;
use crate::recording::record;

/// Its registers keep their first values. In SystemVerilog those make no event.
#[derive(LogicBlock, Default)]
struct Still {
    clock: Signal<In, Clock>,
    unread: Signal<In, Bit>,
    chosen: Signal<Out, Bits<4>>,
    matched: Signal<Out, Bits<4>>,
    summed: Signal<Out, Bits<4>>,
    state: DFF<Bits<2>>,
}

impl Logic for Still {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.chosen.next = 3.into();
        if self.state.q.val() == 1 {
            self.chosen.next = 4.into();
        } else if self.state.q.val() == 2 {
            self.chosen.next = 5.into();
        }
        match self.state.q.val().index() {
            0 => self.matched.next = 6.into(),
            1 => self.matched.next = 7.into(),
            2 => self.matched.next = 8.into(),
            _ => self.matched.next = 9.into(),
        }
        self.summed.next = 1.into();
        for i in 0..2 {
            if !self.state.q.val().get_bit(i) {
                self.summed.next = self.summed.val() + 2;
            }
        }
    }
}

on_every_back_end!(
    logic_of_registers_that_never_change,
    record!(Still::default(), unread)
);
