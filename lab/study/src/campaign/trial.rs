//! One run with flips, from reset or from a snapshot.

use std::sync::mpsc::{self, Receiver};

use canforge_sim::{self as sim, BusFrame, Disturbance, Force, Run, Time};

use super::overtime::Overtime;
use super::reference::{Calm, Hit, STEP_BITS};
use super::verdict::Stretch;
use super::{Flip, Reference, Verdict};

/// The frames that go over the bus from now on.
pub(super) fn frames_of(run: &mut Run<'_>) -> Receiver<BusFrame> {
    let (sink, frames) = mpsc::channel();
    run.simulation().on_frame(move |frame| {
        // Those that come after the verdict are of no interest.
        _ = sink.send(*frame);
        Ok(())
    });
    frames
}

impl Reference {
    /// Plays `flips` into `run` up to its end. That is a new run of the same scenario, on any engines and with any
    /// outputs. A flip that names no bit of the scenario is an [`Input`](sim::Error::Input) error.
    pub fn replay(&self, flips: &[Flip], mut run: Run<'_>) -> Result<Verdict, sim::Error> {
        let hits: Result<Vec<_>, _> = flips.iter().map(|flip| self.hit(flip)).collect();
        run.take_journal();
        let verdict = self.try_on(&mut run, &hits.map_err(sim::Error::Input)?, false)?;
        run.finish()?;
        Ok(verdict)
    }

    /// `run` is as the reference up to now. If it `may_stop`, it does so at the first calm that it shares, since from
    /// there on it would again deliver what the reference does.
    pub(super) fn try_on(
        &self,
        run: &mut Run<'_>,
        hits: &[Hit],
        may_stop: bool,
    ) -> Result<Verdict, sim::Error> {
        let (start, earlier) = (run.simulation().now(), run.simulation().frames());
        let frames = frames_of(run);
        let over = self
            .disturb(hits, |flip| run.simulation().disturb(flip))
            .max(start);
        let mut settled = None;
        for calm in self.calms_after(over).iter().take_while(|_| may_stop) {
            run.run_until(calm.until)?;
            if Calm::of(run).as_ref() == Some(calm) {
                settled = Some(calm.until);
                break;
            }
        }
        if settled.is_none() {
            self.overtime_after(over).play_out(run, Run::run_beyond)?;
            run.simulation().settle(self.bit_time * STEP_BITS)?;
        }
        let end = settled.unwrap_or(Time::MAX);
        let seen = Stretch {
            journal: &run.take_journal(),
            sent: &Vec::from_iter(frames.try_iter().map(|sent| sent.frame)),
        };
        Ok(self.judge(start..end, earlier, seen))
    }

    /// Hands over the flip of each hit, for the time in which its bit passes its site. Returns when all are over.
    pub(super) fn disturb(&self, hits: &[Hit], mut disturb: impl FnMut(Disturbance)) -> Time {
        let ends = hits.iter().map(|hit| {
            let span = &self.bits[hit.bit].span;
            let delay = (hit.node).map_or(Time::ZERO, |node| self.nodes[node.index()].rx_delay);
            let flip =
                Disturbance::span(Force::Inverted, span.start + delay, span.end - span.start);
            disturb(hit.node.map_or(flip, |node| flip.only_at(node)));
            span.end + delay
        });
        ends.max().unwrap_or_default()
    }

    /// Those at which a run may stop whose flips are `over` by then.
    pub(super) fn calms_after(&self, over: Time) -> &[Calm] {
        &self.calms[self.calms.partition_point(|calm| calm.until <= over)..]
    }

    /// How such a run ends otherwise.
    pub(super) fn overtime_after(&self, over: Time) -> Overtime {
        Overtime::after(over.max(self.scenario.duration), self.bit_time)
    }
}
