//! Random traffic among 2 to 8 nodes, each on its own drifting clock and in lockstep with the model.

mod case;
mod mrmc;
mod planted;
mod talker;

use std::cell::RefCell;

use canforge_engine::{EngineKind, Mutant, Preset};
use canforge_sim::{Bench, NodeId};
use canforge_stack::{ErrorKind, Frame};
use proptest::test_runner::{Config, TestError, TestRunner};

use crate::random::config;
use case::{Case, cases};
use talker::{HostRecord, Talker};

/// The most places that are disturbed in one case.
const HITS: usize = 12;
/// Every bus is through by then, bus-off and recovery included.
const TIMEOUT_BITS: u64 = 200_000;

fn check(
    config: Config,
    most_hits: usize,
    property: impl Fn(&Case),
) -> Result<(), TestError<Case>> {
    TestRunner::new(config).run(&cases(most_hits), |case| {
        property(&case);
        Ok(())
    })
}

fn disturb(case: &Case, bench: &mut Bench, nodes: &[NodeId]) {
    for hit in &case.hits {
        hit.plant(bench, nodes);
    }
}

/// Runs `case` until every frame is sent, with `mutant` as the first node's core if there is one.
fn run(case: &Case, bench: &mut Bench, mutant: Option<&Mutant>) -> Vec<HostRecord> {
    let add = |index| {
        let mut node = case.node(index);
        if let Some(mutant) = mutant.filter(|_| index == 0) {
            node = node.preset(Preset::Fd).engine(Box::new(mutant.clone()));
        }
        bench.add_with_host(node, Talker::new(case.frames(index)))
    };
    let nodes: Vec<NodeId> = (0..case.nodes.len()).map(add).collect();
    disturb(case, bench, &nodes);
    while !nodes
        .iter()
        .all(|&node| bench.host::<Talker>(node).is_done())
    {
        assert!(
            bench.now() < bench.bit_time() * TIMEOUT_BITS,
            "some frame is never sent"
        );
        bench.run_bits(50);
    }
    bench.run_until_idle();
    nodes
        .iter()
        .map(|&node| bench.host::<Talker>(node).record.clone())
        .collect()
}

/// The frames of every node but `receiver`.
fn frames_for(case: &Case, receiver: usize) -> Vec<Frame> {
    let others = (0..case.nodes.len()).filter(|&index| index != receiver);
    others
        .flat_map(|index| case.frames(index))
        .map(|(_, frame)| frame)
        .collect()
}

fn sorted(frames: &[Frame]) -> Vec<String> {
    let mut texts: Vec<_> = frames.iter().map(Frame::to_string).collect();
    texts.sort();
    texts
}

fn clean_bus_delivers_every_frame_once(case: &Case) {
    let mut bench = Bench::new().lockstep();
    for (index, record) in run(case, &mut bench, None).iter().enumerate() {
        assert_eq!(record.errors, [], "node{index}");
        assert_eq!(
            sorted(&record.received),
            sorted(&frames_for(case, index)),
            "node{index}"
        );
    }
}

/// The model also runs alone, where its own `can_tx` makes the bus.
fn disturbed_bus_agrees_with_the_model(case: &Case) -> Vec<HostRecord> {
    let mut bench = Bench::new().lockstep();
    let records = run(case, &mut bench, None);
    let mut alone = Bench::new().engine(EngineKind::Model).signals(None);
    assert_eq!(records, run(case, &mut alone, None));
    assert_eq!(bench.frames(), alone.frames());
    for (index, record) in records.iter().enumerate() {
        // An error-passive sender sets ESI by itself.
        let sent: Vec<_> = frames_for(case, index)
            .iter()
            .map(|frame| frame.with_esi(false))
            .collect();
        for frame in &record.received {
            assert!(
                sent.contains(&frame.with_esi(false)),
                "node{index} received {frame}, which nobody sent"
            );
        }
    }
    records
}

#[test]
fn drift_within_tolerance_brings_no_error_and_every_frame_once() {
    check(config(24), 0, clean_bus_delivers_every_frame_once).unwrap();
}

#[test]
fn disturbed_buses_agree_with_the_model_on_every_clock_frame_and_counter() {
    let seen = RefCell::new(Vec::new());
    let property = |case: &Case| {
        let records = disturbed_bus_agrees_with_the_model(case);
        seen.borrow_mut().extend(records);
    };
    check(config(16), HITS, property).unwrap();

    // Agreement means little unless the cases got this far.
    let seen = seen.into_inner();
    for &kind in ErrorKind::ALL {
        let mut errors = seen.iter().flat_map(|record| &record.errors);
        assert!(errors.any(|error| error.kind == kind), "no {kind} error");
    }
    let mut counters = seen.iter().flat_map(|record| &record.counters);
    assert!(
        counters.any(|counters| counters.tec > 127),
        "no sender became error passive"
    );
}

#[test]
#[ignore = "takes a quarter of a minute"]
fn many_more_buses_agree_with_the_model() {
    check(config(150), 0, clean_bus_delivers_every_frame_once).unwrap();
    check(config(80), HITS, |case| {
        drop(disturbed_bus_agrees_with_the_model(case))
    })
    .unwrap();
}
