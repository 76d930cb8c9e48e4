//! One thread's way through a campaign.

use canforge_sim::lanes::{LaneRun, Width};
use canforge_sim::{Engines, Error, Run, Time};

use super::batches::Patience;
use super::lead::Lead;
use super::reference::Hit;
use super::{Outcome, Reference};

/// From one call to the next, `origin` never goes back. No hit comes before it.
pub(super) struct Worker<'a> {
    reference: &'a Reference,
    /// `None` without shortcuts.
    lead: Option<Lead<Run<'static>>>,
    /// `None` until it is needed.
    lane_lead: Option<Lead<LaneRun>>,
    /// A host has failed in lanes. Made alone, the runs tell in which of them, unless it only lacked a stack.
    lanes_have_failed: bool,
}

impl<'a> Worker<'a> {
    pub(super) fn new(reference: &'a Reference, shortcuts: bool) -> Result<Self, Error> {
        let lead = || {
            let run = Run::forkable(&reference.scenario, Engines::new(reference.engine));
            Lead::new(run.map_err(Error::Input)?, reference.bit_time)
        };
        Ok(Self {
            reference,
            lead: shortcuts.then(lead).transpose()?,
            lane_lead: None,
            lanes_have_failed: false,
        })
    }

    pub(super) fn try_alone(&mut self, origin: Time, hits: &[Hit]) -> Result<Outcome, Error> {
        let snapshot = match &mut self.lead {
            Some(lead) => lead.before(origin)?.and_then(Run::fork),
            None => None,
        };
        let mut run = match snapshot {
            Some(run) => run,
            None => self.reference.start().map_err(Error::Input)?,
        };
        let verdict = self.reference.try_on(&mut run, hits, self.lead.is_some())?;
        Ok(verdict.outcome)
    }

    /// The outcomes of those of `runs` that lanes have made to their end.
    pub(super) fn try_in_lanes(
        &mut self,
        (width, patience): (Width, Patience),
        origin: Time,
        runs: &[Vec<Hit>],
    ) -> Option<Vec<Option<Outcome>>> {
        if self.lanes_have_failed {
            return None;
        }
        let reference = self.reference;
        let mut lead = match self.lane_lead.take() {
            Some(lead) => lead,
            None => Lead::new(reference.start_in_lanes(width)?, reference.bit_time).ok()?,
        };
        let fork = |snapshot: Option<&LaneRun>| snapshot?.fork(runs.len());
        let outcomes = lead.before(origin).map(fork).and_then(|run| {
            // The last snapshot may then be so old that the batch has neither the time nor the room for it.
            let run = run.filter(|_| !lead.run.is_past_forking());
            run.map(|run| reference.try_in_lanes(run, runs, patience))
                .transpose()
        });
        self.lanes_have_failed = outcomes.is_err();
        self.lane_lead = outcomes.is_ok().then_some(lead);
        outcomes.ok()?
    }
}
