//! Trains on a million frames and on three times as many, and compares time and memory.
//!
//! `cargo bench -p canforge-analysis -- [FRAMES]`. It reads its memory from Linux's `/proc`.

use std::error::Error;
use std::time::Instant;

use canforge_analysis::masks::{Method, Trainer};
use canforge_stack::Frame;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result {
    let given = std::env::args().skip(1).find(|arg| arg != "--bench");
    let frames: u64 = given.map_or(Ok(1_000_000), |arg| arg.parse())?;
    let (short, long) = (train(frames)?, train(3 * frames)?);
    println!(
        "3 times the frames take {:.2} times the time and {:.2} times the memory",
        long[0] / short[0],
        long[1] / short[1]
    );
    Ok(())
}

/// 90 classic identifiers of 8 bytes and 10 FD ones of 64. Every other byte is noise, which is slow to search.
fn frame(count: u64) -> Result<Frame> {
    let number = count % 100;
    let data: [u8; 64] = std::array::from_fn(|index| {
        let noise = (count << 6 | index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let noise = (noise ^ noise >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (noise >> if index % 2 == 0 { 62 } else { 56 }) as u8
    });
    let id = Frame::id_from(0x100 + number as u32, false)?;
    Ok(match number {
        ..90 => Frame::classic(id, &data[..8])?,
        _ => Frame::fd(id, &data, true)?,
    })
}

/// Returns the seconds of processor time, and the peak memory so far in MiB.
fn train(frames: u64) -> Result<[f64; 2]> {
    let (started, before) = (Instant::now(), processor_seconds()?);
    let mut trainer = Trainer::new();
    for count in 0..frames {
        trainer.add(&frame(count)?)?;
    }
    for (_, population) in trainer.populations() {
        std::hint::black_box(population.mask(Method::Search));
    }
    let seconds = processor_seconds()? - before;
    let mebibytes = first_number("/proc/self/status", "VmHWM:")? / 1024.0;
    println!(
        "{frames} frames: {seconds:.1} s of CPU in {:.1?}, {mebibytes:.1} MiB at the peak",
        started.elapsed()
    );
    Ok([seconds, mebibytes])
}

fn processor_seconds() -> Result<f64> {
    Ok(first_number("/proc/self/schedstat", "")? / 1e9)
}

fn first_number(path: &str, after: &str) -> Result<f64> {
    let text = std::fs::read_to_string(path)?;
    let rest = text.split_once(after).map_or("", |(_, rest)| rest);
    Ok(rest.split_whitespace().next().unwrap_or("").parse()?)
}
