//! The injector's source of instants.

use canforge_driver::registers::{ifi_limit, ifi_timer};
use rust_hdl::prelude::*;

use crate::param::Param;
use crate::register::bus::{Address, Request, word_address};
use crate::register::lanes::LaneMerge;
use crate::register::setting::Setting;

/// Fires periodically or at random. One register is the counter or the LFSR, and one comparator
/// serves both. It counts clocks, so the instants do not depend on the traffic.
#[derive(LogicBlock, Default)]
pub(super) struct FaultTimer {
    pub(super) clock: Signal<In, Clock>,
    pub(super) reset: Signal<In, Bit>,
    pub(super) request: Signal<In, Request>,
    /// The timer is running, and its registers are locked.
    pub(super) run: Signal<In, Bit>,
    /// It fires at random, not periodically.
    pub(super) random: Signal<In, Bit>,
    /// One-clock pulse.
    pub(super) fired: Signal<Out, Bit>,

    /// The state is below the limit.
    below: Signal<Local, Bit>,
    address: Address,
    /// The feedback of the LFSR, which is that of CRC-32.
    polynomial: Param<Bits<32>>,
    lanes: LaneMerge,
    limit: Setting,
    /// The count of clocks, or the LFSR.
    state: DFF<Bits<32>>,
    /// The timer fired at the last clock.
    firing: DFF<Bit>,
}

impl FaultTimer {
    pub(super) fn new() -> Self {
        Self {
            address: word_address(ifi_timer::ADDRESS),
            lanes: LaneMerge::new(ifi_timer::STATE.mask()),
            polynomial: Param::of(0x04C1_1DB7),
            limit: Setting::new(ifi_limit::REGISTER, ifi_limit::LIMIT.mask()),
            ..Self::default()
        }
    }
}

impl Logic for FaultTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, firing);
        self.limit.clock.next = self.clock.val();
        self.limit.reset.next = self.reset.val();
        self.limit.request.next = self.request.val();
        self.limit.locked.next = self.run.val();
        self.fired.next = self.firing.q.val();

        // A small state doubles into another small one. With the top bit inverted, no firing leads to the next.
        self.below.next = self.state.q.val().replace_bit(31, self.state.q.val().get_bit(31) != self.random.val())
            < self.limit.value.val();
        self.lanes.request.next = self.request.val();
        self.lanes.old.next = self.state.q.val();

        self.firing.d.next = false;
        if self.reset.val() {
            self.state.d.next = 0.into();
        } else if !self.run.val() {
            if self.request.val().write && self.request.val().address == self.address.val() {
                self.state.d.next = self.lanes.merged.val();
            }
        } else if self.random.val() {
            // At random: it fires whenever the LFSR is below the limit, which so sets the chance for each clock.
            self.firing.d.next = self.below.val();
            self.state.d.next = self.state.q.val() << 1;
            if self.state.q.val().get_bit(31) {
                self.state.d.next = (self.state.q.val() << 1) ^ self.polynomial.val();
            }
        } else if self.below.val() {
            self.state.d.next = self.state.q.val() + 1;
        } else {
            // Periodically: it fires when the count reaches the limit, and starts again.
            self.firing.d.next = true;
            self.state.d.next = 0.into();
        }
    }
}
