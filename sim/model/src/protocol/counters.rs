//! The error counters and the states that they stand for.

use canforge_driver::ErrorState;

const WARNING_LIMIT: u8 = 96;
/// Where a good frame puts a receive error counter above 127; the standard allows 119 to 127.
const REC_AFTER_PASSIVE: u8 = 120;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counters {
    pub(crate) tec: u16,
    pub(crate) rec: u8,
}

impl Counters {
    pub(crate) const fn state(self) -> ErrorState {
        match (self.tec, self.rec) {
            (256.., _) => ErrorState::BusOff,
            (128.., _) | (_, 128..) => ErrorState::Passive,
            _ => ErrorState::Active,
        }
    }

    pub(crate) fn warning(self) -> bool {
        self.tec >= WARNING_LIMIT.into() || self.rec >= WARNING_LIMIT
    }

    pub(super) fn frame_sent(&mut self) {
        self.tec = self.tec.saturating_sub(1);
    }

    pub(super) fn frame_acknowledged(&mut self) {
        self.rec = match self.rec {
            128.. => REC_AFTER_PASSIVE,
            rec => rec.saturating_sub(1),
        };
    }
}
