//! The AXI4-Lite port.

use canforge_driver::Config;
use rust_hdl::prelude::*;

use crate::controller::Controller;

/// The canforge controller as an AXI4-Lite subordinate, 32 bits wide with byte strobes.
///
/// It accepts an address only once the core has answered, so the manager holds address and data
/// and the port stores neither. Reads and writes that both wait take turns. No output depends on
/// an input of the same clock.
#[derive(LogicBlock)]
pub struct AxiLiteController {
    /// The only clock.
    pub clock: Signal<In, Clock>,
    /// Synchronous, active high.
    pub reset: Signal<In, Bit>,

    /// From the transceiver; need not be synchronous.
    pub can_rx: Signal<In, Bit>,
    /// To the transceiver; recessive from power-up.
    pub can_tx: Signal<Out, Bit>,
    /// Any count of time; each received frame is stamped with it.
    pub timestamp: Signal<In, Bits<32>>,
    /// High while an enabled event is waiting.
    pub irq: Signal<Out, Bit>,

    /// A write's address is offered.
    pub s_axi_awvalid: Signal<In, Bit>,
    /// It is taken.
    pub s_axi_awready: Signal<Out, Bit>,
    /// The byte address; bits 1 and 0 are ignored.
    pub s_axi_awaddr: Signal<In, Bits<12>>,
    /// A write's data is offered.
    pub s_axi_wvalid: Signal<In, Bit>,
    /// It is taken, together with its address.
    pub s_axi_wready: Signal<Out, Bit>,
    /// The word to write.
    pub s_axi_wdata: Signal<In, Bits<32>>,
    /// One strobe for each byte lane.
    pub s_axi_wstrb: Signal<In, Bits<4>>,
    /// A write has taken effect.
    pub s_axi_bvalid: Signal<Out, Bit>,
    /// The manager takes that response.
    pub s_axi_bready: Signal<In, Bit>,
    /// Always OKAY.
    pub s_axi_bresp: Signal<Out, Bits<2>>,

    /// A read's address is offered.
    pub s_axi_arvalid: Signal<In, Bit>,
    /// It is taken.
    pub s_axi_arready: Signal<Out, Bit>,
    /// The byte address; bits 1 and 0 are ignored.
    pub s_axi_araddr: Signal<In, Bits<12>>,
    /// The word read is offered.
    pub s_axi_rvalid: Signal<Out, Bit>,
    /// The manager takes it.
    pub s_axi_rready: Signal<In, Bit>,
    /// The word read.
    pub s_axi_rdata: Signal<Out, Bits<32>>,
    /// Always OKAY.
    pub s_axi_rresp: Signal<Out, Bits<2>>,

    /// A write is on its way through the core.
    writing: DFF<Bit>,
    /// A read is on its way through the core.
    reading: DFF<Bit>,
    /// The response to a write waits for the manager.
    write_done: DFF<Bit>,
    /// The response to a read waits for the manager.
    read_done: DFF<Bit>,
    /// The core shows a word for one clock only, and a second read of RX_DATA would give the next.
    word_read: DFF<Bits<32>>,
    core: Controller,
}

impl AxiLiteController {
    /// A controller with these sizes and features.
    pub fn new(config: Config) -> Self {
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            can_rx: Signal::default(),
            can_tx: Signal::default(),
            timestamp: Signal::default(),
            irq: Signal::default(),
            s_axi_awvalid: Signal::default(),
            s_axi_awready: Signal::default(),
            s_axi_awaddr: Signal::default(),
            s_axi_wvalid: Signal::default(),
            s_axi_wready: Signal::default(),
            s_axi_wdata: Signal::default(),
            s_axi_wstrb: Signal::default(),
            s_axi_bvalid: Signal::default(),
            s_axi_bready: Signal::default(),
            s_axi_bresp: Signal::default(),
            s_axi_arvalid: Signal::default(),
            s_axi_arready: Signal::default(),
            s_axi_araddr: Signal::default(),
            s_axi_rvalid: Signal::default(),
            s_axi_rready: Signal::default(),
            s_axi_rdata: Signal::default(),
            s_axi_rresp: Signal::default(),
            writing: DFF::default(),
            reading: DFF::default(),
            write_done: DFF::default(),
            read_done: DFF::default(),
            word_read: DFF::default(),
            core: Controller::new(config),
        }
    }
}

impl Logic for AxiLiteController {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, writing, reading, write_done, read_done, word_read);
        clock!(self, clock, core);
        self.core.reset.next = self.reset.val();
        self.core.can_rx.next = self.can_rx.val();
        self.core.timestamp.next = self.timestamp.val();
        self.can_tx.next = self.core.can_tx.val();
        self.irq.next = self.core.irq.val();

        self.core.bus.next.read = self.reading.q.val();
        self.core.bus.next.write = self.writing.q.val();
        self.core.bus.next.address = self.s_axi_awaddr.val().get_bits::<10>(2);
        self.core.bus.next.data = self.s_axi_wdata.val();
        self.core.bus.next.lanes = self.s_axi_wstrb.val();
        if self.reading.q.val() {
            self.core.bus.next.address = self.s_axi_araddr.val().get_bits::<10>(2);
            self.core.bus.next.lanes = 15.into();
            self.word_read.d.next = self.core.read_data.val();
        }

        self.s_axi_awready.next = self.writing.q.val() && self.core.ack.val();
        self.s_axi_wready.next = self.writing.q.val() && self.core.ack.val();
        self.s_axi_bvalid.next = self.write_done.q.val();
        self.s_axi_bresp.next = 0.into();
        self.s_axi_arready.next = self.reading.q.val() && self.core.ack.val();
        self.s_axi_rvalid.next = self.read_done.q.val();
        self.s_axi_rdata.next = self.word_read.q.val();
        self.s_axi_rresp.next = 0.into();

        self.write_done.d.next = self.s_axi_awready.val() || (self.write_done.q.val() && !self.s_axi_bready.val());
        self.read_done.d.next = self.s_axi_arready.val() || (self.read_done.q.val() && !self.s_axi_rready.val());

        // A response waits for at least one clock, in which the other kind of access can start.
        if self.core.ack.val() {
            self.writing.d.next = false;
            self.reading.d.next = false;
        } else if !self.writing.q.val() && !self.reading.q.val() {
            if self.s_axi_arvalid.val() && !self.read_done.q.val() {
                self.reading.d.next = true;
            } else {
                self.writing.d.next = self.s_axi_awvalid.val() && self.s_axi_wvalid.val() && !self.write_done.q.val();
            }
        }

        if self.reset.val() {
            self.writing.d.next = false;
            self.reading.d.next = false;
            self.write_done.d.next = false;
            self.read_done.d.next = false;
        }
    }
}
