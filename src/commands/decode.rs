//! `canforge decode`

use std::io::{self, BufWriter};
use std::path::PathBuf;

use canforge::formats::{Capture, LogWriter};
use canforge::sim::Time;
use canforge::sim::decode::{Decoder, Event, Settings};
use serde_json::{Value, json};

use crate::console::{self, Console, Progress, stdout_error};
use crate::failure::Result;
use crate::options::{Rates, Simulation};

const CHANNEL: &str = "can0";
/// The lost frames that get a warning each. The others are counted.
const MOST_WARNINGS: usize = 10;

/// Play a logic-analyser trace into a listen-only controller, and print its frames
#[derive(clap::Args)]
#[command(mut_arg("sample_point", |arg| {
    arg.help("The nominal sample point, as 75, 75% or 0.75 [default: whichever reads the frame]")
}))]
pub(crate) struct Args {
    /// A VCD file, or - for standard input
    capture: PathBuf,
    #[command(flatten)]
    rates: Rates,
    /// The wire to decode [default: the only one, or else can_bus]
    #[arg(long, value_name = "NAME")]
    signal: Option<String>,
    /// The wire is high for dominant, as CAN_H is
    #[arg(long)]
    invert: bool,
    #[command(flatten)]
    simulation: Simulation,
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    let mut settings = Settings::new(args.rates.bitrate);
    settings.data_bitrate = args.rates.data_bitrate;
    settings.sample_point = args.rates.sample_point;
    settings.data_sample_point = args.rates.data_sample_point;
    settings.inverted = args.invert;
    settings.engine = args.simulation.engine;
    let capture = Capture::open(&args.capture, args.signal.as_deref())?;
    let mut decoder = Decoder::new(capture, settings)?;

    if console.wants_json() {
        let mut events = Vec::new();
        each_event(&mut decoder, |event| {
            events.push(event);
            Ok(())
        })?;
        return console.print("", &to_json(&decoder, &events));
    }
    let mut log = LogWriter::candump(BufWriter::new(io::stdout().lock()));
    each_event(&mut decoder, |event| match event {
        Event::Frame { time, frame, .. } => log.write(time.as_nanos() as i64, CHANNEL, &frame),
        _ => Ok(()),
    })?;
    log.finish().map_err(stdout_error)?;
    Ok(())
}

/// Hands each event to `take`, and at the end warns of the frames that were lost.
fn each_event(decoder: &mut Decoder, mut take: impl FnMut(Event) -> io::Result<()>) -> Result {
    let progress = Progress::new("decoding");
    let (mut warnings, mut errors) = (Vec::new(), 0);
    while let Some(event) = decoder.next().transpose()? {
        take(event).map_err(stdout_error)?;
        progress.set(decoder.capture().lines().progress().unwrap_or(0.0));
        let (time, what) = match event {
            Event::Error { time, error, .. } => {
                errors += 1;
                if errors > MOST_WARNINGS {
                    continue;
                }
                (time, format!("is lost: {error}"))
            }
            Event::Incomplete { time, .. } => (time, "is cut off by the capture".to_owned()),
            _ => continue,
        };
        warnings.push(format!("the frame at {:.6} s {what}", time.as_secs_f64()));
    }
    drop(progress);
    warnings.iter().for_each(console::warn);
    if errors > MOST_WARNINGS {
        console::warn(format_args!(
            "{errors} frames in all have errors; --json lists them"
        ));
    }
    if let Some(rates) = decoder.other_rates().filter(|_| errors > 0) {
        console::note(rates.advice());
    }
    Ok(())
}

fn to_json(decoder: &Decoder, events: &[Event]) -> Value {
    let micros = Time::as_micros_f64;
    let (mut frames, mut errors, mut incomplete) = (Vec::new(), Vec::new(), Vec::new());
    for event in events {
        match *event {
            Event::Frame { time, frame, .. } => frames.push(json!({
                "time_us": micros(time),
                "id": frame.raw_id(),
                "frame": frame.to_string(),
            })),
            Event::Error { time, error, .. } => errors.push(json!({
                "time_us": micros(time),
                "kind": error.kind.name(),
                "field": error.field.name(),
                "bit": error.bit,
            })),
            Event::Incomplete { time, .. } => incomplete.push(json!({ "time_us": micros(time) })),
            _ => {}
        }
    }
    json!({
        "signal": decoder.capture().signal(),
        "clock_hz": decoder.timing().clock_hz(),
        "sample_point_percent": decoder.timing().nominal().sample_point().percent(),
        "frames": frames,
        "errors": errors,
        "incomplete": incomplete,
    })
}
