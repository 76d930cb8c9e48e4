//! Synchronisation, integration, and the clocks at which results show.

use canforge_driver::registers::{irq_enable, irq_status, mode, nominal_timing};
use canforge_driver::{Config, Field};
use canforge_model::Access;

use crate::bench::*;

/// Clocks from `can_rx` to the level.
const SYNCHRONISER: usize = 2;

/// One node whose quantum is a clock: SEG1 is 12, SEG2 7 and SJW 3.
fn fine_grained() -> Bus {
    let mut bus = Bus::powered_up(Config::FD, 1);
    bus.write(0, nominal_timing::ADDRESS, timing_word(1, 12, 7, 3));
    bus.restart(0, &[mode::FD]);
    bus
}

/// A receiver at the sample point of a recessive identifier bit.
fn after_recessive_sample() -> Bus {
    let mut bus = fine_grained();
    bus.force(0, DOMINANT, 1);
    bus.run_to_sample(0);
    bus
}

/// Clocks from this sample point to the next, with an edge in the level `clocks` after it.
fn sample_distance(bus: &mut Bus, clocks: usize) -> usize {
    let start = bus.now;
    bus.run(clocks - SYNCHRONISER - 1);
    bus.nodes[0].forced = Some(DOMINANT);
    bus.run_to_sample(0);
    bus.now - start
}

#[test]
fn idle_node_times_a_sof_to_the_clock() {
    for wait in 0..4 {
        let mut bus = Bus::new(1);
        bus.run(wait);
        bus.nodes[0].forced = Some(DOMINANT);
        assert_eq!(bus.run_to_sample(0), SYNCHRONISER + 2 * 16);
    }
}

#[test]
fn resynchronisation_corrects_by_at_most_sjw() {
    // An edge 8 clocks after the sample point is in the synchronisation segment.
    for edge in 3..=20 {
        let error = (edge as isize - 8).clamp(-3, 3);
        let distance = sample_distance(&mut after_recessive_sample(), edge);
        assert_eq!(distance as isize, 20 + error, "edge at {edge}");
    }
}

#[test]
fn hard_synchronisation_corrects_fully() {
    for edge in 3..=20 {
        let mut bus = fine_grained();
        bus.force(0, DOMINANT, 6);
        bus.run_to(0, Field::Intermission, 1);
        bus.run_to_sample(0);
        assert_eq!(sample_distance(&mut bus, edge), edge + 12);
    }
}

#[test]
fn receiver_synchronises_hard_between_fdf_and_res() {
    let mut bus = fine_grained();
    bus.play(0, levels_before("123##0", Field::Fdf));
    bus.run_to_sample(0);
    assert_eq!(sample_distance(&mut bus, 18), 18 + 12);
}

#[test]
fn only_the_first_edge_after_a_recessive_sample_counts() {
    let mut bus = after_recessive_sample();
    bus.run(6);
    for level in [DOMINANT, RECESSIVE, DOMINANT] {
        bus.nodes[0].forced = Some(level);
        bus.clock();
    }
    assert_eq!(9 + bus.run_to_sample(0), 20 + 1);
    bus.nodes[0].forced = Some(RECESSIVE);
    assert_eq!(sample_distance(&mut bus, 11), 20);
}

#[test]
fn sent_bit_waits_two_clocks_after_a_sample_point() {
    let mut bus = fine_grained();
    bus.force(0, DOMINANT, 6);
    bus.run_to(0, Field::Intermission, 1);
    bus.run(13 - SYNCHRONISER);
    bus.nodes[0].forced = Some(DOMINANT);
    assert_eq!(bus.run_to_sample(0), SYNCHRONISER);
    assert_eq!(bus.finish_bit(0), 2);
    assert_eq!(2 + bus.run_to_sample(0), 1 + 12);
}

#[test]
fn integration_takes_eleven_recessive_bits_and_an_edge_restarts_it() {
    let mut bus = fine_grained();
    bus.write(0, mode::ADDRESS, 0);
    bus.start_access(0, Access::write(mode::ADDRESS, mode::ENABLE.mask()));
    assert_eq!(bus.run_to_sample(0), 13);
    bus.run_to(0, Field::Integrating, 10);
    bus.nodes[0].forced = Some(DOMINANT);
    bus.clock();
    bus.force(0, RECESSIVE, 1);
    assert_eq!(bus.place(0), (Field::Integrating, 1));
    bus.force(0, RECESSIVE, 10);
    assert_eq!(bus.place(0), (Field::Idle, 0));
}

#[test]
fn field_then_counters_then_irq_follow_a_sample_point() {
    let mut bus = Bus::new(1);
    bus.write(0, irq_enable::ADDRESS, irq_status::BUS_ERROR.mask());
    bus.send(0, "123#11");
    bus.run_to(0, Field::AckSlot, 0);
    bus.run_to_sample(0);
    for expected in [
        (Field::AckSlot, Some(0), 0, false),
        (Field::ActiveErrorFlag, None, 0, false),
        (Field::ActiveErrorFlag, None, 8, false),
        (Field::ActiveErrorFlag, None, 8, true),
    ] {
        let (seen, irq) = (bus.observe(0), bus.nodes[0].outputs.irq);
        assert_eq!((seen.field, seen.sending, seen.tec, irq), expected);
        bus.clock();
    }
}
