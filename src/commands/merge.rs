//! `canforge merge`

use std::path::PathBuf;

use canforge::study::campaign::Results;

use super::campaign::report::Destination;
use crate::console::Console;
use crate::failure::Result;
use crate::files::Inputs;

/// Join the shards of a campaign
///
/// It prints and writes the same bytes as one run of the whole campaign, and refuses shards that
/// are missing, doubled, cut short or of another campaign.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The files that canforge campaign --shard wrote, in any order
    #[arg(required = true)]
    shards: Vec<PathBuf>,
    /// Write the flips and the outcome of every run to this file; - is standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    let inputs = Inputs::default().and("a shard", &args.shards);
    let destination = Destination::create(args.out.as_deref(), &inputs)?;
    let mut shards = Vec::new();
    for path in &args.shards {
        shards.push((path.display().to_string(), Results::open(path)?));
    }
    destination.deliver(&Results::merge(shards)?, console)
}
