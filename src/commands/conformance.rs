//! `canforge conformance`

use std::sync::atomic::{AtomicUsize, Ordering};

use canforge::conformance::{Case, Depth, Matrix, Timing};
use canforge::engine::Preset;
use canforge::formats::Error;

use crate::console::{Console, Progress};
use crate::failure::{Failure, Result};
use crate::options::{Simulation, one_of};

/// Run the protocol's conformance cases against the core
///
/// These are the 188 behaviours that ISO 16845-1 tests, written from the protocol's rules, and 20
/// mistakes that other controllers have shipped. Passing them is no certification.
/// No case is random, so the seed changes nothing.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Only these clauses and those below them, as 7.2.10, 8 or M for the mistakes [default: all]
    #[arg(long, value_delimiter = ',')]
    clause: Vec<String>,
    /// Only these presets [default: all]
    #[arg(long, value_delimiter = ',', value_parser = one_of(Preset::ALL, Preset::name))]
    preset: Vec<Preset>,
    /// Only these bit timings [default: all]
    #[arg(long, value_delimiter = ',', value_parser = one_of(Timing::ALL, Timing::name))]
    timing: Vec<Timing>,
    /// Run a few trials of each case instead of its whole range
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    simulation: Simulation,
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    let mut wanted = Vec::new();
    for clause in &args.clause {
        wanted.extend(Case::select(clause).map_err(|error| Error::new(error).with_help(CLAUSES))?);
    }
    let cases = chosen(&Case::all(), &wanted);
    let presets = chosen(Preset::ALL, &args.preset);
    let timings = chosen(Timing::ALL, &args.timing);
    let depth = if args.quick {
        Depth::QUICK
    } else {
        Depth::Full
    };

    let (progress, done) = (Progress::new("testing"), AtomicUsize::new(0));
    let runs = cases.len() * presets.len() * timings.len();
    let advance = || progress.set(done.fetch_add(1, Ordering::Relaxed) as f64 / runs as f64);
    let engine = |preset| args.simulation.engine.build(preset);
    let matrix = Matrix::run(&engine, &cases, &presets, &timings, depth, advance);
    drop(progress);

    console.print(&matrix, &matrix)?;
    match matrix.failures().count() {
        0 => Ok(()),
        failed => Err(Failure::Check(Error::new(format!(
            "{failed} of {runs} runs failed"
        )))),
    }
}

const CLAUSES: &str =
    "the sections are 7.1 to 7.8, 8.1 to 8.8, 9.6 and M; `--quick` lists every clause";

/// The values that the user named, each once and in their usual order; all if none was named.
fn chosen<T: Copy + PartialEq>(all: &[T], named: &[T]) -> Vec<T> {
    let wanted = |value: &T| named.is_empty() || named.contains(value);
    all.iter().copied().filter(wanted).collect()
}
