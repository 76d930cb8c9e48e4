//! Byte lanes.

use rust_hdl::prelude::*;

use super::bus::Request;
use crate::param::Param;

/// Lays the selected bytes of a write over a word. Bits outside its mask stay. Combinational.
#[derive(LogicBlock, Default)]
pub(crate) struct LaneMerge {
    pub(crate) request: Signal<In, Request>,
    /// The word before the write.
    pub(crate) old: Signal<In, Bits<32>>,
    /// The word after it.
    pub(crate) merged: Signal<Out, Bits<32>>,

    /// The writable bits of each byte lane.
    masks: [Param<Bits<32>>; 4],
}

impl LaneMerge {
    pub(crate) fn new(mask: u32) -> Self {
        Self { masks: [0, 8, 16, 24].map(|shift| Param::of(mask & (0xFF << shift))), ..Self::default() }
    }
}

impl Logic for LaneMerge {
    #[hdl_gen]
    fn update(&mut self) {
        self.merged.next = self.old.val();
        for i in 0..4 {
            if self.request.val().lanes.get_bit(i) {
                self.merged.next =
                    (self.merged.val() & !self.masks[i].val()) | (self.request.val().data & self.masks[i].val());
            }
        }
    }
}
