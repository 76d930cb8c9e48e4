//! `canforge study ip`

use std::fmt::{self, Display};
use std::io::Write;
use std::path::PathBuf;

use canforge::formats::{Error, OutputFile};
use canforge::sim::scenario::LinkKind;
use canforge::study::ip::{self, Options, Results};

use super::Plots;
use crate::console::{Console, Progress, Table, percent};
use crate::failure::{Failure, Result};
use crate::options::{Rates, Simulation};

/// TCP over CAN: its goodput, and the delay that it adds to real-time frames
#[derive(clap::Args)]
#[command(mut_arg("bitrate", |arg| arg.required(false).default_value("500k")))]
pub(crate) struct Args {
    #[command(flatten)]
    rates: Rates,
    /// The most bytes in a TCP segment, from 28 to 1460
    #[arg(long, value_name = "N", default_value = "536")]
    mss: usize,
    /// The bytes in the main transfer
    #[arg(long, value_name = "N", default_value = "1000000")]
    bytes: u64,
    /// Write the datagrams of the main transfer to this file, for Wireshark
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    #[command(flatten)]
    plots: Plots,
    #[command(flatten)]
    simulation: Simulation,
}

pub(super) fn run(args: Args, console: &Console) -> Result {
    if args.pcap.as_ref().is_some_and(OutputFile::is_stdout) {
        let error = Error::new("the pcap and the results cannot share standard output");
        return Err(error.with_help("name a file in place of -").into());
    }
    let mut options = Options::new(args.rates.bus());
    (options.mss, options.bytes) = (args.mss, args.bytes);
    options.seed = args.simulation.seed.unwrap_or(options.seed);
    options.engine = args.simulation.engine;
    let plots = args.plots.prepare()?;
    let mut pcap = args.pcap.map(OutputFile::create).transpose()?;
    let progress = Progress::new("simulating");
    let out = pcap.as_mut().map(|file| file as &mut (dyn Write + Send));
    let results = ip::run(&options, out, |share| progress.set(share))?;
    drop(progress);
    pcap.map(OutputFile::commit).transpose()?;
    plots.write(results.charts())?;
    console.print(text(&results), &results)?;
    match results.intact {
        true => Ok(()),
        false => Err(Failure::Check(Error::new(
            "a transfer did not arrive intact",
        ))),
    }
}

fn text(results: &Results) -> impl Display {
    fmt::from_fn(move |f| {
        let Results { bytes, mss, .. } = results;
        let state = if results.intact {
            "intact"
        } else {
            "NOT intact"
        };
        let goodput = kilobytes(results.goodput_bytes_per_s);
        write!(
            f,
            "{bytes} bytes in segments of {mss}: {goodput} kB/s, {state}."
        )?;
        if let Some(ceiling) = results.formula_bytes_per_s {
            write!(f, " The paper's ceiling is {} kB/s.", kilobytes(ceiling))?;
        }
        writeln!(f, "\n\nGoodput in kB/s\n{}", chunk_table(results))?;
        writeln!(f, "{}", link_table(results))?;
        write!(f, "Latency in us\n{}", real_time_table(results))
    })
}

fn kilobytes(rate: impl Into<Option<f64>>) -> String {
    (rate.into()).map_or(String::new(), |rate| format!("{:.2}", rate / 1e3))
}

fn chunk_table(results: &Results) -> Table {
    let mut table = Table::new(&[
        ">chunk",
        ">one at a time",
        ">three at a time",
        ">paper",
        ">ceiling",
    ]);
    for row in &results.chunks {
        table.row(&[
            &row.chunk,
            &kilobytes(row.single_bytes_per_s),
            &kilobytes(row.merged_bytes_per_s),
            &kilobytes(row.paper_bytes_per_s),
            &kilobytes(row.formula_bytes_per_s),
        ]);
    }
    table.without_empty_columns()
}

fn link_table(results: &Results) -> Table {
    let mut table = Table::new(&["link", ">identifier bits", ">goodput", ">ceiling"]);
    for row in &results.links {
        let name = match row.link {
            LinkKind::Eoc => "EoC",
            LinkKind::Aoc => "IoC with AoC",
            _ => "IoC, static",
        };
        table.row(&[
            &name,
            &if row.extended { 29 } else { 11 },
            &kilobytes(row.goodput_bytes_per_s),
            &kilobytes(row.formula_bytes_per_s),
        ]);
    }
    table.without_empty_columns()
}

fn real_time_table(results: &Results) -> Table {
    let mut table = Table::new(&[
        "real-time frame from",
        ">idle bus",
        ">mean added",
        ">most added",
        ">one fragment",
        ">bus load",
    ]);
    for row in &results.real_time {
        table.row(&[
            &if row.same_node {
                "the TCP sender"
            } else {
                "a third node"
            },
            &format!("{:.1}", row.idle_us),
            &format!("{:.1}", row.mean_added_us),
            &format!("{:.1}", row.max_added_us),
            &format!("{:.1}", row.fragment_us),
            &percent(row.bus_load),
        ]);
    }
    table
}
