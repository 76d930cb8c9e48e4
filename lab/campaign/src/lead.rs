//! Following the reference, so that runs can start just before their flips.

use canforge_sim::lanes::LaneRun;
use canforge_sim::{Error, Run, Time};

/// Snapshots are tried so many bits before a run's origin, since there is none while a host is awake.
const SNAPSHOT_BITS: [u64; 3] = [32, 8, 0];

/// A run without a flip, alone or in lanes.
pub(crate) trait Follower: Sized {
    /// Runs on to `time`, forgets what has happened, and gives a copy if it can.
    fn snapshot_at(&mut self, time: Time) -> Result<Option<Self>, Error>;
}

impl Follower for Run<'static> {
    fn snapshot_at(&mut self, time: Time) -> Result<Option<Self>, Error> {
        self.run_beyond(time)?;
        self.take_journal();
        Ok(self.fork())
    }
}

impl Follower for LaneRun {
    fn snapshot_at(&mut self, time: Time) -> Result<Option<Self>, Error> {
        self.run_beyond(time)?;
        self.take_journal(0);
        self.take_frames(0);
        Ok(self.fork(1))
    }
}

pub(crate) struct LeadRun<R> {
    pub(crate) run: R,
    now: Time,
    bit_time: Time,
    /// The latest copy that could be made.
    pub(crate) snapshot: Option<R>,
}

impl<R: Follower> LeadRun<R> {
    /// `run` is at reset.
    pub(crate) fn new(mut run: R, bit_time: Time) -> Result<Self, Error> {
        Ok(Self {
            snapshot: run.snapshot_at(Time::ZERO)?,
            run,
            now: Time::ZERO,
            bit_time,
        })
    }

    /// Takes its snapshot as near as it can to `origin`, which never goes back from one call to the next.
    pub(crate) fn advance(&mut self, origin: Time) -> Result<(), Error> {
        for time in SNAPSHOT_BITS.map(|bits| origin - self.bit_time * bits) {
            if time > self.now {
                self.now = time;
                self.snapshot = self.run.snapshot_at(time)?.or(self.snapshot.take());
            }
        }
        Ok(())
    }
}
