//! Which writes take more than one clock.

use canforge_driver::Config;
use canforge_driver::registers::{fault_id, filter_value, tx_id, xr_data, xr_id, xr_post};
use rust_hdl::prelude::*;

use crate::param::Param;
use crate::register::row::Row;

/// Tells from an address in which pieces a write to it is handed out. Combinational.
#[derive(LogicBlock, Default)]
pub(super) struct WriteDecoder {
    /// In words.
    pub(super) address: Signal<In, Bits<10>>,
    /// The write takes a clock for each bit, or for XR_POST for each byte of the reply.
    pub(super) by_bits: Signal<Out, Bit>,
    /// Otherwise, it takes a clock for each of its bytes.
    pub(super) by_bytes: Signal<Out, Bit>,
    /// The address is that of XR_POST.
    pub(super) posting: Signal<Out, Bit>,

    has_xr: Param<Bit>,
    has_injector: Param<Bit>,
    buffers: Row,
    ids: Row,
    filters: Row,
    slot_ids: Row,
    reply_data: Row,
    post: Row,
    fault_ids: Row,
}

impl WriteDecoder {
    pub(super) fn new(config: Config) -> Self {
        Self {
            has_xr: Param::new(config.xr_slots() > 0),
            has_injector: Param::new(config.faults() > 0),
            buffers: Row::new(tx_id::REGISTER, usize::from(tx_id::REGISTER.stride / 4)),
            ids: Row::new(tx_id::REGISTER, 1),
            filters: Row::new(filter_value::REGISTER, 2),
            slot_ids: Row::new(xr_id::REGISTER, 2),
            reply_data: Row::new(xr_data::REGISTER, 1),
            post: Row::new(xr_post::REGISTER, 1),
            fault_ids: Row::new(fault_id::REGISTER, 2),
            ..Self::default()
        }
    }
}

impl Logic for WriteDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.buffers.address.next = self.address.val();
        self.ids.address.next = self.address.val();
        self.filters.address.next = self.address.val();
        self.slot_ids.address.next = self.address.val();
        self.reply_data.address.next = self.address.val();
        self.post.address.next = self.address.val();
        self.fault_ids.address.next = self.address.val();

        self.posting.next = self.has_xr.val() && self.post.hit.val();
        // Identifiers and masks are compared a bit at a time, so their RAMs hold one bit of each in a row.
        self.by_bits.next = self.ids.hit.val()
            || self.filters.hit.val()
            || self.posting.val()
            || (self.has_xr.val() && self.slot_ids.hit.val())
            || (self.has_injector.val() && self.fault_ids.hit.val());
        // Frames and replies lie in RAMs that are one byte wide.
        self.by_bytes.next = self.buffers.hit.val() || (self.has_xr.val() && self.reply_data.hit.val());
    }
}
