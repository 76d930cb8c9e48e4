//! The MRMC+ blocks, wired together, and their counters.

use canforge_driver::Config;
use canforge_driver::registers::mrmc_counters;
use rust_hdl::prelude::*;

use super::cld::Cld;
use super::efc::Efc;
use super::eftp::Eftp;
use super::silence::SilenceTimer;
use super::tail::TailCounter;
use crate::param::Offset;
use crate::protocol::types::{Events, Format, FramePosition, Gate, Mode, Sample, SampleMeaning, Stuff};
use crate::register::bus::{Address, Request, word_address};

/// Criticality-aware error signalling. Without MODE.MRMC it stands still and `gate` is open.
#[derive(LogicBlock, Default)]
pub(crate) struct Mrmc {
    pub(crate) clock: Signal<In, Clock>,
    pub(crate) reset: Signal<In, Bit>,

    // The host.
    pub(crate) mode: Signal<In, Mode>,
    pub(crate) request: Signal<In, Request>,
    pub(crate) read_data: Signal<Out, Bits<32>>,

    // The protocol engine.
    pub(crate) sample: Signal<In, Sample>,
    pub(crate) verdict: Signal<In, SampleMeaning>,
    pub(crate) place: Signal<In, FramePosition>,
    pub(crate) stuff: Signal<In, Stuff>,
    pub(crate) format: Signal<In, Format>,
    pub(crate) crc_error: Signal<In, Bit>,
    pub(crate) data_phase: Signal<In, Bit>,
    pub(crate) events: Signal<In, Events>,
    /// An XR slot is open.
    pub(crate) replying: Signal<In, Bit>,
    pub(crate) gate: Signal<Out, Gate>,

    /// `sample` and `events`, but only with MODE.MRMC.
    seen: Signal<Local, Sample>,
    heard: Signal<Local, Events>,
    counters_address: Address,
    sent_at: Offset,
    suppressed_at: Offset,
    cld: Cld,
    efc: Efc,
    eftp: Eftp,
    silence: SilenceTimer,
    tail: TailCounter,
    sent: DFF<Bits<16>>,
    suppressed: DFF<Bits<16>>,
}

impl Mrmc {
    pub(crate) fn new(config: Config) -> Self {
        Self {
            counters_address: word_address(mrmc_counters::ADDRESS),
            sent_at: mrmc_counters::SENT.into(),
            suppressed_at: mrmc_counters::SUPPRESSED.into(),
            cld: Cld::new(config.mrmc_entries()),
            silence: SilenceTimer::new(),
            ..Self::default()
        }
    }
}

impl Logic for Mrmc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sent, suppressed);
        clock!(self, clock, cld, efc, eftp, silence, tail);
        self.gate.next.errors = self.eftp.suppress.val();
        self.gate.next.silent = self.silence.silent.val();
        self.gate.next.late_flag = self.silence.late_flag.val();
        self.gate.next.resume_at = self.tail.run.val();

        self.seen.next = self.sample.val();
        self.seen.next.valid = self.sample.val().valid && self.mode.val().mrmc;
        self.heard.next = self.events.val();
        self.heard.next.error = self.events.val().error && self.mode.val().mrmc;
        self.heard.next.received = self.events.val().received && self.mode.val().mrmc;

        self.read_data.next = 0.into();
        if self.request.val().address == self.counters_address.val() {
            self.read_data.next = (bit_cast::<32, 16>(self.sent.q.val()) << self.sent_at.val())
                | (bit_cast::<32, 16>(self.suppressed.q.val()) << self.suppressed_at.val());
        }
        if self.reset.val() {
            self.sent.d.next = 0.into();
            self.suppressed.d.next = 0.into();
        } else if self.heard.val().suppressed {
            self.suppressed.d.next = self.suppressed.q.val() + 1;
        } else if self.heard.val().error {
            self.sent.d.next = self.sent.q.val() + 1;
        }

        self.cld.request.next = self.request.val();
        self.cld.locked.next = self.mode.val().enable;
        self.cld.sof.next = self.events.val().sof;
        self.cld.sample.next = self.seen.val();
        self.cld.place.next = self.place.val();
        self.cld.stuff.next = self.stuff.val();

        self.efc.entry.next = self.cld.entry.val();
        self.efc.written.next = self.cld.written.val();
        self.efc.criticality.next = self.cld.criticality.val();
        self.efc.events.next = self.heard.val();

        self.eftp.mode.next = self.mode.val();
        self.eftp.criticality.next = self.cld.criticality.val();
        self.eftp.threshold.next = self.efc.threshold.val();
        self.eftp.silent.next = self.silence.silent.val();
        self.eftp.sof.next = self.events.val().sof;
        self.eftp.sampled.next = self.seen.val().valid;
        self.eftp.replying.next = self.replying.val();

        self.silence.halt.next = self.reset.val() || !self.mode.val().enable;
        self.silence.sample.next = self.seen.val();
        self.silence.verdict.next = self.verdict.val();
        self.silence.place.next = self.place.val();
        self.silence.stuff.next = self.stuff.val();
        self.silence.format.next = self.format.val();
        self.silence.data_phase.next = self.data_phase.val();
        self.silence.suppress.next = self.eftp.suppress.val();
        self.silence.vital.next = self.eftp.vital.val();
        self.silence.tail_seen.next = self.tail.complete.val();

        self.tail.sample.next = self.seen.val();
        self.tail.place.next = self.place.val();
        self.tail.crc_error.next = self.crc_error.val();
        self.tail.silent.next = self.silence.silent.val();
    }
}
