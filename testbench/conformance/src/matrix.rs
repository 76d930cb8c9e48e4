//! Runs cases on several presets and timings at once.

use canforge_engine::Preset;
use rayon::prelude::*;

use crate::{Case, Depth, EngineFactory, Failure, Target, Timing, Verdict};

/// The verdict of each case on each preset at each timing. It prints as a table, and serializes.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub(crate) columns: Vec<(Preset, Timing)>,
    pub(crate) rows: Vec<(&'static Case, Vec<Verdict>)>,
}

impl Matrix {
    /// Runs every combination on all of the machine's cores, and calls `progress` after each.
    pub fn run(
        engine: EngineFactory,
        cases: &[&'static Case],
        presets: &[Preset],
        timings: &[Timing],
        depth: Depth,
        progress: impl Fn() + Sync,
    ) -> Self {
        let with_timings = |&preset| timings.iter().map(move |&timing| (preset, timing));
        let columns: Vec<_> = presets.iter().flat_map(with_timings).collect();
        let rows = cases.par_iter().with_max_len(1).map(|&case| {
            let verdicts = columns.par_iter().map(|&(preset, timing)| {
                let verdict = Target::new(engine, preset, timing).run(case, depth);
                progress();
                verdict
            });
            (case, verdicts.collect())
        });
        Self {
            rows: rows.collect(),
            columns,
        }
    }

    /// Whether no case failed anywhere.
    pub fn passed(&self) -> bool {
        self.failures().next().is_none()
    }

    /// Each failure, with where it happened.
    pub fn failures(&self) -> impl Iterator<Item = (&'static Case, Preset, Timing, &Failure)> {
        self.rows.iter().flat_map(|(case, verdicts)| {
            let cells = self.columns.iter().zip(verdicts);
            cells.filter_map(|(&(preset, timing), verdict)| match verdict {
                Verdict::Failed(failure) => Some((*case, preset, timing, failure)),
                _ => None,
            })
        })
    }
}
