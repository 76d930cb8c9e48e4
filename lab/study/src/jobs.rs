//! Spreading a study over the cores.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

/// `work` for each of `jobs`, on all cores. `progress` gets the share that is done.
pub(crate) fn of_each<J: Sync, R: Send>(
    jobs: &[J],
    progress: impl Fn(f64) + Sync,
    work: impl Fn(&J) -> R + Sync,
) -> Vec<R> {
    let done = AtomicUsize::new(0);
    let counted = |job| {
        let result = work(job);
        progress((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / jobs.len() as f64);
        result
    };
    jobs.par_iter().with_max_len(1).map(counted).collect()
}
