//! The stuff count and the CRC sequence.

use rust_hdl::prelude::*;

use super::crc::Crc;
use super::types::{Field, Format, Place, Sample, Stuff, Verdict};

/// Gives each bit of the stuff count and the CRC sequence. The transmitter sends it and a
/// receiver compares it, so no wide comparator is needed.
///
/// All three CRCs run from SOF, since only the DLC tells which one counts. The outputs are valid
/// one clock after `sample`.
#[derive(LogicBlock, Default)]
pub(super) struct FrameCheck {
    pub(super) clock: Signal<In, Clock>,
    pub(super) sample: Signal<In, Sample>,
    pub(super) verdict: Signal<In, Verdict>,
    pub(super) place: Signal<In, Place>,
    pub(super) format: Signal<In, Format>,
    pub(super) stuff: Signal<In, Stuff>,
    pub(super) stuff_count: Signal<In, Bits<3>>,

    pub(super) expected: Signal<Out, Bit>,
    /// A bit of this frame's stuff count or CRC sequence was wrong.
    pub(super) crc_error: Signal<Out, Bit>,

    count: Signal<Local, Bits<3>>,
    fd_shift: Signal<Local, Bit>,
    crc15: Crc<15>,
    crc17: Crc<17>,
    crc21: Crc<21>,
    wrong: DFF<Bit>,
}

impl FrameCheck {
    pub(super) fn new() -> Self {
        // The FD registers start with their top bit set, which SOF turns into the polynomial.
        Self {
            crc15: Crc::new(0x4599, 0),
            crc17: Crc::new(0x1685B, 0x1685B),
            crc21: Crc::new(0x102899, 0x102899),
            ..Self::default()
        }
    }
}

impl Logic for FrameCheck {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, wrong);
        clock!(self, clock, crc15, crc17, crc21);
        self.crc_error.next = self.wrong.q.val();

        // The FD CRCs cover dynamic stuff bits; the classic one covers none.
        self.fd_shift.next = self.sample.val().valid && !(self.stuff.val().due && self.stuff.val().fixed);
        self.crc15.shift.next = self.sample.val().valid && !self.stuff.val().due;
        self.crc17.shift.next = self.fd_shift.val();
        self.crc21.shift.next = self.fd_shift.val();
        self.crc15.start.next = self.verdict.val().sof;
        self.crc17.start.next = self.verdict.val().sof;
        self.crc21.start.next = self.verdict.val().sof;
        self.crc15.level.next = self.sample.val().level;
        self.crc17.level.next = self.sample.val().level;
        self.crc21.level.next = self.sample.val().level;

        self.count.next = self.stuff_count.val();
        if !self.format.val().fd {
            self.expected.next = self.crc15.top.val();
        } else if self.place.val().field == Field::StuffCount {
            // The Gray code, then its even parity, which is the count's lowest bit.
            match self.place.val().index.get_bits::<2>(0).index() {
                0 => self.expected.next = self.count.val().get_bit(2),
                1 => self.expected.next = self.count.val().get_bits::<2>(1).xor(),
                2 => self.expected.next = self.count.val().get_bits::<2>(0).xor(),
                _ => self.expected.next = self.count.val().get_bit(0),
            }
        } else if self.format.val().dlc > 10 {
            self.expected.next = self.crc21.top.val();
        } else {
            self.expected.next = self.crc17.top.val();
        }

        if self.sample.val().valid {
            if self.verdict.val().sof {
                self.wrong.d.next = false;
            } else if (self.place.val().field == Field::StuffCount || self.place.val().field == Field::Crc)
                && !self.stuff.val().due
                && self.sample.val().level != self.expected.val()
            {
                self.wrong.d.next = true;
            }
        }
    }
}
