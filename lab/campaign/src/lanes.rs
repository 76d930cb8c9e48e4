//! Many runs with flips at once, each in a lane. They stop where, and are judged as, they would be alone.

use std::cell::OnceCell;

use canforge_sim::lanes::{LaneRun, Lanes, Width};
use canforge_sim::{self as sim, Time};

use crate::batches::LaneBudget;
use crate::overtime::Overtime;
use crate::reference::{BusAtRest, Hit, STEP_BITS};
use crate::verdict::RunExcerpt;
use crate::{Outcome, Reference};

/// A run that is under way.
struct Lane<'a> {
    number: usize,
    /// Those at which it may yet stop.
    rests: &'a [BusAtRest],
    overtime: Overtime,
    /// Once overtime is over, the time of the next look.
    settling: Option<Time>,
}

impl Lane<'_> {
    fn next_look(&self) -> Time {
        let rest = self.rests.first().map(|rest| rest.until);
        rest.or(self.settling).unwrap_or(self.overtime.look)
    }

    /// Takes that look. If its run is over, returns the time up to which it is compared with the reference.
    fn look(&mut self, run: &mut LaneRun, still: &OnceCell<Lanes>, bit_time: Time) -> Option<Time> {
        let lane = self.number;
        if let Some(rest) = self.rests.split_off_first() {
            let is_still = still.get_or_init(|| run.still()).has(lane);
            let until = is_still.then(|| run.resting_until(lane)).flatten();
            let own = until.and_then(|until| BusAtRest::new(until, run.observe(lane)));
            return (own.as_ref() == Some(rest)).then_some(rest.until);
        }
        if self.settling.is_none() && self.overtime.goes_on(run.waiting(lane)) {
            return None;
        }
        self.settling = run.settle(lane, bit_time * STEP_BITS);
        self.settling.is_none().then_some(Time::MAX)
    }
}

impl Reference {
    /// A run at reset, if the engine is the one from which lanes are generated.
    pub(crate) fn start_in_lanes(&self, width: Width) -> Option<LaneRun> {
        let follows = !self.composed.is_empty();
        let is_rtl = self.engine == sim::engine::EngineKind::Rtl;
        is_rtl.then(|| LaneRun::new(&self.scenario, width, follows))?
    }

    /// `run` is as the reference up to now, and has a lane for each of `runs`. Those that outlast `budget` get no outcome.
    pub(crate) fn try_in_lanes(
        &self,
        mut run: LaneRun,
        runs: &[Vec<Hit>],
        budget: LaneBudget,
    ) -> Result<Vec<Option<Outcome>>, sim::Error> {
        let (start, earlier) = (run.now(), run.frames_taken(0));
        let mut lanes = Vec::from_iter(runs.iter().enumerate().map(|(number, hits)| {
            let over = self
                .disturb(hits, |flip| run.disturb(number, flip))
                .max(start);
            Lane {
                number,
                rests: self.rests_after(over),
                overtime: self.overtime_after(over),
                settling: None,
            }
        }));
        let (mut outcomes, mut most_clocks) = (vec![None; runs.len()], budget.clocks);
        while let Some(look) = lanes.iter().map(Lane::next_look).min() {
            run.run_within(look, most_clocks)?;
            let (now, still) = (run.now(), OnceCell::new());
            lanes.retain_mut(|lane| {
                if lane.next_look() == now
                    && let Some(end) = lane.look(&mut run, &still, self.bit_time)
                {
                    let seen = RunExcerpt {
                        journal: &run.take_journal(lane.number),
                        sent: &run.take_frames(lane.number),
                    };
                    outcomes[lane.number] = Some(self.judge(start..end, earlier, seen).outcome);
                    run.retire(lane.number);
                    return false;
                }
                true
            });
            if run.clocks_run() >= most_clocks {
                // One lane that never rests, judged or not, keeps all from skipping time.
                let still = still.get_or_init(|| run.still());
                let busy = lanes.iter().filter(|lane| !still.has(lane.number));
                if busy.count() < budget.busy_lanes {
                    break;
                }
                most_clocks = run.clocks_run() + budget.clocks;
            }
        }
        Ok(outcomes)
    }
}
