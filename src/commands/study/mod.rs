//! `canforge study`. Each study is a file with its `Args` and its `run`.

mod events;
mod ip;
mod masks;
mod mrmc;
mod pubsub;

use std::path::PathBuf;

use canforge::formats::OutputFile;
use canforge::study::Chart;

use crate::console::{self, Console};
use crate::failure::Result;
use crate::files::OutputFolder;

/// Run the experiment of one of the five papers
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    study: Study,
}

#[derive(clap::Subcommand)]
enum Study {
    Masks(masks::Args),
    Pubsub(pubsub::Args),
    Events(events::Args),
    Ip(ip::Args),
    Mrmc(mrmc::Args),
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    match args.study {
        Study::Masks(args) => masks::run(args, console),
        Study::Pubsub(args) => pubsub::run(args, console),
        Study::Events(args) => events::run(args, console),
        Study::Ip(args) => ip::run(args, console),
        Study::Mrmc(args) => mrmc::run(args, console),
    }
}

/// Where a study's plots go.
#[derive(clap::Args)]
struct Plots {
    /// Write the plots to this folder as SVG; it is created if need be
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Plots {
    /// Call it before the study, so that a bad folder wastes no run.
    fn prepare(&self) -> Result<PlotFolder> {
        let folder = self.out.as_deref().map(OutputFolder::create);
        Ok(PlotFolder(folder.transpose()?))
    }
}

struct PlotFolder(Option<OutputFolder>);

impl PlotFolder {
    fn write(&self, charts: impl IntoIterator<Item = Chart>) -> Result {
        let Some(folder) = &self.0 else {
            return Ok(());
        };
        for chart in charts {
            let path = folder.join(chart.file_name());
            OutputFile::write_whole(&path, chart.svg())?;
            console::note(format_args!("wrote {}", path.display()));
        }
        Ok(())
    }
}
