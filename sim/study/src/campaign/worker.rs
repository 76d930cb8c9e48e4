//! One thread's way through a campaign.

use canforge_sim::lanes::{LaneRun, Width};
use canforge_sim::{Error, Run, Time};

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
}

impl<'a> Worker<'a> {
    pub(super) fn new(reference: &'a Reference, shortcuts: bool) -> Result<Self, Error> {
        let lead = || Lead::new(reference.start().map_err(Error::Input)?, reference.bit_time);
        Ok(Self {
            reference,
            lead: shortcuts.then(lead).transpose()?,
            lane_lead: None,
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

    /// `None` if a host fails. Made alone, the runs then tell in which of them.
    pub(super) fn try_in_lanes(
        &mut self,
        width: Width,
        origin: Time,
        runs: &[Vec<Hit>],
    ) -> Option<Vec<Outcome>> {
        let reference = self.reference;
        if self.lane_lead.is_none() {
            self.lane_lead = Lead::new(reference.start_in_lanes(width)?, reference.bit_time).ok();
        }
        let snapshot = self.lane_lead.as_mut()?.before(origin).ok()??;
        reference
            .try_in_lanes(snapshot.fork(runs.len())?, runs)
            .ok()
    }
}
