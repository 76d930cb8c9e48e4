//! Many runs with flips at once, each in a lane. They stop where, and are judged as, they would be alone.

use std::cell::OnceCell;

use canforge_sim::lanes::{LaneRun, Lanes, Width};
use canforge_sim::scenario::NodeSpec;
use canforge_sim::{self as sim, Time};

use super::batches::Patience;
use super::overtime::Overtime;
use super::reference::{Calm, Hit, STEP_BITS};
use super::verdict::Stretch;
use super::{Outcome, Reference};

/// A run that is under way.
struct Lane<'a> {
    number: usize,
    /// Those at which it may yet stop.
    calms: &'a [Calm],
    overtime: Overtime,
    /// Once overtime is over, the time of the next look.
    settling: Option<Time>,
}

impl Lane<'_> {
    fn next_look(&self) -> Time {
        let calm = self.calms.first().map(|calm| calm.until);
        calm.or(self.settling).unwrap_or(self.overtime.look)
    }

    /// Takes that look. If its run is over, returns the time up to which it is compared with the reference.
    fn look(
        &mut self,
        run: &mut LaneRun,
        resting: &OnceCell<Lanes>,
        bit_time: Time,
    ) -> Option<Time> {
        let lane = self.number;
        if let Some(calm) = self.calms.split_off_first() {
            let is_shared = resting.get_or_init(|| run.resting()).has(lane)
                && Calm::new(run.timer(lane), run.observe(lane)).as_ref() == Some(calm);
            return is_shared.then_some(calm.until);
        }
        if self.settling.is_none() && self.overtime.goes_on(run.waiting(lane)) {
            return None;
        }
        self.settling = run.settle(lane, bit_time * STEP_BITS);
        self.settling.is_none().then_some(Time::MAX)
    }
}

impl Reference {
    /// A run at reset, if lanes can make the runs of this scenario.
    pub(super) fn start_in_lanes(&self, width: Width) -> Option<LaneRun> {
        // Lanes are the RTL. They do not tell which frames went over the bus, by which composed ones are judged.
        let has_xr = |node: &NodeSpec| {
            !node.slots.is_empty() || node.messages.iter().any(|message| message.xr)
        };
        let is_covered = self.engine == sim::engine::EngineKind::Rtl
            && self.composed.is_empty()
            && !self.scenario.nodes.iter().any(has_xr);
        is_covered.then(|| LaneRun::new(&self.scenario, width))?
    }

    /// `run` is as the reference up to now, and has a lane for each of `runs`. Those that outlast `patience` get no outcome.
    pub(super) fn try_in_lanes(
        &self,
        mut run: LaneRun,
        runs: &[Vec<Hit>],
        patience: Patience,
    ) -> Result<Vec<Option<Outcome>>, sim::Error> {
        let start = run.now();
        let mut lanes = Vec::from_iter(runs.iter().enumerate().map(|(number, hits)| {
            let flips = Vec::from_iter(hits.iter().map(|&hit| (hit.node, self.span(hit))));
            let over = flips.iter().map(|flip| flip.1.end).fold(start, Time::max);
            run.flip(number, flips);
            Lane {
                number,
                calms: self.calms_after(over),
                overtime: self.overtime_after(over),
                settling: None,
            }
        }));
        let (mut outcomes, mut most_clocks) = (vec![None; runs.len()], patience.clocks);
        while let Some(look) = lanes.iter().map(Lane::next_look).min() {
            run.run_within(look, most_clocks)?;
            let (now, resting) = (run.now(), OnceCell::new());
            lanes.retain_mut(|lane| {
                if lane.next_look() == now
                    && let Some(end) = lane.look(&mut run, &resting, self.bit_time)
                {
                    let (expected, seen) =
                        (self.journal_in(start..end), run.take_journal(lane.number));
                    let stretch = |journal| Stretch { journal, sent: &[] };
                    outcomes[lane.number] =
                        Some(self.judge(stretch(expected), stretch(&seen)).outcome);
                    run.retire(lane.number);
                    return false;
                }
                true
            });
            if run.clocks_run() >= most_clocks {
                // One lane that never rests, judged or not, keeps all from skipping time.
                let resting = resting.get_or_init(|| run.resting());
                let busy = lanes.iter().filter(|lane| !resting.has(lane.number));
                if busy.count() < patience.busy_lanes {
                    break;
                }
                most_clocks = run.clocks_run() + patience.clocks;
            }
        }
        Ok(outcomes)
    }
}
