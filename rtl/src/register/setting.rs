//! A register that the host writes and reads back.

use canforge_driver::registers::Access::Write;
use canforge_driver::registers::Register;
use rust_hdl::prelude::*;

use super::bus::{Address, Request, word_address};
use super::lanes::LaneMerge;

/// Stores some bits of one register. Bits outside its mask cost no logic.
#[derive(LogicBlock, Default)]
pub(crate) struct Setting {
    pub(crate) clock: Signal<In, Clock>,
    pub(crate) reset: Signal<In, Bit>,
    pub(crate) request: Signal<In, Request>,
    /// Writes are ignored.
    pub(crate) locked: Signal<In, Bit>,
    /// The stored word.
    pub(crate) value: Signal<Out, Bits<32>>,
    /// `value` while it is addressed, otherwise 0.
    pub(crate) read_data: Signal<Out, Bits<32>>,

    address: Address,
    lanes: LaneMerge,
    /// The word that the host last wrote.
    stored: DFF<Bits<32>>,
}

impl Setting {
    /// Stores the bits of `register` that are set in `mask`.
    pub(crate) fn new(register: Register, mask: u32) -> Self {
        Self { address: word_address(register.address), lanes: LaneMerge::new(mask), ..Self::default() }
    }

    /// Stores number `index` of a row of write-only registers.
    pub(crate) fn in_row(register: Register, index: usize) -> Self {
        Self { address: word_address(register.address_of(index)), ..Self::new(register, register.mask_of(Write)) }
    }
}

impl Logic for Setting {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stored);
        self.value.next = self.stored.q.val();
        self.read_data.next = 0.into();
        if self.request.val().address == self.address.val() {
            self.read_data.next = self.stored.q.val();
        }

        self.lanes.request.next = self.request.val();
        self.lanes.old.next = self.stored.q.val();
        if self.reset.val() {
            self.stored.d.next = 0.into();
        } else if self.request.val().write && self.request.val().address == self.address.val() && !self.locked.val() {
            self.stored.d.next = self.lanes.merged.val();
        }
    }
}
