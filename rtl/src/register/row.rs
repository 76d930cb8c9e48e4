//! Address decoding for repeated registers.

use canforge_driver::registers::Register;
use rust_hdl::prelude::*;

use super::bus::{Address, word_address};
use crate::param::Param;

/// Tells whether an address lies in a row of equal registers, and in which. Combinational.
#[derive(LogicBlock, Default)]
pub(crate) struct Row {
    /// The address, in words.
    pub(crate) address: Signal<In, Bits<10>>,
    /// It lies in the row.
    pub(crate) hit: Signal<Out, Bit>,
    /// The number of the register that it would name.
    pub(crate) number: Signal<Out, Bits<5>>,

    first: Address,
    /// The address bits that are the same throughout the row.
    compared: Param<Bits<10>>,
    number_at: Param<Bits<4>>,
    number_mask: Param<Bits<5>>,
}

impl Row {
    /// Covers `words` words, a power of two, from each register of the row.
    pub(crate) fn new(register: Register, words: usize) -> Self {
        let stride = usize::from(register.stride / 4);
        let free_bits = ((register.count - 1) * stride) | (words - 1);
        Self {
            first: word_address(register.address),
            compared: Param::of(0x3FF & !free_bits),
            number_at: Param::of(stride.ilog2()),
            number_mask: Param::of(register.count - 1),
            ..Self::default()
        }
    }
}

impl Logic for Row {
    #[hdl_gen]
    fn update(&mut self) {
        self.hit.next = (self.address.val() & self.compared.val()) == self.first.val();
        self.number.next = self.address.val().get_bits::<5>(self.number_at.val().index()) & self.number_mask.val();
    }
}
