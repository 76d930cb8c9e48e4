//! Long runs with drifting clocks and random faults, in which every frame must be accounted for.

use std::sync::mpsc;

use canforge_driver::Field;
use canforge_sim::scenario::{DisturbanceSpec, MessageSpec, NodeSpec, Payload, Scenario};
use canforge_sim::{Engines, Entry, News, Random, Run, Time};
use rayon::prelude::*;

use crate::scoreboard::{Account, Evidence, Score};

const NODES: u64 = 32;
/// Each bus has its own seed and its own core. One of this size takes about half a minute.
const FRAMES_PER_BUS: u64 = 8192;
/// The mean time between frames, which loads the bus to about 80 %.
const INTERVAL: Time = Time::from_micros(250);
/// Nodes have joined by then, and a node that is bus-off at the end is back after it.
const MARGIN: Time = Time::from_millis(20);

/// `nodes` nodes that each send `each` frames, of four formats.
fn scenario(seed: u64, nodes: u64, each: u64) -> Scenario {
    let period = INTERVAL * nodes;
    let mut scenario = Scenario::new(500_000, period * (each + 1) + MARGIN * 3);
    scenario.seed = seed;
    scenario.bus.data_bitrate = Some(1_000_000);
    (scenario.bus.delay, scenario.bus.tolerance_ppm) = (Some(Time::from_nanos(70)), Some(3000.0));
    let mut random = Random::new(seed, ("soak", "", 0));
    for number in 0..nodes {
        let base = (random.fraction() * 64.0) as u64 * NODES + number;
        let (id, bytes) = match number % 4 {
            0 => (format!("{base:03X}#"), 3),
            1 => (format!("{:08X}#", base << 18 | number), 8),
            2 => (format!("{base:03X}##1"), 12),
            _ => (format!("{:08X}##0", base << 18 | number), 4),
        };
        let data = (0..bytes).map(|_| format!("{:02X}", (random.fraction() * 256.0) as u8));
        let mut message =
            MessageSpec::periodic((id + &String::from_iter(data)).parse().unwrap(), period);
        (message.payload, message.count) = (Payload::Counter, Some(each));
        (message.offset, message.jitter) = (Some(MARGIN), Some(period));
        let mut node = NodeSpec::new(format!("node{number}"));
        node.messages.push(message);
        scenario.nodes.push(node);
    }

    // Glitches, bits and bursts, on the whole bus and at each pin: one for every eight frames or so.
    let pins = scenario
        .nodes
        .iter()
        .map(|node| (Some(node.name.clone()), 100.0 / nodes as f64));
    for (receiver, rate) in pins.chain([(None, 60.0)]) {
        for nanos in [400, 2_000, 15_000] {
            let mut noise = DisturbanceSpec::default();
            (noise.receiver, noise.rate) = (receiver.clone(), Some(rate));
            (noise.length, noise.offset) = (Some(Time::from_nanos(nanos)), Some(MARGIN));
            scenario.disturbances.push(noise);
        }
    }
    // Now and then a sender fails often enough to stay error passive for long, or to go bus-off.
    for nth in 0..(nodes * each).div_ceil(1000) {
        let mut failure = DisturbanceSpec::default();
        failure.sender = Some(format!("node{}", (random.fraction() * nodes as f64) as u64));
        (failure.field, failure.repeat) = (Some(Field::Data), Some([33, 24][nth as usize % 2]));
        failure.at = vec![MARGIN + INTERVAL * 1000 * nth];
        scenario.disturbances.push(failure);
    }
    scenario
}

fn simulate(scenario: &Scenario) -> Evidence {
    let (sink, frames) = mpsc::channel();
    let mut run = Run::new(scenario, Engines::default()).unwrap();
    assert_eq!(run.warnings(), [""; 0]);
    run.simulation()
        .on_frame(move |frame| sink.send(*frame).map_err(std::io::Error::other));
    run.take_journal();
    run.run_until(Time::MAX).unwrap();
    let nodes = Vec::from_iter(run.simulation().node_ids());
    Evidence {
        bit_time: run.simulation().bit_time_of(nodes[0]),
        nodes,
        journal: run.take_journal(),
        frames: frames.try_iter().collect(),
    }
}

#[test]
#[ignore = "a million frames take about 40 minutes of processor time; CANFORGE_SOAK_FRAMES sets their number"]
fn soak_on_demand() {
    let setting = |name, default: u64| {
        std::env::var(name).map_or(default, |text| {
            text.parse()
                .unwrap_or_else(|_| panic!("{name} is no whole number"))
        })
    };
    let (frames, first_seed) = (
        setting("CANFORGE_SOAK_FRAMES", 1_000_000),
        setting("CANFORGE_SOAK_SEED", 0),
    );
    assert!(frames > 0, "CANFORGE_SOAK_FRAMES is 0");
    let buses = frames
        .div_ceil(FRAMES_PER_BUS)
        .next_multiple_of(rayon::current_num_threads() as u64);
    let each = frames.div_ceil(buses * NODES);
    let soak = |seed| {
        let evidence = simulate(&scenario(seed, NODES, each));
        let errors = evidence
            .journal
            .iter()
            .filter(|entry| entry.news == News::Error)
            .count();
        let score = evidence
            .score()
            .unwrap_or_else(|cause| panic!("seed {seed}: {cause}"));
        println!("seed {seed}: {errors} errors reported, {score:?}");
        score
    };
    let scores: Vec<_> = (first_seed..first_seed + buses)
        .into_par_iter()
        .map(soak)
        .collect();
    let mut total = Score::new();
    for (account, count) in scores.into_iter().flatten() {
        *total.entry(account).or_default() += count;
    }
    println!("{buses} buses of {NODES} nodes: {total:?}");
    assert_eq!(total[&Account::Sent], buses * NODES * each);
}

#[test]
fn the_scoreboard_passes_a_short_soak_and_fails_a_forged_one() {
    let evidence = simulate(&scenario(1, 4, 50));
    let score = evidence.score().unwrap();
    assert_eq!(score[&Account::Sent], 200);
    assert!(score[&Account::MissedBusOff] > 0, "{score:?}");

    let last = |wanted: fn(News) -> bool| {
        evidence
            .journal
            .iter()
            .rposition(|entry| wanted(entry.news))
            .unwrap()
    };
    let read = last(|news| matches!(news, News::Received(_)));
    let confirmed = last(|news| matches!(news, News::Ended(..)));
    let refuses = |forge: &dyn Fn(&mut Vec<Entry>), complaint: &str| {
        let mut forged = evidence.clone();
        forge(&mut forged.journal);
        let cause = forged.score().unwrap_err();
        assert!(cause.contains(complaint), "{cause}");
    };
    refuses(&|journal| _ = journal.remove(read), "missed it");
    refuses(&|journal| journal.push(journal[read]), "a copy too many");
    refuses(&|journal| _ = journal.remove(confirmed), "confirmed once");
    let invent = |journal: &mut Vec<Entry>| {
        journal.push(journal[read]);
        journal.last_mut().unwrap().news = News::Received("7FF#".parse().unwrap());
    };
    refuses(&invent, "never sent");
}
