//! How the cost of a run grows with its nodes, and its memory with its length; see `docs/scenarios.md`.

mod support;

use std::{fs, io};

use canforge_sim::scenario::{MessageSpec, NodeSpec, Payload, Scenario};
use canforge_sim::{Engines, Run, Signals, Time};
use support::{Fallible, timed};

/// Short rounds in turn, of which the median counts, so that other work on the machine hits both sides alike.
const ROUNDS: usize = 9;
const NODE_CLOCKS_PER_ROUND: u64 = 2_000_000;
const CLOCK_HZ: u32 = 8_000_000;

/// A bus that is never idle, on which every node contends and reads every frame.
fn saturated(nodes: usize, delay: Time) -> Run<'static> {
    let frame = "100#1122334455667788".parse().unwrap();
    let mut message = MessageSpec::periodic(frame, Time::from_micros(200));
    message.payload = Payload::Random;
    let mut node = NodeSpec::new("node");
    (node.copies, node.queue, node.messages) = (Some(nodes), Some(4), vec![message]);
    let mut scenario = Scenario::new(500_000, Time::from_secs(100));
    (scenario.bus.clock, scenario.bus.delay) = (Some(CLOCK_HZ), Some(delay));
    scenario.bus.tolerance_ppm = Some(100.0);
    scenario.nodes = vec![node];
    Run::new(&scenario, Engines::default()).unwrap()
}

fn nanos_per_node_clock(run: &mut Run<'_>, nodes: usize) -> Fallible<f64> {
    let span = Time::from_secs(NODE_CLOCKS_PER_ROUND) / CLOCK_HZ.into() / nodes as u64;
    let end = run.simulation().now() + span;
    let (seconds, ran) = timed(|| run.run_until(end))?;
    ran?;
    Ok(1e9 * seconds / NODE_CLOCKS_PER_ROUND as f64)
}

/// Only Linux tells.
fn peak_kib() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status
        .split_once("VmHWM:")?
        .1
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

fn main() -> Fallible<()> {
    let mut run = saturated(3, Time::ZERO);
    run.simulation().record_log(io::sink());
    run.simulation()
        .record_waveform(io::sink(), Signals::Pins)
        .unwrap();
    let peaks = [50, 500].map(|millis| {
        run.run_until(Time::from_millis(millis)).unwrap();
        peak_kib()
    });
    if let [Some(short), Some(long)] = peaks {
        println!(
            "peak memory with waveform and log: {short} KiB after 50 ms, {long} KiB after 500 ms"
        );
    }

    for delay in [Time::ZERO, Time::from_nanos(100)] {
        let mut runs = [3, 128].map(|nodes| (saturated(nodes, delay), nodes, Vec::new()));
        for _ in 0..ROUNDS {
            for (run, nodes, costs) in &mut runs {
                costs.push(nanos_per_node_clock(run, *nodes)?);
            }
        }
        let [few, many] =
            runs.map(|(.., mut costs)| *costs.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1);
        let ratio = many / few;
        println!(
            "delay {delay}: a node-clock takes {few:.1} ns with 3 nodes and {many:.1} ns with 128; ratio {ratio:.2}"
        );
    }
    Ok(())
}
