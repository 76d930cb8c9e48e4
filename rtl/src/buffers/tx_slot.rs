//! The state of one transmit buffer.

use canforge_driver::Config;
use canforge_driver::registers::{tx_control, tx_id};
use rust_hdl::prelude::*;

use crate::host::bus::{Request, SlowWrite};
use crate::param::{Offset, Param};
use crate::protocol::types::{Events, Mode, TxFlags};

/// What all buffers need to know of each other. One bit for each buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Peers {
    /// Pending, with no abort waiting.
    pub(super) eligible: Bits<8>,
    /// Goes before the identifier being written.
    pub(super) ahead: Bits<8>,
    /// Becomes pending at this clock.
    pub(super) requested: Bits<8>,
    /// The current bit of the identifier being written.
    pub(super) new_bit: Bit,
}

/// Follows one buffer from request to outcome, and knows which buffers go before it.
///
/// The order is settled while the host writes an identifier: its bits pass one by one, lowest
/// first, and every buffer compares them with a copy of its own. Picking then takes one clock.
#[derive(LogicBlock, Default)]
pub(super) struct TxSlot {
    pub(super) clock: Signal<In, Clock>,
    pub(super) reset: Signal<In, Bit>,
    pub(super) mode: Signal<In, Mode>,

    // The host.
    pub(super) request: Signal<In, Request>,
    pub(super) slow: Signal<In, SlowWrite>,
    pub(super) write_id: Signal<In, Bit>,
    pub(super) write_control: Signal<In, Bit>,
    pub(super) abort: Signal<In, Bit>,
    pub(super) pending: Signal<Out, Bit>,
    pub(super) sent: Signal<Out, Bit>,
    pub(super) failed: Signal<Out, Bit>,
    /// `pending` falls at this clock.
    pub(super) done: Signal<Out, Bit>,

    /// The XR slots that have something to send.
    pub(super) slots_waiting: Signal<In, Bits<8>>,
    /// Pending, and not just standing by for its XR slots.
    pub(super) due: Signal<Out, Bit>,

    // The other buffers.
    pub(super) peers: Signal<In, Peers>,
    pub(super) eligible: Signal<Out, Bit>,
    pub(super) ahead: Signal<Out, Bit>,
    pub(super) requested: Signal<Out, Bit>,
    /// This buffer's identifier bit at the index being written.
    pub(super) own_bit: Signal<Out, Bit>,

    // The protocol engine.
    pub(super) pick: Signal<In, Bit>,
    pub(super) events: Signal<In, Events>,
    pub(super) picked: Signal<Out, Bit>,
    pub(super) flags: Signal<Out, TxFlags>,

    word: Signal<Local, Bits<32>>,
    others: Param<Bits<8>>,
    send_at: Offset,
    rtr_at: Offset,
    ide_at: Offset,
    fdf_at: Offset,
    brs_at: Offset,
    esi_at: Offset,
    attempts_at: Offset,
    xr_at: Offset,
    on_demand_at: Offset,
    xr_slots: Param<Bits<8>>,
    id_copy: RAM<Bit, 5>,
    format: DFF<TxFlags>,
    attempts: DFF<Bits<4>>,
    on_demand: DFF<Bits<8>>,
    waiting: DFF<Bit>,
    aborting: DFF<Bit>,
    chosen: DFF<Bit>,
    was_sent: DFF<Bit>,
    gave_up: DFF<Bit>,
    /// As far as compared, this identifier is not above the one being written.
    not_above: DFF<Bit>,
    /// The buffers that go before this one.
    behind: DFF<Bits<8>>,
}

impl TxSlot {
    pub(super) fn new(number: usize, config: Config) -> Self {
        Self {
            others: Param::of(((1 << config.tx_buffers()) - 1) & !(1 << number)),
            send_at: tx_id::SEND.into(),
            rtr_at: tx_id::RTR.into(),
            ide_at: tx_id::IDE.into(),
            fdf_at: tx_control::FDF.into(),
            brs_at: tx_control::BRS.into(),
            esi_at: tx_control::ESI.into(),
            attempts_at: tx_control::ATTEMPTS.into(),
            xr_at: tx_control::XR.into(),
            on_demand_at: tx_control::ON_DEMAND.into(),
            xr_slots: Param::of((1 << config.xr_slots()) - 1),
            ..Self::default()
        }
    }
}

impl Logic for TxSlot {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, format, attempts, waiting, aborting, chosen);
        dff_setup!(self, clock, was_sent, gave_up, not_above, behind, on_demand);
        self.pending.next = self.waiting.q.val();
        self.sent.next = self.was_sent.q.val();
        self.failed.next = self.gave_up.q.val();
        self.due.next = self.waiting.q.val()
            && (!self.on_demand.q.val().any()
                || (self.on_demand.q.val() & self.slots_waiting.val()).any()
                || self.aborting.q.val());
        self.eligible.next = self.due.val() && !self.aborting.q.val();
        self.ahead.next = self.not_above.q.val();
        self.picked.next = self.chosen.q.val();
        self.flags.next = self.format.q.val();

        self.id_copy.write_clock.next = self.clock.val();
        self.id_copy.write_enable.next = self.slow.val().strobe && self.write_id.val();
        self.id_copy.write_address.next = self.slow.val().index;
        self.id_copy.write_data.next = self.slow.val().one_bit;
        self.id_copy.read_clock.next = self.clock.val();
        self.id_copy.read_address.next = self.slow.val().next_index;
        self.own_bit.next = self.id_copy.read_data.val();

        if !self.slow.val().busy {
            self.not_above.d.next = true;
        } else if self.own_bit.val() != self.peers.val().new_bit && !self.mode.val().in_order {
            self.not_above.d.next = self.peers.val().new_bit;
        }

        self.word.next = self.request.val().data;
        self.requested.next = false;
        if self.slow.val().finish {
            if self.write_id.val() && self.request.val().lanes.get_bit(0) {
                self.requested.next = self.word.val().get_bit(self.send_at.val().index());
                self.format.d.next.remote = self.word.val().get_bit(self.rtr_at.val().index());
                self.format.d.next.extended = self.word.val().get_bit(self.ide_at.val().index());
            }
            if self.write_control.val() && self.request.val().lanes.get_bit(0) {
                self.format.d.next.fd = self.word.val().get_bit(self.fdf_at.val().index());
                self.format.d.next.brs = self.word.val().get_bit(self.brs_at.val().index());
                self.format.d.next.esi = self.word.val().get_bit(self.esi_at.val().index());
            }
            if self.write_control.val() && self.request.val().lanes.get_bit(1) {
                self.attempts.d.next = self.word.val().get_bits::<4>(self.attempts_at.val().index());
                self.format.d.next.xr = self.word.val().get_bit(self.xr_at.val().index()) && self.xr_slots.val().any();
            }
            if self.write_control.val() && self.request.val().lanes.get_bit(2) {
                self.on_demand.d.next =
                    self.word.val().get_bits::<8>(self.on_demand_at.val().index()) & self.xr_slots.val();
            }

            if self.requested.val() {
                self.waiting.d.next = true;
                self.was_sent.d.next = false;
                self.gave_up.d.next = false;
                self.behind.d.next = self.peers.val().ahead & self.others.val();
            } else if self.not_above.q.val() {
                self.behind.d.next = self.behind.q.val() & !self.peers.val().requested;
            } else {
                self.behind.d.next = (self.behind.q.val() | self.peers.val().requested) & self.others.val();
            }
        }

        if self.pick.val() {
            self.chosen.d.next = self.eligible.val() && !(self.behind.q.val() & self.peers.val().eligible).any();
        }
        if self.events.val().sent || self.events.val().lost || self.events.val().send_error {
            self.chosen.d.next = false;
        }

        self.done.next =
            self.waiting.q.val() && (!self.mode.val().enable || (self.aborting.q.val() && !self.chosen.q.val()));
        if self.chosen.q.val() && !self.reset.val() {
            if self.events.val().sent {
                self.was_sent.d.next = true;
                self.done.next = self.done.val() || !self.on_demand.q.val().any();
            } else if self.events.val().send_error || (self.events.val().lost && self.mode.val().count_losses) {
                if self.attempts.q.val() == 1 {
                    self.gave_up.d.next = true;
                    self.done.next = true;
                } else if self.attempts.q.val() != 0 {
                    self.attempts.d.next = self.attempts.q.val() - 1;
                }
            }
        }

        if self.abort.val() && self.waiting.q.val() {
            self.aborting.d.next = true;
        }
        if self.done.val() || self.reset.val() {
            self.waiting.d.next = false;
            self.aborting.d.next = false;
        }
        if !self.mode.val().enable || self.reset.val() {
            self.chosen.d.next = false;
        }
        if self.reset.val() {
            self.was_sent.d.next = false;
            self.gave_up.d.next = false;
        }
    }
}
