//! How long a run goes on past its end: until no frame waits, since one that a flip only delays is not missing.

use canforge_sim::{Run, Time};

/// The bits between two looks at such a run. An error frame fits in them.
const OVERTIME_BITS: u64 = 32;
/// It is given up after so many bits in which no frame ends: several times the way to bus-off and back.
const TIMEOUT_BITS: u64 = 20_000;

pub(crate) struct Overtime {
    /// The time of the next look.
    pub(crate) look: Time,
    is_last: bool,
    bit_time: Time,
    /// The fewest frames that were seen waiting, and when that was first.
    fewest: (usize, Time),
}

impl Overtime {
    pub(crate) fn after(end: Time, bit_time: Time) -> Self {
        Self {
            look: end + bit_time * OVERTIME_BITS,
            is_last: false,
            bit_time,
            fewest: (usize::MAX, end),
        }
    }

    /// Whether there is another look after this one, at which so many frames are `waiting`.
    pub(crate) fn goes_on(&mut self, waiting: usize) -> bool {
        self.fewest = self.fewest.min((waiting, self.look));
        let is_stuck = self.look >= self.fewest.1 + self.bit_time * TIMEOUT_BITS;
        self.look += self.bit_time * OVERTIME_BITS;
        !std::mem::replace(&mut self.is_last, waiting == 0 || is_stuck)
    }

    /// Takes `run` to each look through `advance`.
    pub(crate) fn play_out<'a, E>(
        mut self,
        run: &mut Run<'a>,
        mut advance: impl FnMut(&mut Run<'a>, Time) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            advance(run, self.look)?;
            if !self.goes_on(run.waiting()) {
                return Ok(());
            }
        }
    }
}
