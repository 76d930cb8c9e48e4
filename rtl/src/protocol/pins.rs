//! The two bus pins.

use rust_hdl::prelude::*;

use super::level::Level;
use super::synchroniser::Synchroniser;
use super::types::Mode;

/// Synchronises `can_rx` and registers `can_tx`. In listen-only and loopback mode it keeps the
/// sent bit off the pin and feeds it back inside.
///
/// `level` is `can_rx` two clocks late. `sent` and `can_tx` change at the clock of `drive`.
#[derive(LogicBlock, Default)]
pub(super) struct Pins {
    pub(super) clock: Signal<In, Clock>,
    /// The node is disabled or in reset.
    pub(super) halt: Signal<In, Bit>,
    pub(super) mode: Signal<In, Mode>,

    pub(super) can_rx: Signal<In, Bit>,
    /// The bus, synchronised.
    pub(super) level: Signal<Out, Bit>,

    /// Puts `next_bit` on the bus.
    pub(super) drive: Signal<In, Bit>,
    /// The level to send next.
    pub(super) next_bit: Signal<In, Bit>,
    /// The bit being sent, whether or not it reaches the pin.
    pub(super) sent: Signal<Out, Bit>,
    /// `sent` as it will be after this clock. It comes back as `tx_actual`, through the injector if there is one.
    pub(super) tx_wanted: Signal<Out, Bit>,
    /// The level for the pin after this clock.
    pub(super) tx_actual: Signal<In, Bit>,
    pub(super) can_tx: Signal<Out, Bit>,

    /// The node must not drive the bus.
    muted: Signal<Local, Bit>,
    rx: Synchroniser,
    /// The bit being sent, as the protocol engine sees it.
    tx_inside: DFF<Level>,
    /// The flip-flop that drives the transmit pin.
    tx_pin: DFF<Level>,
}

impl Logic for Pins {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tx_inside, tx_pin);
        clock!(self, clock, rx);
        self.level.next = self.rx.level.val();
        self.sent.next = self.tx_inside.q.val().into();
        self.can_tx.next = self.tx_pin.q.val().into();
        self.muted.next = self.mode.val().listen_only || self.mode.val().loopback;

        // In loopback mode the node hears only itself. A listen-only node hears the bus and itself, so that its
        // acknowledge and its flags read back right.
        self.rx.pin.next = (self.can_rx.val() || self.mode.val().loopback) && (self.sent.val() || !self.muted.val());

        self.tx_wanted.next = self.sent.val();
        if self.drive.val() {
            self.tx_wanted.next = self.next_bit.val();
        }
        self.tx_inside.d.next = (self.tx_wanted.val() || self.halt.val()).into();
        // A node that is disabled, listen-only or in loopback mode keeps its pin recessive.
        self.tx_pin.d.next = (self.tx_actual.val() || self.halt.val() || self.muted.val()).into();
    }
}
