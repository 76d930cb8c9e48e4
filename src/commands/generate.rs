//! `canforge generate`

use canforge::formats::parse_rate;
use canforge::sim::Time;
use canforge::stack::mrmc::Criticality;
use canforge::study::generator::{Generator, Weighted};

use crate::console::Console;
use crate::failure::Result;
use crate::files::Inputs;
use crate::options::{ScenarioOutput, parse_percent};

/// Write a scenario with a random message set of a given load, with criticalities for MRMC+
#[derive(clap::Args)]
#[command(after_help = "Each list holds VALUE=WEIGHT entries, with commas between them.")]
pub(crate) struct Args {
    /// The bit rate, as 500000, 500k or 1M
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    bitrate: u32,
    /// The bus load with the most stuff bits, as 40 or 40%
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent)]
    load: f64,
    /// The number of nodes
    #[arg(long, value_name = "N", default_value_t = Generator::NODES)]
    nodes: usize,
    /// The periods, which are also the deadlines
    #[arg(long, value_name = "LIST", default_value = Generator::PERIODS)]
    periods: Weighted<Time>,
    /// The payloads, in bytes
    #[arg(long, value_name = "LIST", default_value = Generator::LENGTHS)]
    lengths: Weighted<usize>,
    /// How much a message matters to each of its receivers
    #[arg(long, value_name = "LIST", default_value = Generator::CRITICALITIES)]
    criticalities: Weighted<Criticality>,
    /// Use identifiers of 29 bits, which more than 128 messages need
    #[arg(long)]
    extended: bool,
    /// How long the scenario runs
    #[arg(long, value_name = "TIME", default_value = "1s")]
    duration: Time,
    /// The same seed gives the same set
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    output: ScenarioOutput,
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    args.output.check(&Inputs::default())?;
    let mut generator = Generator::new(args.bitrate, args.load / 100.0);
    (generator.nodes, generator.extended) = (args.nodes, args.extended);
    (generator.periods, generator.lengths) = (args.periods, args.lengths);
    generator.criticalities = args.criticalities;
    (generator.duration, generator.seed) = (args.duration, args.seed);
    let scenario = generator.scenario()?;
    let messages = scenario.nodes.iter().map(|node| node.messages.len()).sum();
    args.output.write(&scenario.to_toml()?, messages, console)
}
