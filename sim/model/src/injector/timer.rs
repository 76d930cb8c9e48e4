//! The injector's timer.

use canforge_driver::registers::ifi_timer;

use crate::written::Written;

const POLYNOMIAL: u32 = 0x04C1_1DB7;
const TOP_BIT: u32 = 1 << 31;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Timer {
    state: u32,
    limit: u32,
}

impl Timer {
    /// Writes to IFI_TIMER or IFI_LIMIT.
    pub(super) fn write(&mut self, address: u16, written: Written) {
        match address {
            ifi_timer::ADDRESS => written.onto(&mut self.state, u32::MAX),
            _ => written.onto(&mut self.limit, u32::MAX),
        }
    }

    /// Lets one clock pass, and says whether the timer fires.
    pub(super) fn fires(&mut self, random: bool) -> bool {
        let state = self.state;
        if random {
            self.state = state << 1 ^ if state & TOP_BIT == 0 { 0 } else { POLYNOMIAL };
            return state ^ TOP_BIT < self.limit;
        }
        let fires = state >= self.limit;
        self.state = if fires { 0 } else { state + 1 };
        fires
    }
}
