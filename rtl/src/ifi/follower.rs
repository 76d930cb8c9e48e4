//! The injector's own view of the bus.

use rust_hdl::prelude::*;

use crate::param::Param;
use crate::protocol::synchroniser::Synchroniser;
use crate::protocol::tracker::FrameTracker;
use crate::protocol::types::{BitTiming, Counters, Field, Gate, Mode, RxBit, Stake};

/// The bit that comes next, and the two moments of each bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Position {
    pub(super) field: Field,
    pub(super) index: Bits<9>,
    pub(super) stuff: Bit,
    /// The bit starts at this clock.
    pub(super) starts: Bit,
    /// A bit was sampled at the clock before.
    pub(super) sampled: Bit,
}

/// A receiver that never drives the bus and meets every error with silence. It reads the pin ahead
/// of the multiplexer, so the faults on the receive path do not lead it astray.
#[derive(LogicBlock, Default)]
pub(super) struct Follower {
    pub(super) clock: Signal<In, Clock>,
    pub(super) halt: Signal<In, Bit>,
    pub(super) mode: Signal<In, Mode>,
    pub(super) nominal: Signal<In, BitTiming>,
    pub(super) data: Signal<In, BitTiming>,
    pub(super) can_rx: Signal<In, Bit>,
    /// Bits must keep passing on an idle bus.
    pub(super) awake: Signal<In, Bit>,

    pub(super) position: Signal<Out, Position>,
    pub(super) sof: Signal<Out, Bit>,
    pub(super) rx_bit: Signal<Out, RxBit>,

    onlooker: Param<Stake>,
    no_errors: Param<Counters>,
    closed: Param<Gate>,
    tracker: FrameTracker,
    rx: Synchroniser,
}

impl Follower {
    pub(super) fn new() -> Self {
        Self {
            closed: Param::new(Gate { errors: true, silent: true, ..Gate::default() }),
            tracker: FrameTracker::new(),
            ..Self::default()
        }
    }
}

impl Logic for Follower {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, rx, tracker);
        self.rx.pin.next = self.can_rx.val();

        self.position.next.field = self.tracker.place.val().field;
        self.position.next.index = self.tracker.place.val().index;
        self.position.next.stuff = self.tracker.stuff.val().due;
        self.position.next.starts = self.tracker.drive.val();
        self.position.next.sampled = self.tracker.sample.val().valid;
        self.sof.next = self.tracker.verdict.val().sof;
        self.rx_bit.next = self.tracker.rx_bit.val();

        self.tracker.halt.next = self.halt.val();
        self.tracker.mode.next = self.mode.val();
        self.tracker.nominal.next = self.nominal.val();
        self.tracker.data.next = self.data.val();
        self.tracker.level.next = self.rx.level.val();
        self.tracker.counters.next = self.no_errors.val();
        self.tracker.gate.next = self.closed.val();
        self.tracker.stake.next = self.onlooker.val();
        self.tracker.stake.next.awake = self.awake.val();
    }
}
