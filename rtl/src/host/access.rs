//! The timing of host accesses.

use canforge_driver::Config;
use canforge_driver::registers::{fault_id, filter_value, tx_id, xr_data, xr_id, xr_post};
use rust_hdl::prelude::*;

use super::bus::{Request, SlowWrite};
use super::row::Row;
use crate::param::Param;

/// Answers each access, and hands out writes to the narrow RAMs piece by piece.
///
/// Registers answer in one clock. A word of data takes 4 more, a byte in each, and an identifier or
/// a mask 33 more, a bit in each. XR_POST takes 65 more, in which a slot copies 64 bytes.
#[derive(LogicBlock, Default)]
pub(crate) struct AccessControl {
    pub(crate) clock: Signal<In, Clock>,
    pub(crate) reset: Signal<In, Bit>,

    // The bus port.
    pub(crate) bus: Signal<In, Request>,
    pub(crate) ack: Signal<Out, Bit>,
    pub(crate) read_data: Signal<Out, Bits<32>>,

    // The registers and buffers.
    /// As `bus`, but `read` and `write` are off once the access is answered.
    pub(crate) request: Signal<Out, Request>,
    pub(crate) slow: Signal<Out, SlowWrite>,
    /// The addressed register's value.
    pub(crate) register: Signal<In, Bits<32>>,

    by_bits: Signal<Local, Bit>,
    by_bytes: Signal<Local, Bit>,
    posting: Signal<Local, Bit>,
    /// All pieces have been handed out.
    through: Signal<Local, Bit>,
    lane: Signal<Local, Bits<2>>,
    has_xr: Param<Bit>,
    has_injector: Param<Bit>,
    buffers: Row,
    ids: Row,
    filters: Row,
    slot_ids: Row,
    reply_data: Row,
    post: Row,
    fault_ids: Row,
    /// The next bit to hand out.
    step: DFF<Bits<7>>,
    index: DFF<Bits<5>>,
    busy: DFF<Bit>,
    answered: DFF<Bit>,
    answer: DFF<Bits<32>>,
}

impl AccessControl {
    pub(crate) fn new(config: Config) -> Self {
        Self {
            has_xr: Param::new(config.xr_slots() > 0),
            has_injector: Param::new(config.faults() > 0),
            slot_ids: Row::new(xr_id::REGISTER, 2),
            reply_data: Row::new(xr_data::REGISTER, 1),
            post: Row::new(xr_post::REGISTER, 1),
            fault_ids: Row::new(fault_id::REGISTER, 2),
            buffers: Row::new(tx_id::REGISTER, usize::from(tx_id::REGISTER.stride / 4)),
            ids: Row::new(tx_id::REGISTER, 1),
            filters: Row::new(filter_value::REGISTER, 2),
            ..Self::default()
        }
    }
}

impl Logic for AccessControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, index, busy, answered, answer);
        self.ack.next = self.answered.q.val();
        self.read_data.next = self.answer.q.val();
        self.request.next = self.bus.val();
        if self.answered.q.val() || self.reset.val() {
            self.request.next.read = false;
            self.request.next.write = false;
        }

        self.buffers.address.next = self.bus.val().address;
        self.ids.address.next = self.bus.val().address;
        self.filters.address.next = self.bus.val().address;
        self.slot_ids.address.next = self.bus.val().address;
        self.reply_data.address.next = self.bus.val().address;
        self.post.address.next = self.bus.val().address;
        self.fault_ids.address.next = self.bus.val().address;
        self.posting.next = self.has_xr.val() && self.post.hit.val();
        self.by_bits.next = self.ids.hit.val()
            || self.filters.hit.val()
            || self.posting.val()
            || (self.has_xr.val() && self.slot_ids.hit.val())
            || (self.has_injector.val() && self.fault_ids.hit.val());
        self.by_bytes.next = self.buffers.hit.val() || (self.has_xr.val() && self.reply_data.hit.val());
        self.through.next = self.step.q.val().get_bit(5);
        if self.posting.val() {
            self.through.next = self.step.q.val().get_bit(6);
        }

        self.lane.next = self.index.q.val().get_bits::<2>(3);
        self.slow.next.start = false;
        self.slow.next.finish = false;
        // An abandoned write stops at once, since its address and data may already be another's.
        self.slow.next.busy = self.busy.q.val() && self.request.val().write;
        self.slow.next.strobe = self.slow.val().busy && self.bus.val().lanes.get_bit(self.lane.val().index());
        self.slow.next.index = self.index.q.val();
        self.slow.next.next_index = self.step.q.val().get_bits::<5>(0);
        self.slow.next.one_byte = self.bus.val().data.get_bits::<8>((self.index.q.val() & 24).index());
        self.slow.next.one_bit = self.slow.val().one_byte.get_bit(self.index.q.val().get_bits::<3>(0).index());

        self.step.d.next = 0.into();
        self.busy.d.next = false;
        self.answered.d.next = false;
        self.answer.d.next = 0.into();
        if self.request.val().read {
            self.answered.d.next = true;
            self.answer.d.next = self.register.val();
        } else if self.request.val().write {
            if !self.by_bits.val() && !self.by_bytes.val() {
                self.answered.d.next = true;
            } else if self.through.val() && (self.step.q.val().get_bit(0) || !self.by_bits.val()) {
                self.slow.next.finish = true;
                self.answered.d.next = true;
            } else {
                self.slow.next.start = !self.busy.q.val();
                self.busy.d.next = !self.through.val();
                self.index.d.next = self.step.q.val().get_bits::<5>(0);
                self.step.d.next = self.step.q.val() + 8;
                if self.by_bits.val() {
                    self.step.d.next = self.step.q.val() + 1;
                }
            }
        }
    }
}
