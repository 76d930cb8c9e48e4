//! Lanes change nothing but the speed: not a pin, not a host's journal, and not an outcome.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use canforge_sim::engine::{Engine, EngineKind, Inputs, Observation, Outputs, Preset};
use canforge_sim::lanes::{Cores, LaneRun, Lanes, Width};
use canforge_sim::scenario::Scenario;
use canforge_sim::{Disturbance, Engines, Force, NodeId, Run, Time};
use canforge_study::campaign::{
    Campaign, Faults, LaneUse, Outcome, Pattern, Reference, Results, Shard,
};

use crate::campaign::{flips, one_frame, random, record, scenario};

/// Every preset, two clocks, and a slot, a fault and a table that MRMC+ acts on.
const MIXED: &str = r#"
version = 1
duration = "700us"
bus = { bitrate = "1M", delay = "40ns", tolerance_ppm = 1000, clock = "10MHz" }
[[node]]
name = "plain"
preset = "classic"
filters = [{ id = 0x000, mask = 0x400 }]
message = [{ frame = "1ABCDEF0#00", payload = "counter", period = "300us", offset = "90us" }]
[[node]]
name = "fast"
clock = "16MHz"
message = [{ frame = "040#2A", rid = true, at = "90us", criticality = { rich = "low:1" } }]
[[node]]
name = "rich"
preset = "full"
modes = ["mrmc"]
message = [{ frame = "200#FF", xr = true, at = "200us" }]
slot = [{ id = 0x200, kind = "exclusive", bits = 8, reply = 1 }]
fault = [{ rx = "inverted", field = "data", bit = 3, count = 2 }]
"#;

const MESSAGES: &str = r#"{ frame = "123#00", payload = "counter", period = "400us" },
                          { frame = "300##1AA", period = "700us", offset = "30us", attempts = 1 }"#;

type Flips = Vec<(Option<NodeId>, Range<Time>)>;

fn widths() -> Vec<Width> {
    let mut widths = vec![Width::NARROW, Width::widest()];
    widths.dedup();
    widths
}

fn scenarios() -> [Scenario; 2] {
    [
        Scenario::parse("mixed", MIXED).unwrap(),
        scenario("700us", MESSAGES, ""),
    ]
}

/// Gives `run` flips that depend on `number`, and returns them. Two overlap at one site, and one is on the bus.
fn flip(run: &mut Run<'_>, number: usize) -> Flips {
    let site = run.simulation().node_ids().nth(number % 4);
    let flips = [(site, 0), (site, 700), (None, 1_500 * (number as u64 % 5))].map(|(site, lag)| {
        let start = Time::from_nanos(100_000 + 7_919 * number as u64 + lag);
        let flip = Disturbance::span(Force::Inverted, start, Time::from_micros(2));
        run.simulation()
            .disturb(site.map_or(flip, |node| flip.only_at(node)));
        (site, start..start + Time::from_micros(2))
    });
    flips.into()
}

type Tape = Vec<(Inputs, Outputs, Observation)>;

/// The `rtl` engine, of which no clock is skipped and each is noted.
struct Taped(Box<dyn Engine>, Rc<RefCell<Tape>>);

impl Engine for Taped {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        let outputs = self.0.clock(inputs);
        self.1.borrow_mut().push((*inputs, outputs, self.observe()));
        outputs
    }

    fn observe(&self) -> Observation {
        self.0.observe()
    }
}

/// What each node did in the run with the flips of `number`.
fn tapes(scenario: &Scenario, number: usize) -> Vec<(Preset, Tape)> {
    let mut tapes = Vec::new();
    let run = Run::with_hosts(scenario, Engines::default(), |node, traffic| {
        let (preset, tape) = (node.core(), Rc::default());
        tapes.push((preset, Rc::clone(&tape)));
        let engine = Taped(EngineKind::Rtl.build(preset), tape);
        (node.engine(Box::new(engine)), Box::new(traffic))
    });
    let mut run = run.unwrap();
    flip(&mut run, number);
    run.run_until(Time::MAX).unwrap();
    tapes
        .iter()
        .map(|(preset, tape)| (*preset, tape.take()))
        .collect()
}

/// Plays the tapes into the lanes in turn, and compares all that comes out.
fn play(preset: Preset, width: Width, tapes: &[&Tape]) {
    let mut cores = Cores::new(preset.config(), width).unwrap();
    let mut shares = vec![Lanes::NONE; tapes.len()];
    (0..width.lanes()).for_each(|lane| shares[lane % tapes.len()] |= Lanes::only(lane));
    for clock in 0..tapes[0].len() {
        let lanes_with = |level: fn(&Inputs, &Outputs) -> bool| {
            let high = tapes
                .iter()
                .zip(&shares)
                .filter(|(tape, _)| level(&tape[clock].0, &tape[clock].1));
            high.fold(Lanes::NONE, |all, (_, &lanes)| all | lanes)
        };
        for (tape, &lanes) in tapes.iter().zip(&shares) {
            let access = tape[clock].0.access;
            if clock == 0 || access != tape[clock - 1].0.access {
                lanes.for_each(|lane| cores.present(lane, access));
            }
        }
        let acked = cores.pins().ack;
        cores.clock(
            lanes_with(|pins, _| pins.can_rx),
            tapes[0][clock].0.timestamp,
        );
        let place = format_args!("{preset} in {width:?} at clock {clock}");
        assert_eq!(
            cores.pins().can_tx,
            lanes_with(|_, pins| pins.can_tx),
            "{place}"
        );
        assert_eq!(cores.pins().irq, lanes_with(|_, pins| pins.irq), "{place}");
        assert_eq!(cores.pins().ack, lanes_with(|_, pins| pins.ack), "{place}");
        for lane in acked {
            let (inputs, outputs, _) = tapes[lane % tapes.len()][clock - 1];
            if inputs.access.is_some_and(|access| access.write.is_none()) {
                assert_eq!(cores.answer(lane), outputs.read_data, "{place}");
            }
        }
        let lane = clock % width.lanes();
        let told = |seen: Observation| (seen.field, seen.bit, seen.tec, seen.rec, seen.silent);
        assert_eq!(
            told(cores.observe(lane)),
            told(tapes[lane % tapes.len()][clock].2),
            "{place}"
        );
    }
}

#[test]
fn every_lane_has_the_pins_of_the_rtl_engine_at_every_clock() {
    let mut presets = Vec::new();
    for scenario in scenarios() {
        let runs = Vec::from_iter((0..13).map(|number| tapes(&scenario, 3 * number)));
        for (node, &(preset, _)) in runs[0].iter().enumerate() {
            let tapes = Vec::from_iter(runs.iter().map(|run| &run[node].1));
            assert_ne!(tapes[0], tapes[1]);
            widths()
                .into_iter()
                .for_each(|width| play(preset, width, &tapes));
            presets.push(preset);
        }
    }
    assert!(Preset::ALL.iter().all(|preset| presets.contains(preset)));
}

#[test]
fn every_lane_has_the_journal_of_its_run_alone_to_the_picosecond() {
    let (start, end) = (Time::from_micros(80), Time::from_micros(900));
    let mut undelayed = scenario("700us", MESSAGES, "");
    (undelayed.bus.delay, undelayed.bus.tolerance_ppm) = Default::default();
    for scenario in scenarios().into_iter().chain([undelayed]) {
        let alone = Vec::from_iter((0..37).map(|number| {
            let mut run = Run::new(&scenario, Engines::default()).unwrap();
            run.take_journal();
            let flips = flip(&mut run, number);
            run.run_beyond(end).unwrap();
            (flips, run.take_journal())
        }));
        assert_ne!(alone[0].1, alone[1].1);
        for width in widths() {
            let mut lead = LaneRun::new(&scenario, width).unwrap();
            lead.run_beyond(start).unwrap();
            let mut run = lead.fork(width.lanes()).unwrap();
            let lanes = || (0..width.lanes()).zip(alone.iter().cycle());
            lanes().for_each(|(lane, (flips, _))| run.flip(lane, flips.clone()));
            run.run_beyond(end).unwrap();
            for (lane, (_, journal)) in lanes() {
                assert_eq!(&run.take_journal(lane), journal, "lane {lane} of {width:?}");
            }
        }
    }
}

#[test]
fn a_lane_settles_at_the_same_time_as_its_run_alone() {
    let (scenario, limit) = (scenario("700us", MESSAGES, ""), Time::from_micros(7));
    let mut lead = LaneRun::new(&scenario, Width::NARROW).unwrap();
    let mut alone = Run::new(&scenario, Engines::default()).unwrap();
    let mut lengths = BTreeSet::new();
    for start in (40..400).step_by(3).map(Time::from_micros) {
        lead.run_beyond(start).unwrap();
        alone.run_until(start).unwrap();
        let Some((mut lanes, mut run)) = lead.fork(2).zip(alone.fork()) else {
            continue;
        };
        while let Some(look) = lanes.settle(1, limit) {
            lanes.run_beyond(look).unwrap();
        }
        run.simulation().settle(limit).unwrap();
        assert_eq!(lanes.now(), run.simulation().now());
        lengths.insert(lanes.now() - start);
    }
    assert!(lengths.len() > 2, "{lengths:?}");
}

/// The results on so many threads, and how many of the runs were made in lanes.
fn made(campaign: Campaign<'_>, shard: &str, threads: usize) -> (Results, usize) {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap();
    let shard: Shard = shard.parse().unwrap();
    let results = pool.install(|| campaign.run(shard, |_| {})).unwrap();
    (results, campaign.runs_in_lanes() as usize)
}

/// Makes all runs alone, and all in lanes of each width. Returns the results, which must be the same.
fn compare(scenario: &Scenario, faults: &Faults, shard: &str) -> Results {
    let reference = record(scenario);
    let campaign = |lanes| Campaign::new(&reference, faults).unwrap().lanes(lanes);
    let (alone, in_lanes) = made(campaign(LaneUse::Never), shard, 2);
    assert_eq!(in_lanes, 0);
    for (width, threads) in widths().into_iter().zip([3, 1]) {
        let (results, in_lanes) = made(campaign(LaneUse::Always(width)), shard, threads);
        assert_eq!(in_lanes, alone.trials().len(), "{faults:?}");
        assert_eq!(results, alone, "{faults:?} in {width:?}");
    }
    alone
}

#[test]
fn lanes_change_no_outcome_of_any_pattern() {
    let late = "start = \"250us\"\nmessage = [{ frame = \"0F0#\", rate = 2000 }]";
    let injector = "fault = [{ field = \"crc\", frames = { id = 0x123 }, count = 1 }]";
    let (mut burst, mut with) = (Faults::default(), Faults::default());
    burst.pattern = Pattern::Burst(7);
    (with.fields, with.with) = (vec!["eof".to_owned()], flips("1:eof.6@a"));
    let mut outcomes = Vec::new();
    for (rest, faults, shard) in [
        ("", Faults::default(), "1/1"),
        (late, burst, "2/7"),
        ("", with, "1/1"),
        (late, random(80, 3, true), "1/1"),
        (injector, random(60, 2, false), "1/1"),
    ] {
        let results = compare(&scenario("700us", MESSAGES, rest), &faults, shard);
        outcomes.extend(results.trials().iter().map(|trial| trial.outcome));
    }
    let mut harmless = Outcome::ALL
        .iter()
        .filter(|&&outcome| outcome != Outcome::Corrupted);
    assert!(harmless.all(|outcome| outcomes.contains(outcome)));
}

#[test]
#[ignore = "takes some seconds"]
fn lanes_change_no_outcome_of_the_examples() {
    for (name, micros, faults) in [
        ("half-load", 5_000, Faults::default()),
        ("two-nodes", 100_000, random(2_000, 8, true)),
        ("mixed-fd", 2_000, random(500, 2, false)),
        ("mrmc", 2_000, random(500, 1, false)),
        ("faults", 5_000, random(300, 1, false)),
    ] {
        let path = format!("{}/../../examples/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let mut scenario = Scenario::parse(name, &std::fs::read_to_string(path).unwrap()).unwrap();
        scenario.duration = Time::from_micros(micros);
        compare(&scenario, &faults, "1/1");
    }
}

#[test]
#[ignore = "takes some seconds"]
fn lanes_give_a_run_up_as_it_is_given_up_alone() {
    // The classic node destroys the FD frame for ever, so each run is given up in the midst of errors.
    let messages = r#"{ frame = "123#11", at = "50us" }, { frame = "300##1AA", at = "250us" }"#;
    let mut scenario = scenario("300us", messages, "preset = \"classic\"");
    scenario.nodes[1].preset = scenario.nodes[2].preset;
    compare(&scenario, &Faults::default(), "1/11");
}

#[test]
fn a_campaign_takes_lanes_only_where_they_are_faster_and_can_make_its_runs() {
    let frame = one_frame("123#1122", "");
    let mut eof = Faults::default();
    eof.fields = vec!["eof".to_owned()];
    let in_lanes = |campaign: Campaign<'_>, shard, threads| made(campaign, shard, threads).1;
    let reference = record(&frame);
    let every_bit = || Campaign::new(&reference, &Faults::default()).unwrap();
    assert!(in_lanes(every_bit(), "1/1", 1) >= 192);
    assert_eq!(in_lanes(every_bit(), "1/29", 1), 0);
    // One thread would work, and the others wait.
    assert_eq!(in_lanes(every_bit(), "1/1", 32), 0);

    let forced = LaneUse::Always(Width::widest());
    assert_eq!(
        in_lanes(every_bit().lanes(forced).shortcuts(false), "1/29", 1),
        0
    );
    let disturbed = "[[disturbance]]\nforce = \"dominant\"\nat = \"60us\"\nlength = \"6us\"";
    for reference in [
        Reference::record(&frame, EngineKind::Model).unwrap(),
        record(&scenario("300us", MESSAGES, disturbed)),
        // Its XR frame is judged by what went over the bus.
        record(&scenarios()[0]),
    ] {
        let campaign = Campaign::new(&reference, &eof).unwrap().lanes(forced);
        assert_eq!(in_lanes(campaign, "1/9", 1), 0);
    }
}
