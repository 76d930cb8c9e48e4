//! The `rtl` engine beside Verilator, Icarus and rust-hdl's own simulator; see `docs/speed.md`.
//!
//! Words after `--` pick cases: `cargo bench --bench speed -- fd 3 busy`. The word `quick` leaves
//! out the two slow simulators.

mod support;

use std::ops::Range;

use canforge_engine::{Engine, EngineKind, Mutant, Preset};
use canforge_sim::Time;
use canforge_testbench::replay::{Program, Script, Workload};
use support::{Fallible, timed};

const NODES: [usize; 3] = [3, 32, 128];
/// Each load, and the microseconds between frames that give it. A frame takes about 240.
const LOADS: [(&str, u64); 2] = [("busy", 200), ("light", 4800)];
/// A case lasts at least so many microseconds, summed over its nodes.
const NODE_MICROS: u64 = 200_000;
/// The slow simulators are timed over windows of so many node-clocks.
const ICARUS_WINDOW: u32 = 100_000;
const RUST_HDL_WINDOW: u32 = 24_000;
/// By then every node has been set up and has joined the bus.
const JOINED: Time = Time::from_micros(25);
/// The fast ones take turns, and the best round of each counts.
const ROUNDS: usize = 3;

/// Seconds a clock for these `clocks` of a script, by a program that always plays from the start.
/// The result must be right.
fn on_program(script: &Script, clocks: Range<u32>, program: &Program) -> Fallible<f64> {
    let (lead_in, played) = timed(|| program.play(clocks.start))?;
    played?;
    let (seconds, changes) = timed(|| program.play(clocks.end))?;
    script.check(clocks.end, &changes?)?;
    Ok((seconds - lead_in) / clocks.len() as f64)
}

/// The same on engines.
fn on_engines(
    script: &Script,
    clocks: Range<u32>,
    build: impl Fn(Preset) -> Box<dyn Engine>,
) -> Fallible<f64> {
    let mut player = script.for_engines(build);
    player.play_to(clocks.start);
    let (seconds, changes) = timed(|| player.play_to(clocks.end))?;
    script.check(clocks.end, changes)?;
    Ok(seconds / clocks.len() as f64)
}

/// The start of a case for a slow simulator, and a window in it that has the case's `load`: so
/// much idle bus, and then the first traffic.
fn window(case: Workload, load: f64, node_clocks: u32) -> Fallible<(Script, Range<u32>)> {
    let clocks = node_clocks / case.nodes as u32;
    let idle = ((1.0 - load) * f64::from(clocks)) as u32;
    let start = Workload {
        first: JOINED + Workload::CLOCK * idle.into(),
        length: JOINED * 2 + Workload::CLOCK * clocks.into(),
        ..case
    };
    let (_, script) = start.record(None)?;
    let first = script
        .first_frame()
        .ok_or("no frame starts in the window")?
        - idle;
    Ok((script, first..first + clocks))
}

fn case(workload: Workload, quick: bool) -> Fallible<String> {
    let (outcome, script) = workload.record(None)?;
    let (clocks, verilator) = (script.clocks(), script.for_verilator()?);
    let [mut rtl, mut bare, mut verilated] = [f64::MAX; 3];
    for _ in 0..ROUNDS {
        let (seconds, again) = timed(|| workload.run())?;
        if again? != outcome {
            return Err("skipping clocks changed the result".into());
        }
        rtl = rtl.min(seconds / f64::from(clocks));
        bare = bare.min(on_engines(&script, 0..clocks, |preset| {
            EngineKind::Rtl.build(preset)
        })?);
        verilated = verilated.min(on_program(&script, 0..clocks, &verilator)?);
    }
    let load = outcome.busy.as_secs_f64() / workload.length.as_secs_f64();
    let mut row = format!(
        "{:>5.0} % {:>9.1} {:>10.1} {:>11.1} {:>10.1}",
        100.0 * load,
        1e9 * rtl / workload.nodes as f64,
        1e9 * verilated / workload.nodes as f64,
        verilated / rtl,
        verilated / bare,
    );
    let mutant = Mutant::new(workload.preset.config());
    let interpreted = on_engines(&script, 0..clocks / 16, |_| Box::new(mutant.clone()))?;
    row += &format!(" {:>8.0}", interpreted / rtl);
    if !quick {
        let (script, clocks) = window(workload, load, ICARUS_WINDOW)?;
        let icarus = on_program(&script, clocks, &script.for_icarus()?)?;
        let (script, clocks) = window(workload, load, RUST_HDL_WINDOW)?;
        let native = on_engines(&script, clocks, |preset| EngineKind::RustHdl.build(preset))?;
        row += &format!(" {:>9.0} {:>10.0}", icarus / rtl, native / rtl);
    }
    Ok(row)
}

fn main() -> Fallible<()> {
    let mut words: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    let quick = words.extract_if(.., |word| word == "quick").count() > 0;
    let mut cases = Vec::new();
    for &preset in Preset::ALL {
        for (load, interval) in LOADS {
            for nodes in NODES {
                let names = [preset.to_string(), nodes.to_string(), load.to_owned()];
                let frames = (NODE_MICROS / nodes as u64).div_ceil(interval);
                let workload = Workload {
                    preset,
                    nodes,
                    bitrates: (500_000, 2_000_000),
                    first: Time::ZERO,
                    interval: Time::from_micros(interval),
                    length: Time::from_micros(interval * frames),
                    seed: 1,
                };
                cases.extend(
                    words
                        .iter()
                        .all(|word| names.contains(word))
                        .then_some(workload),
                );
            }
        }
    }
    if cases.is_empty() {
        return Err("no such case; name a preset, 3, 32 or 128 nodes, and busy or light".into());
    }
    println!(
        "                         ns a node-clock    how many times as fast the rtl engine is as"
    );
    println!(
        "preset   nodes   load       rtl  Verilator   Verilator     (bare)   Mutant    Icarus   rust-hdl"
    );
    for workload in cases {
        let row = case(workload, quick)?;
        println!("{:<8} {:>4} {row}", workload.preset, workload.nodes);
    }
    println!(
        "All results are equal. (bare): in Verilator's harness, with no firmware and no clock skipped."
    );
    Ok(())
}
