//! Random slot layouts, with drift up to the tolerance and delays up to the propagation segment.

use std::cell::Cell;

use canforge_sim::{Bench, NodeId};
use canforge_stack::xr::SlotKind;
use canforge_stack::{Attempts, Frame};
use proptest::test_runner::TestRunner;

use super::case::{Case, Reply, cases};
use crate::random::config;

/// Few enough for every node to stay error active.
const HITS: usize = 6;

struct Outcome {
    /// The XR frames that the consumer received.
    frames: Vec<Frame>,
    /// The nodes that saw an error.
    troubled: usize,
}

/// Posts every reply, and then initiates frames until none waits.
fn run(case: &Case) -> Outcome {
    let mut bench = Bench::new().lockstep();
    let nodes: Vec<NodeId> = case.nodes().map(|node| bench.add(node)).collect();
    let mut waiting = case.replies();
    for reply in &waiting {
        super::reply(
            &mut bench,
            nodes[reply.node],
            reply.index,
            reply.slot,
            &reply.bits,
        );
    }
    // The initiators get ready during this frame, and so start together.
    bench.send(nodes[Case::CONSUMER], "555#R");
    bench.run_bits(2);
    let mut initiators = &nodes[Case::INITIATOR..][..=case.joint_initiators];
    for hit in &case.hits {
        hit.plant(&mut bench, &nodes);
    }

    let mut frames = Vec::new();
    for _ in 0..nodes.len() + HITS {
        for &node in initiators {
            bench
                .driver(node)
                .initiate(&case.frame, Attempts::UNLIMITED)
                .unwrap();
        }
        initiators = &initiators[..1];
        bench.run_until_idle();
        let received = bench.received(nodes[Case::CONSUMER]);
        frames.extend(received);
        waiting.retain(|reply| {
            bench
                .driver(nodes[reply.node])
                .is_waiting(reply.index)
                .unwrap()
        });
        if waiting.is_empty() {
            let troubled = nodes
                .iter()
                .filter(|&&node| bench.driver(node).last_error().is_some());
            return Outcome {
                frames,
                troubled: troubled.count(),
            };
        }
    }
    panic!("these never went out: {waiting:?}");
}

/// The payloads by the rules alone: each has the AND of all that waits, but for those that lose arbitration.
fn expected_payloads(case: &Case) -> Vec<Vec<u8>> {
    let (mut waiting, mut payloads) = (case.replies(), Vec::new());
    while !waiting.is_empty() {
        let loses = |reply: &Reply| {
            let is_lower = |other: &Reply| {
                other.slot == reply.slot && other.bits.levels().lt(reply.bits.levels())
            };
            reply.slot.kind() == SlotKind::Arbitrating && waiting.iter().any(is_lower)
        };
        let (losers, senders): (Vec<Reply>, Vec<Reply>) = waiting.iter().copied().partition(loses);
        let mut payload = case.frame.data().to_vec();
        for (bit, level) in senders
            .iter()
            .flat_map(|reply| reply.slot.bits().zip(reply.bits.levels()))
        {
            payload[bit / 8] &= !(u8::from(!level) << (7 - bit % 8));
        }
        payloads.push(payload);
        waiting = losers;
    }
    payloads
}

fn check_clean_buses(count: u32) {
    let property = |case: Case| {
        let outcome = run(&case);
        let payloads = outcome.frames.iter().map(|frame| frame.data().to_vec());
        assert_eq!(Vec::from_iter(payloads), expected_payloads(&case));
        assert_eq!(outcome.troubled, 0);
        Ok(())
    };
    TestRunner::new(config(count))
        .run(&cases(0), property)
        .unwrap();
}

fn check_disturbed_buses(count: u32) {
    let troubled = Cell::new(0);
    let property = |case: Case| {
        let outcome = run(&case);
        troubled.set(troubled.get() + u32::from(outcome.troubled > 0));
        for reply in case.replies() {
            let mut shown = outcome
                .frames
                .iter()
                .filter_map(|frame| reply.slot.read(frame).ok());
            let arrived = shown.any(|bits| match reply.slot.kind() {
                SlotKind::Shared => reply
                    .bits
                    .levels()
                    .zip(bits.levels())
                    .all(|(posted, shown)| posted || !shown),
                _ => bits == reply.bits,
            });
            assert!(arrived, "{reply:?} is in none of {:?}", outcome.frames);
        }
        Ok(())
    };
    TestRunner::new(config(count))
        .run(&cases(HITS), property)
        .unwrap();
    assert!(2 * troubled.get() > count, "most buses must see an error");
}

#[test]
fn a_clean_bus_carries_the_replies_as_the_rules_combine_them() {
    check_clean_buses(8);
}

#[test]
fn a_disturbed_bus_loses_no_reply() {
    check_disturbed_buses(8);
}

#[test]
#[ignore = "takes ten seconds"]
fn many_more_xr_buses_agree_with_the_model() {
    check_clean_buses(250);
    check_disturbed_buses(250);
}
