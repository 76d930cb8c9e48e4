//! What the benchmarks share.

use std::error::Error;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

pub(crate) type Fallible<T> = Result<T, Box<dyn Error>>;

/// The processor time that `work` takes here and in the programs that it runs, in seconds.
pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> Fallible<(f64, T)> {
    let now = || -> Fallible<i64> {
        let usages = [
            getrusage(UsageWho::RUSAGE_SELF)?,
            getrusage(UsageWho::RUSAGE_CHILDREN)?,
        ];
        let times = usages.map(|usage| usage.user_time() + usage.system_time());
        Ok((times[0] + times[1]).num_microseconds())
    };
    let start = now()?;
    let result = work();
    Ok(((now()? - start) as f64 / 1e6, result))
}
