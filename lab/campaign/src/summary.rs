//! The totals of a campaign. The fields are the keys of `canforge campaign --json`.

use std::cmp::Reverse;
use std::collections::HashMap;

use serde::{Serialize, Serializer};

use crate::{Flip, Identity, Outcome, Results, Shard};

/// The totals of some [`Results`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Which campaign.
    #[serde(flatten)]
    pub campaign: Identity,
    /// Which part of it.
    pub shard: Shard,
    /// Its runs.
    pub outcomes: Counts,
    /// The same by the site of each run's first flip: the whole bus, then the nodes.
    pub sites: Vec<Site>,
    /// The runs that were neither masked nor recovered, the worst first.
    pub findings: Vec<Finding>,
}

/// A number of runs for each outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts([u64; Outcome::ALL.len()]);

impl Counts {
    /// The runs with one outcome.
    pub fn of(&self, outcome: Outcome) -> u64 {
        self.0[outcome as usize]
    }

    /// All the runs.
    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }
}

impl Serialize for Counts {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(
            Outcome::ALL
                .iter()
                .map(|&outcome| (outcome, self.of(outcome))),
        )
    }
}

/// The runs whose first flip is at one site.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Site {
    /// The node, or `None` for the whole bus.
    pub node: Option<String>,
    /// What came of them.
    pub outcomes: Counts,
}

/// The runs that did the same harm with the same flips, each in its own frame.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The harm.
    pub outcome: Outcome,
    /// How many runs there are.
    pub runs: u64,
    /// The flips of the first.
    pub flips: Vec<Flip>,
}

impl Results {
    /// Adds the runs up.
    pub fn summary(&self) -> Summary {
        let (mut outcomes, mut sites) = (Counts::default(), HashMap::<_, Counts>::new());
        let (mut findings, mut places) = (Vec::<Finding>::new(), HashMap::new());
        for trial in &self.trials {
            let outcome = trial.outcome;
            outcomes.0[outcome as usize] += 1;
            sites.entry(trial.flips[0].node()).or_default().0[outcome as usize] += 1;
            if outcome > Outcome::Recovered {
                let kind = Vec::from_iter(trial.flips.iter().map(Flip::in_any_frame));
                let place = *places.entry((outcome, kind)).or_insert_with(|| {
                    findings.push(Finding {
                        outcome,
                        runs: 0,
                        flips: trial.flips.clone(),
                    });
                    findings.len() - 1
                });
                findings[place].runs += 1;
            }
        }
        findings.sort_by_key(|finding| Reverse((finding.outcome, finding.runs)));
        let nodes = self.identity.nodes.iter().map(|name| Some(name.as_str()));
        let sites = [None].into_iter().chain(nodes).filter_map(|node| {
            Some(Site {
                outcomes: *sites.get(&node)?,
                node: node.map(str::to_owned),
            })
        });
        Summary {
            campaign: self.identity.clone(),
            shard: self.shard,
            outcomes,
            sites: sites.collect(),
            findings,
        }
    }
}
