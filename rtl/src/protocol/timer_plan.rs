//! What the bit timer is to do at the next sample point.

use rust_hdl::prelude::*;

use super::types::{Field, Format, Mode, Place, Stake, Stuff};

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Plan {
    /// The data bit timing follows a recessive sample.
    pub(super) fast_if_recessive: Bit,
    /// The data bit timing follows a dominant sample.
    pub(super) fast_if_dominant: Bit,
    /// The edge after a recessive sample gives a hard synchronisation.
    pub(super) hard_sync: Bit,
    /// The sent bit stands in for the sample, because the secondary sample point checks it.
    pub(super) compensating: Bit,
    pub(super) sending: Bit,
    /// The bus is idle and nothing waits to be sent.
    pub(super) may_park: Bit,
}

/// Works out, for either level, what the coming sample will mean for the timing.
///
/// With a prescaler of 1 the next quantum ends before the sample has been judged, so the timer
/// cannot wait for the verdict to switch its bit rate. Combinational.
#[derive(LogicBlock, Default)]
pub(super) struct TimerPlan {
    pub(super) mode: Signal<In, Mode>,
    pub(super) place: Signal<In, Place>,
    pub(super) stuff: Signal<In, Stuff>,
    pub(super) format: Signal<In, Format>,
    pub(super) stake: Signal<In, Stake>,
    pub(super) data_phase: Signal<In, Bit>,
    pub(super) bus_off: Signal<In, Bit>,

    pub(super) plan: Signal<Out, Plan>,

    field: Signal<Local, Field>,
    /// Only the level `expected` is free of error.
    checked: Signal<Local, Bit>,
    expected: Signal<Local, Bit>,
    stays_fast: Signal<Local, Bit>,
    receiving: Signal<Local, Bit>,
}

impl Logic for TimerPlan {
    #[hdl_gen]
    fn update(&mut self) {
        self.field.next = self.place.val().field;
        self.plan.next.sending = self.place.val().sending;
        self.plan.next.may_park = self.field.val() == Field::Idle && !self.stake.val().awake;
        self.plan.next.compensating = self.data_phase.val() && self.place.val().sending && self.stake.val().tdc_enable;

        if self.place.val().sending {
            self.checked.next = !self.plan.val().compensating;
            self.expected.next = !self.stake.val().driving;
        } else {
            self.checked.next = self.stuff.val().due;
            self.expected.next = !self.stuff.val().previous;
        }
        self.stays_fast.next =
            self.data_phase.val() && self.field.val() != Field::CrcDelimiter && !self.stake.val().late_error_ahead;
        self.plan.next.fast_if_recessive =
            (self.stays_fast.val() || self.field.val() == Field::Brs) && (!self.checked.val() || self.expected.val());
        self.plan.next.fast_if_dominant = self.stays_fast.val() && (!self.checked.val() || !self.expected.val());

        // A recessive FDF leads to the res bit or to an exception; a recessive res, to an exception.
        self.receiving.next = !self.place.val().sending && !self.stuff.val().due;
        self.plan.next.hard_sync = self.field.val() == Field::Integrating
            || self.field.val() == Field::Idle
            || self.field.val() == Field::Intermission
            || self.field.val() == Field::Suspend
            || self.field.val() == Field::Silence
            || self.bus_off.val()
            || (self.receiving.val()
                && self.field.val() == Field::Fdf
                && (self.mode.val().fd || self.mode.val().protocol_exception))
            || (self.receiving.val()
                && self.field.val() == Field::Reserved
                && self.format.val().fd
                && self.mode.val().protocol_exception);
    }
}
