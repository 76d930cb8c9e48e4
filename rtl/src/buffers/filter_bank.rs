//! The acceptance filters.

use canforge_driver::Config;
use canforge_driver::registers::{filter_mask, filter_value};
use rust_hdl::prelude::*;

use super::matcher_bank::MatcherBank;
use crate::protocol::types::RxBit;
use crate::register::bus::{Request, SlowWrite};

/// Decides whether the frame on the bus is stored. `accept` is valid from the DLC on.
#[derive(LogicBlock, Default)]
pub(crate) struct FilterBank {
    pub(crate) clock: Signal<In, Clock>,
    pub(crate) request: Signal<In, Request>,
    pub(crate) slow: Signal<In, SlowWrite>,
    /// One bit for each filter that is on.
    pub(crate) enabled: Signal<In, Bits<16>>,
    /// Frames that match no filter are dropped.
    pub(crate) active: Signal<In, Bit>,

    /// A frame has started.
    pub(crate) sof: Signal<In, Bit>,
    /// High for the one clock after each sample point.
    pub(crate) sampled: Signal<In, Bit>,
    pub(crate) rx_bit: Signal<In, RxBit>,
    /// The frame on the bus is to be stored.
    pub(crate) accept: Signal<Out, Bit>,

    ids: MatcherBank,
    /// Filtering has been off at some time in this frame.
    unfiltered: DFF<Bit>,
}

impl FilterBank {
    pub(crate) fn new(config: Config) -> Self {
        Self {
            ids: MatcherBank::new(filter_value::REGISTER, filter_mask::REGISTER, config.filters()),
            ..Self::default()
        }
    }
}

impl Logic for FilterBank {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, unfiltered);
        // Acceptance filtering decides only what is stored. The node checks and acknowledges every frame.
        self.accept.next = self.unfiltered.q.val() || self.ids.matches.val().any();
        self.unfiltered.d.next = !self.active.val() || (self.unfiltered.q.val() && !self.sof.val());

        self.ids.clock.next = self.clock.val();
        self.ids.request.next = self.request.val();
        self.ids.slow.next = self.slow.val();
        self.ids.locked.next = self.enabled.val();
        self.ids.enabled.next = self.enabled.val();
        self.ids.sof.next = self.sof.val();
        self.ids.sampled.next = self.sampled.val();
        self.ids.rx_bit.next = self.rx_bit.val();
    }
}
