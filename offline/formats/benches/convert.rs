//! Converts one log with this crate and with python-can, and compares CPU time and memory.
//!
//! `cargo bench -p canforge-formats -- [MEGABYTES [FROM [TO]]]`, where the formats are extensions.
//! It needs GNU time, and python-can under `python3`.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use canforge_driver::Frame;
use canforge_formats::{LogFile, LogReader};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// About the length of a line of the generated log.
const BYTES_PER_FRAME: u64 = 46;

fn main() -> Result {
    let args: Vec<String> = env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let arg = |index: usize, default| args.get(index).map_or(default, String::as_str);
    if arg(0, "") == "convert" {
        return convert(&args[1], &args[2]);
    }
    let folder = tempfile::tempdir()?;
    let file = |name, extension| folder.path().join(format!("{name}.{extension}"));
    let (from, to) = (arg(1, "log"), arg(2, "asc"));
    let (input, ours, theirs) = (file("input", from), file("ours", to), file("theirs", to));
    let frames = arg(0, "20").parse::<u64>()? * 1_000_000 / BYTES_PER_FRAME + 1;
    generate(&input, frames)?;
    let megabytes = fs::metadata(&input)?.len() / 1_000_000;
    println!("{frames} frames, {megabytes} MB, from .{from} to .{to}");

    let this = env::current_exe()?.display().to_string();
    let our_seconds = measure("canforge", &[&this, "convert"], &input, &ours)?;
    let their_seconds = measure(
        "python-can",
        &["python3", "-m", "can.logconvert"],
        &input,
        &theirs,
    )?;
    let frames_of =
        |path| LogReader::open(path).map(|log| log.map(|record| record.map(|record| record.frame)));
    if !frames_of(&ours)?.eq(frames_of(&theirs)?) {
        return Err("the two results hold different frames".into());
    }
    println!(
        "the same frames, {:.1} times as fast",
        their_seconds / our_seconds
    );
    Ok(())
}

/// The loop of `canforge convert`, in a process of its own so that it can be measured.
fn convert(input: &str, output: &str) -> Result {
    let mut log = LogFile::create(output)?;
    for record in LogReader::open(input)? {
        let record = record?;
        log.write(record.time_ns, &record.channel, &record.frame)?;
    }
    Ok(log.commit()?)
}

/// 200 identifiers with 8 changing bytes, 4000 frames a second.
fn generate(path: &Path, frames: u64) -> Result {
    let mut log = LogFile::create(path)?;
    for count in 0..frames {
        let noise = count.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let id = Frame::id_from(0x100 + (noise >> 40) as u32 % 200 * 7, false)?;
        let time_ns = 1_700_000_000_000_000_000 + count as i64 * 250_000;
        log.write(time_ns, "can0", &Frame::classic(id, &noise.to_le_bytes())?)?;
    }
    Ok(log.commit()?)
}

/// Prints what the command took, and returns its CPU time in seconds.
fn measure(name: &str, command: &[&str], input: &Path, output: &Path) -> Result<f64> {
    let mut timed = Command::new("time");
    let run = timed
        .args(["-f", "%U %S %M"])
        .args(command)
        .args([input, output])
        .output();
    let run = run.map_err(|error| format!("cannot run GNU time: {error}"))?;
    let report = String::from_utf8_lossy(&run.stderr);
    let figures = report.lines().last().unwrap_or("").split(' ');
    let figures: Vec<f64> = figures.filter_map(|figure| figure.parse().ok()).collect();
    let (true, &[user, system, kilobytes]) = (run.status.success(), &figures[..]) else {
        return Err(format!("{name} failed: {report}").into());
    };
    println!(
        "{name:10} {:8.2} s of CPU {:6.1} MB",
        user + system,
        kilobytes / 1000.0
    );
    Ok(user + system)
}
