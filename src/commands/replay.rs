//! `canforge replay`

use canforge::formats::parse_rate;
use canforge::sim::{Engines, Pace, Replay, Time};

use super::sim::summary::totals;
use crate::console::{self, Console, Progress};
use crate::failure::Result;
use crate::files::Inputs;
use crate::options::{LogInput, Rates, Simulation, check_rates};
use crate::recording::{Recording, log_frame};

/// Send a log's frames from one controller to another
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    source: LogInput,
    #[command(flatten)]
    rates: Rates,
    /// The clock of both cores [default: the slowest that serves]
    #[arg(long, value_name = "HZ", value_parser = parse_rate)]
    clock: Option<u32>,
    /// Send each frame straight after the one before, whatever the log's times
    #[arg(long)]
    back_to_back: bool,
    /// Stop after so many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    limit: Option<u64>,
    #[command(flatten)]
    recording: Recording,
    /// Run the reference model in lockstep, and stop at the first clock that differs
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    simulation: Simulation,
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    check_rates(args.rates.bitrate, args.rates.data_bitrate)?;
    let timing = match args.clock {
        Some(clock) => args.rates.request(clock).solve()?,
        None => args.rates.request(0).solve_with_slow_clock()?,
    };
    let pace = if args.back_to_back {
        Pace::BackToBack
    } else {
        Pace::Logged
    };
    let engines = Engines::new(args.simulation.engine).check(args.check);
    let inputs = Inputs::of(&args.source.input);
    let mut files = args.recording.create(&inputs, engines, console)?;
    let replay = Replay::new(timing).pace(pace).engines(engines);
    let mut replay = replay
        .seed(args.simulation.seed.unwrap_or(0))
        .limit(args.limit);
    // A file that can be read twice is refused before any time is spent on it.
    if args.source.input.is_file() {
        replay = replay.rehearse(args.source.open()?)?;
    }

    let mut log = args.source.open()?;
    if let Some(file) = &mut files.log {
        replay = replay.on_received(|time, frame| log_frame(file, time, frame));
    }
    if let Some((report, _)) = &files.report {
        replay = replay.watch(|time, sight| report.see(time, sight));
    }
    if let Some(file) = &mut files.vcd {
        replay = replay.record_waveform(file, args.recording.vcd_signals);
    }
    let progress = Progress::new("replaying");
    let outcome = replay.play(&mut log, move |share| progress.set(share));
    let own_warnings = outcome.iter().flat_map(|summary| summary.warnings.clone());
    let warnings = Vec::from_iter(log.warnings().into_iter().chain(own_warnings));
    let summary = files.conclude(outcome, |report, _| report.with_warnings(warnings.clone()))?;
    warnings.iter().for_each(console::warn);
    let end = Time::from_micros(summary.duration_us.round() as u64);
    args.recording.warn_of_times_after(end);

    let totals = totals(summary.sent, summary.duration_us, summary.bus_load);
    let (received, errors) = (summary.received, summary.errors);
    let text = format_args!("{totals}; {received} received unchanged, {errors} bus errors.\n");
    args.recording.print(console, text, &summary)
}
