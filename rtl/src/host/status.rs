//! The registers that store nothing: they show the core's state, or pass on a command.

use canforge_driver::registers::{command, counters, last_error, rx_data, status, tdc, tx_abort, tx_status};
use rust_hdl::prelude::*;

use super::bus::{Address, Request, word_address};
use crate::buffers::tx_queue::TxStatus;
use crate::param::Offset;
use crate::protocol::types::{Counters, ErrorRecord, Field};

/// Puts the addressed register's fields in their places, and decodes commands. Combinational.
#[derive(LogicBlock, Default)]
pub(crate) struct StatusRegisters {
    pub(crate) request: Signal<In, Request>,
    pub(crate) read_data: Signal<Out, Bits<32>>,

    pub(crate) field: Signal<In, Field>,
    pub(crate) counters: Signal<In, Counters>,
    pub(crate) last_error: Signal<In, ErrorRecord>,
    pub(crate) loop_delay: Signal<In, Bits<7>>,
    pub(crate) tx_status: Signal<In, TxStatus>,
    pub(crate) rx_ready: Signal<In, Bit>,
    pub(crate) rx_head: Signal<In, Bits<32>>,

    /// STATUS.STATE and STATUS.WARNING, for the interrupts.
    pub(crate) state: Signal<Out, Bits<2>>,
    pub(crate) warning: Signal<Out, Bit>,

    // One-clock commands.
    pub(crate) recover: Signal<Out, Bit>,
    pub(crate) abort: Signal<Out, Bits<8>>,
    pub(crate) pop: Signal<Out, Bit>,

    address: Signal<Local, Bits<10>>,
    command_address: Address,
    status_address: Address,
    counters_address: Address,
    last_error_address: Address,
    tdc_address: Address,
    tx_status_address: Address,
    tx_abort_address: Address,
    rx_data_address: Address,
    recover_at: Offset,
    state_at: Offset,
    warning_at: Offset,
    rx_ready_at: Offset,
    online_at: Offset,
    tec_at: Offset,
    rec_at: Offset,
    kind_at: Offset,
    transmitter_at: Offset,
    field_at: Offset,
    bit_at: Offset,
    delay_at: Offset,
    pending_at: Offset,
    sent_at: Offset,
    failed_at: Offset,
    abort_at: Offset,
}

impl StatusRegisters {
    pub(crate) fn new() -> Self {
        Self {
            command_address: word_address(command::ADDRESS),
            status_address: word_address(status::ADDRESS),
            counters_address: word_address(counters::ADDRESS),
            last_error_address: word_address(last_error::ADDRESS),
            tdc_address: word_address(tdc::ADDRESS),
            tx_status_address: word_address(tx_status::ADDRESS),
            tx_abort_address: word_address(tx_abort::ADDRESS),
            rx_data_address: word_address(rx_data::ADDRESS),
            recover_at: command::RECOVER.into(),
            state_at: status::STATE.into(),
            warning_at: status::WARNING.into(),
            rx_ready_at: status::RX_READY.into(),
            online_at: status::ONLINE.into(),
            tec_at: counters::TEC.into(),
            rec_at: counters::REC.into(),
            kind_at: last_error::KIND.into(),
            transmitter_at: last_error::TRANSMITTER.into(),
            field_at: last_error::FIELD.into(),
            bit_at: last_error::BIT.into(),
            delay_at: tdc::DELAY.into(),
            pending_at: tx_status::PENDING.into(),
            sent_at: tx_status::SENT.into(),
            failed_at: tx_status::FAILED.into(),
            abort_at: tx_abort::BUFFERS.into(),
            ..Self::default()
        }
    }
}

impl Logic for StatusRegisters {
    #[hdl_gen]
    fn update(&mut self) {
        self.address.next = self.request.val().address;
        self.state.next = 0.into();
        if self.counters.val().bus_off {
            self.state.next = 2.into();
        } else if self.counters.val().passive {
            self.state.next = 1.into();
        }
        self.warning.next = self.counters.val().passive
            || self.counters.val().tec.get_bits::<2>(5).all()
            || self.counters.val().rec.get_bits::<2>(5).all();

        self.recover.next = false;
        self.abort.next = 0.into();
        if self.request.val().write && self.request.val().lanes.get_bit(0) {
            self.recover.next = self.address.val() == self.command_address.val()
                && self.request.val().data.get_bit(self.recover_at.val().index());
            if self.address.val() == self.tx_abort_address.val() {
                self.abort.next = self.request.val().data.get_bits::<8>(self.abort_at.val().index());
            }
        }
        self.pop.next = self.request.val().read
            && self.address.val() == self.rx_data_address.val()
            && self.request.val().lanes.get_bit(3)
            && self.rx_ready.val();

        self.read_data.next = 0.into();
        if self.address.val() == self.status_address.val() {
            self.read_data.next = (bit_cast::<32, 2>(self.state.val()) << self.state_at.val())
                .replace_bit(self.warning_at.val().index(), self.warning.val())
                .replace_bit(self.rx_ready_at.val().index(), self.rx_ready.val())
                .replace_bit(
                    self.online_at.val().index(),
                    self.field.val() != Field::Integrating && self.field.val() != Field::BusOff,
                );
        } else if self.address.val() == self.counters_address.val() {
            self.read_data.next = (bit_cast::<32, 9>(self.counters.val().tec) << self.tec_at.val())
                | (bit_cast::<32, 8>(self.counters.val().rec) << self.rec_at.val());
        } else if self.address.val() == self.last_error_address.val() {
            self.read_data.next = ((bit_cast::<32, 3>(self.last_error.val().kind.into()) << self.kind_at.val())
                | (bit_cast::<32, 5>(self.last_error.val().field.into()) << self.field_at.val())
                | (bit_cast::<32, 9>(self.last_error.val().index) << self.bit_at.val()))
            .replace_bit(self.transmitter_at.val().index(), self.last_error.val().transmitter);
        } else if self.address.val() == self.tdc_address.val() {
            self.read_data.next = bit_cast::<32, 7>(self.loop_delay.val()) << self.delay_at.val();
        } else if self.address.val() == self.tx_status_address.val() {
            self.read_data.next = (bit_cast::<32, 8>(self.tx_status.val().pending) << self.pending_at.val())
                | (bit_cast::<32, 8>(self.tx_status.val().sent) << self.sent_at.val())
                | (bit_cast::<32, 8>(self.tx_status.val().failed) << self.failed_at.val());
        } else if self.address.val() == self.rx_data_address.val() && self.rx_ready.val() {
            self.read_data.next = self.rx_head.val();
        }
    }
}
