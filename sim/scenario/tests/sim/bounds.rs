//! The RTL against the response-time analysis.

use std::io::Cursor;

use canforge_analysis::response_time::{Bus, Stream, analyze};
use canforge_formats::{Lines, MessageSet, Periods};
use canforge_sim::scenario::{BusSpec, Scenario};
use canforge_sim::{Engines, Run, Time};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestRunner};

const BITRATE: u32 = 500_000;
/// Three bits, as docs/analysis.md states it.
const HOST_LATENCY_US: f64 = 3e6 / BITRATE as f64;

#[derive(Clone, Debug, Default)]
struct Row {
    extended: bool,
    fd: bool,
    bytes: usize,
    /// Its share of the load, against the others'.
    weight: u32,
    jitter_us: u32,
    offset_us: u64,
    node: u8,
}

fn rows() -> impl Strategy<Value = Vec<Row>> {
    let size = prop_oneof![3 => (Just(false), 0..=8usize), 1 => (Just(true), select(&[0, 8, 16, 20, 64][..]))];
    let rare = |most| prop_oneof![2 => Just(0), 1 => 0..most];
    let row = (
        prop::bool::weighted(0.3),
        size,
        1..6u32,
        rare(1000u32),
        rare(300u32),
        0..3u8,
    );
    let row = row.prop_map(
        |(extended, (fd, bytes), weight, jitter_us, offset_us, node)| Row {
            extended,
            fd,
            bytes,
            weight,
            jitter_us,
            offset_us: offset_us.into(),
            node,
        },
    );
    prop::collection::vec(row, 1..9)
}

/// The set of `rows`, highest priority first, with periods that give it this load.
fn set_of(rows: &[Row], bus: &Bus, load: f64) -> MessageSet {
    let mut csv = "id,extended,fd,bytes,period_ms,jitter_ms,node\n".to_owned();
    for (rank, row) in (1..).zip(rows) {
        let Row {
            extended,
            fd,
            bytes,
            jitter_us,
            node,
            ..
        } = row;
        let id: u32 = if *extended { rank << 21 } else { rank << 3 };
        csv += &format!("{id},{extended},{fd},{bytes},1,{jitter_us}us,node{node}\n");
    }
    let mut set = MessageSet::read(
        Lines::new("set", Cursor::new(csv)).unwrap(),
        Periods::default(),
    )
    .unwrap();
    let weights: u32 = rows.iter().map(|row| row.weight).sum();
    for (message, row) in set.messages.iter_mut().zip(rows) {
        let share = load * f64::from(row.weight) / f64::from(weights);
        message.period_ns = (bus.frame_time_ns(&message.frame) as f64 / share) as u64;
    }
    set
}

/// Each message's worst simulated latency and its bound, in microseconds.
fn compare(rows: &[Row], data_bitrate: Option<u32>, load: f64, seed: u64) -> Vec<(f64, f64)> {
    let bus = Bus::new(BITRATE).data_bitrate(data_bitrate);
    let set = set_of(rows, &bus, load);
    let streams = set
        .messages
        .iter()
        .map(|message| Stream::new(message.frame, message.period_ns).jitter_ns(message.jitter_ns));
    let bounds = analyze(&bus, &Vec::from_iter(streams)).responses;

    let mut spec = BusSpec::default();
    (spec.bitrate, spec.data_bitrate) = (BITRATE, data_bitrate);
    let mut scenario = Scenario::from_set(&set, spec)
        .unwrap()
        .as_analysed()
        .unwrap();
    (scenario.duration, scenario.seed) = (Time::from_millis(20), seed);
    let rank_of = |id| {
        set.messages
            .iter()
            .position(|message| message.frame.raw_id() == id)
            .unwrap()
    };
    for message in scenario
        .nodes
        .iter_mut()
        .flat_map(|node| &mut node.messages)
    {
        let later = Time::from_micros(rows[rank_of(message.frame.raw_id())].offset_us);
        message.offset = message.offset.map(|offset| offset + later);
    }
    let summary = Run::new(&scenario, Engines::default())
        .unwrap()
        .finish()
        .unwrap();
    let pairs = summary.messages.iter().map(|seen| {
        let bound_ns = bounds[rank_of(seen.id)].worst_case_ns.unwrap();
        (seen.latency_us.as_ref().unwrap().max, bound_ns as f64 / 1e3)
    });
    pairs.collect()
}

fn check_random_sets(cases: u32) {
    let mut runner = TestRunner::new(ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..Default::default()
    });
    let sets = (
        rows(),
        prop::option::of(Just(2_000_000)),
        0.3..0.95,
        any::<u64>(),
    );
    let outcome = runner.run(&sets, |(rows, data_bitrate, load, seed)| {
        let pairs = compare(&rows, data_bitrate, load, seed);
        prop_assert!(
            pairs
                .iter()
                .all(|(seen, bound)| *seen <= bound + HOST_LATENCY_US),
            "{pairs:?}"
        );
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn no_latency_exceeds_its_bound_plus_the_host_latency() {
    check_random_sets(12);
}

#[test]
#[ignore = "takes minutes"]
fn no_latency_exceeds_its_bound_in_many_sets_on_demand() {
    check_random_sets(200);
}

#[test]
fn a_lone_frame_of_any_format_comes_close_to_its_bound() {
    for (extended, fd, bytes) in [
        (false, false, 8),
        (true, false, 8),
        (false, true, 16),
        (true, true, 64),
    ] {
        let row = Row {
            extended,
            fd,
            bytes,
            weight: 1,
            jitter_us: 0,
            offset_us: 0,
            node: 0,
        };
        let pairs = compare(&[row], Some(2_000_000), 0.05, 0);
        let (seen, bound) = pairs[0];
        assert!(
            (0.88 * bound..bound + HOST_LATENCY_US).contains(&seen),
            "{seen} and {bound}"
        );
    }
}

/// With a slow clock the third frame is out of its buffer at the arbitration, and a second long frame passes it.
#[test]
fn an_urgent_frame_that_displaces_another_lets_no_lower_one_in() {
    let row = |node, bytes, offset_us| Row {
        fd: bytes > 8,
        bytes,
        weight: 1,
        offset_us,
        node,
        ..Row::default()
    };
    for urgent_at in (336..384).step_by(2) {
        let rows = [
            row(0, 64, urgent_at),
            row(0, 0, 20),
            row(0, 0, 20),
            row(1, 8, 0),
            row(1, 8, 0),
        ];
        let pairs = compare(&rows, Some(2_000_000), 0.02, 0);
        assert!(
            pairs.iter().all(|(seen, bound)| seen <= bound),
            "{urgent_at}: {pairs:?}"
        );
    }
}
