//! The injector's source of instants.

use canforge_driver::registers::{ifi_limit, ifi_timer};
use rust_hdl::prelude::*;

use crate::host::bus::{Address, Request, word_address};
use crate::host::lanes::LaneMerge;
use crate::host::setting::Setting;
use crate::param::Param;

/// Fires periodically or at random. One register is the counter or the LFSR, and one comparator
/// serves both. It counts clocks, so the instants do not depend on the traffic.
#[derive(LogicBlock, Default)]
pub(super) struct FaultTimer {
    pub(super) clock: Signal<In, Clock>,
    pub(super) reset: Signal<In, Bit>,
    pub(super) request: Signal<In, Request>,
    pub(super) run: Signal<In, Bit>,
    pub(super) random: Signal<In, Bit>,
    pub(super) fired: Signal<Out, Bit>,

    below: Signal<Local, Bit>,
    address: Address,
    polynomial: Param<Bits<32>>,
    lanes: LaneMerge,
    limit: Setting,
    state: DFF<Bits<32>>,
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
            self.firing.d.next = self.below.val();
            self.state.d.next = self.state.q.val() << 1;
            if self.state.q.val().get_bit(31) {
                self.state.d.next = (self.state.q.val() << 1) ^ self.polynomial.val();
            }
        } else if self.below.val() {
            self.state.d.next = self.state.q.val() + 1;
        } else {
            self.firing.d.next = true;
            self.state.d.next = 0.into();
        }
    }
}
