//! The top of the Mojo v3 designs.

use canforge_driver::Config;
use rust_hdl::prelude::*;

use super::bridge::SerialBridge;
use super::leds::Leds;
use crate::controller::Controller;
use crate::param::Param;
use crate::protocol::synchroniser::Synchroniser;
use crate::register::bus::Request;

/// One or more cores on a Mojo v3, with a serial bridge to their registers and status LEDs.
///
/// Several cores share a bus inside the FPGA, which `can_tx` shows and `can_rx` can join.
#[derive(LogicBlock, Default)]
pub struct MojoV3 {
    /// 50 MHz.
    pub clock: Signal<In, Clock>,
    /// The button: active low, and not synchronous.
    pub reset_n: Signal<In, Bit>,
    /// From the transceiver.
    pub can_rx: Signal<In, Bit>,
    /// To the transceiver.
    pub can_tx: Signal<Out, Bit>,
    /// From the serial adapter.
    pub uart_rx: Signal<In, Bit>,
    /// To the serial adapter.
    pub uart_tx: Signal<Out, Bit>,
    /// From bit 0: heartbeat, serial traffic, bus traffic, sending, interrupt, warning, error passive, bus-off.
    pub led: Signal<Out, Bits<8>>,

    /// The reset button is pressed.
    reset: Signal<Local, Bit>,
    /// The bus, as every core reads it.
    level: Signal<Local, Bit>,
    /// One-clock pulse every 32,768 microseconds.
    slow_tick: Signal<Local, Bit>,
    request: Signal<Local, Request>,
    ack: Signal<Local, Bit>,
    read_data: Signal<Local, Bits<32>>,
    irq: Signal<Local, Bit>,
    warning: Signal<Local, Bit>,
    /// Bit 0: some core is error passive. Bit 1: some core is bus-off.
    states: Signal<Local, Bits<2>>,
    /// The cores hear each other inside the FPGA.
    inner_bus: Param<Bit>,
    last_core: Param<Bits<2>>,
    /// The clocks in a microsecond, less one.
    last_clock: Param<Bits<6>>,
    numbers: Vec<Param<Bits<2>>>,
    bridge: SerialBridge,
    cores: Vec<Controller>,
    leds: Leds,
    button: Synchroniser,
    /// Clocks into the microsecond.
    clocks: DFF<Bits<6>>,
    /// The time since power-up, which stamps the frames.
    microseconds: DFF<Bits<32>>,
}

impl MojoV3 {
    /// The board's clock.
    pub const CLOCK_HZ: u32 = 50_000_000;
    /// The serial line's bits in a second.
    pub const BAUD: u32 = 1_000_000;

    /// One `full` core for a real bus.
    pub fn new() -> Self {
        Self::with_cores(Config::FULL, 1)
    }

    /// The MRMC+ paper's test bed: three MRMC+ nodes on one bus, with the injector in the paths of each.
    pub fn test_bed() -> Self {
        let node = Config::FULL.with_xr_slots(0).and_then(|node| node.with_faults(1));
        Self::with_cores(node.expect("both sizes are in range"), 3)
    }

    fn with_cores(config: Config, count: usize) -> Self {
        Self {
            inner_bus: Param::new(count > 1),
            last_core: Param::of(count - 1),
            last_clock: Param::of(Self::CLOCK_HZ / 1_000_000 - 1),
            numbers: (0..count).map(Param::of).collect(),
            bridge: SerialBridge::new(Self::CLOCK_HZ / Self::BAUD),
            cores: (0..count).map(|_| Controller::new(config)).collect(),
            ..Self::default()
        }
    }
}

impl Logic for MojoV3 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks, microseconds);
        clock!(self, clock, button, bridge, leds);
        // Inverted before the synchroniser: behind it, Yosys would give each flip-flop of the design an inverter of its
        // own. The synchroniser powers up high, so the first two clocks are a reset.
        self.button.pin.next = !self.reset_n.val();
        self.reset.next = self.button.level.val();

        self.clocks.d.next = self.clocks.q.val() + 1;
        self.slow_tick.next = false;
        if self.clocks.q.val() == self.last_clock.val() {
            self.clocks.d.next = 0.into();
            self.microseconds.d.next = self.microseconds.q.val() + 1;
            self.slow_tick.next = self.microseconds.q.val().get_bits::<15>(0).all();
        }

        self.can_tx.next = true;
        self.irq.next = false;
        self.warning.next = false;
        self.states.next = 0.into();
        self.read_data.next = 0.into();
        // A core that is not there reads as 0.
        self.ack.next = self.bridge.core.val() > self.last_core.val();
        for i in 0..self.cores.len() {
            self.can_tx.next = self.can_tx.val() && self.cores[i].can_tx.val();
            self.irq.next = self.irq.val() || self.cores[i].irq.val();
            self.warning.next = self.warning.val() || self.cores[i].warning.val();
            self.states.next = self.states.val() | self.cores[i].state.val();
            self.read_data.next = self.read_data.val() | self.cores[i].read_data.val();
            self.ack.next = self.ack.val() || self.cores[i].ack.val();
        }
        self.level.next = self.can_rx.val() && (self.can_tx.val() || !self.inner_bus.val());
        for i in 0..self.cores.len() {
            self.cores[i].clock.next = self.clock.val();
            self.cores[i].reset.next = self.reset.val();
            self.cores[i].can_rx.next = self.level.val();
            self.cores[i].timestamp.next = self.microseconds.q.val();
            self.request.next = self.bridge.bus.val();
            if self.bridge.core.val() != self.numbers[i].val() {
                self.request.next.read = false;
                self.request.next.write = false;
            }
            self.cores[i].bus.next = self.request.val();
        }

        self.bridge.reset.next = self.reset.val();
        self.bridge.slow_tick.next = self.slow_tick.val();
        self.bridge.uart_rx.next = self.uart_rx.val();
        self.bridge.ack.next = self.ack.val();
        self.bridge.read_data.next = self.read_data.val();
        self.uart_tx.next = self.bridge.uart_tx.val();

        self.leds.slow_tick.next = self.slow_tick.val();
        self.leds.causes.next = (bit_cast::<8, 2>(self.states.val()) << 6)
            .replace_bit(0, self.microseconds.q.val().get_bit(19))
            .replace_bit(1, !self.uart_tx.val())
            .replace_bit(2, !self.level.val())
            .replace_bit(3, !self.can_tx.val())
            .replace_bit(4, self.irq.val())
            .replace_bit(5, self.warning.val());
        self.led.next = self.leds.lit.val();
    }
}
