//! `canforge demo`

use std::path::PathBuf;
use std::{fmt, fs};

use canforge::engine::Preset;
use canforge::export::Export;
use canforge::formats::{Error, OutputFile};
use canforge::sim::{Engines, Signals};
use serde_json::json;

use super::sim::{simulate, summary};
use crate::console::{self, Console, Table};
use crate::failure::Result;
use crate::files::{Inputs, OutputFolder};
use crate::options::Simulation;
use crate::options::examples::DEMO;
use crate::recording::Recording;

const STORY: &str = "\
Controllers share a bus at 500 kbit/s, with FD data at 2 Mbit/s, each on its own clock.
At 5 ms a glitch hits a frame, which is sent again.
From 7 ms two wheels fill in the data field of one XR frame, 200, which the chassis starts.
From 10 ms the door's frames are damaged until it goes bus-off, and then it recovers.
From 23 ms the radio's injector makes it misread the volume, and MRMC+ allows each frame one error flag.
";

/// Run a built-in bus that shows each feature, and write its report, waveform, log and Verilog
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to write to; it is created if need be
    #[arg(long, value_name = "DIR", default_value = "canforge-demo")]
    out: PathBuf,
    #[command(flatten)]
    simulation: Simulation,
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    let mut scenario = DEMO.scenario()?;
    scenario.seed = args.simulation.seed.unwrap_or(scenario.seed);
    let engines = Engines::new(args.simulation.engine).check(true);
    let folder = OutputFolder::create(&args.out)?;
    let [report, vcd, layout, log, summary_json, toml] =
        ["html", "vcd", "gtkw", "log", "json", "toml"]
            .map(|ending| folder.join(format!("demo.{ending}")));
    let core = Export::new(Preset::Full.name(), Preset::Full.config())?;
    let verilog = folder.join(format!("{}.v", core.top()));

    let recording = Recording {
        vcd: Some(vcd.clone()),
        vcd_signals: Signals::Pins,
        log: Some(log.clone()),
        report: Some(report.clone()),
        report_at: Vec::new(),
    };
    let result = simulate(&scenario, &Inputs::of(&toml), engines, &recording, console)?;
    OutputFile::write_whole(
        &summary_json,
        serde_json::to_string_pretty(&result).map_err(Error::new)? + "\n",
    )?;
    // The user is invited to change this one.
    match fs::read(&toml) {
        Ok(text) if text != DEMO.text.as_bytes() => console::warn(format_args!(
            "{0} has been changed, so it is kept; the demo ran its built-in scenario\n  \
             help: canforge sim {0} runs yours",
            toml.display()
        )),
        _ => OutputFile::write_whole(&toml, DEMO.text)?,
    }
    OutputFile::write_whole(&verilog, core.verilog())?;

    let files = [
        (
            &report,
            "the report: latencies, load, error counters, and frames bit by bit",
        ),
        (
            &vcd,
            "the waveform: the bus, and each node's pins, field and counters",
        ),
        (&layout, "its layout for GTKWave"),
        (&log, "the frames, as a candump log"),
        (&summary_json, "the summary above, in more detail"),
        (&toml, "the scenario; change it and give it to canforge sim"),
        (&verilog, "the full controller as Verilog"),
    ];
    let mut table = Table::new(&["wrote", "which holds"]);
    for (path, about) in files {
        table.row(&[&path.display(), &about]);
    }
    let text = fmt::from_fn(|f| {
        writeln!(f, "{STORY}\n{}\n{table}", summary::text(&result, engines))?;
        writeln!(
            f,
            "Open {} in a browser, and the waveform with: gtkwave {}",
            report.display(),
            layout.display()
        )
    });
    let files = files.map(|(path, _)| path.display().to_string());
    console.print(text, &json!({ "summary": result, "files": files }))
}
