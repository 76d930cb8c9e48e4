//! Error counters, the passive state, suspend transmission, bus-off and recovery.

use canforge_driver::registers::{command, irq_status, mode, status};
use canforge_driver::{Config, ErrorState, Field};

use crate::bench::*;

fn passive_sender(nodes: usize) -> Bus {
    let mut bus = Bus::new(nodes);
    bus.raise_tec(17);
    assert_eq!(bus.counters(0), (136, 0));
    bus
}

/// Node 0 has a frame pending, and has just entered the bus-off field.
fn bus_off(bus: &mut Bus) {
    bus.raise_tec(31);
    bus.send(0, "123#11");
    bus.run_to(0, Field::Sof, 0);
    bus.force(0, RECESSIVE, 2);
    assert_eq!(
        (bus.place(0), bus.counters(0)),
        ((Field::BusOff, 0), (256, 0))
    );
}

#[test]
fn receiver_pays_for_the_first_and_every_eighth_dominant_bit_after_its_flag() {
    let mut bus = Bus::new(1);
    bus.force(0, DOMINANT, 6 + 6);
    for (bits, rec) in [
        (0, 1),
        (1, 9),
        (6, 9),
        (1, 17),
        (7, 17),
        (1, 25),
        (300, 255),
    ] {
        bus.force(0, DOMINANT, bits);
        assert_eq!(bus.counters(0), (0, rec));
    }
}

#[test]
fn transmitter_pays_only_for_every_eighth_dominant_bit_after_its_flag() {
    let mut bus = Bus::new(1);
    bus.send(0, "123#11");
    bus.run_to(0, Field::ErrorDelimiter, 0);
    for (bits, tec) in [(7, 8), (1, 16), (8, 24)] {
        bus.force(0, DOMINANT, bits);
        assert_eq!(bus.counters(0), (tec, 0));
    }
}

#[test]
fn acknowledged_frame_brings_a_passive_rec_to_120() {
    let mut bus = Bus::new(1);
    bus.force(0, DOMINANT, 200);
    bus.settle();
    assert_eq!(bus.observe(0).error_state(), ErrorState::Passive);
    bus.play(0, levels("123#11"));
    bus.finish_bit(0);
    assert_eq!(bus.counters(0), (0, 120));
}

#[test]
fn warning_comes_at_96_and_the_passive_state_at_128() {
    let mut bus = Bus::new(1);
    for (frames, warning, passive) in [(11, 0, 0), (1, 1, 0), (3, 1, 0), (1, 1, 1)] {
        bus.raise_tec(frames);
        let word = bus.read(0, status::ADDRESS);
        assert_eq!(status::WARNING.get(word), warning);
        assert_eq!(status::STATE.get(word), passive);
        assert_eq!(bus.flagged(0, irq_status::WARNING_CHANGE), warning == 1);
        assert_eq!(bus.flagged(0, irq_status::STATE_CHANGE), passive == 1);
    }
}

#[test]
fn error_that_makes_a_node_passive_still_gets_an_active_flag() {
    let mut bus = Bus::new(1);
    bus.raise_tec(15);
    bus.send(0, "123#11");
    for flag in [Field::ActiveErrorFlag, Field::PassiveErrorFlag] {
        bus.run_to(0, Field::AckSlot, 0);
        bus.finish_bit(0);
        assert_eq!((bus.place(0), bus.counters(0)), ((flag, 0), (128, 0)));
    }
}

#[test]
fn passive_sender_pays_for_a_missing_ack_only_if_its_flag_is_overwritten() {
    let mut bus = passive_sender(1);
    bus.send(0, "123#11");
    bus.run_to(0, Field::ErrorDelimiter, 0);
    assert_eq!(bus.counters(0), (136, 0));
    bus.run_to(0, Field::PassiveErrorFlag, 3);
    bus.force(0, DOMINANT, 2);
    assert_eq!(bus.counters(0), (144, 0));
}

#[test]
fn passive_flag_ends_after_six_equal_bits() {
    let mut bus = passive_sender(1);
    bus.send(0, "123#11");
    bus.run_to(0, Field::PassiveErrorFlag, 5);
    bus.force(0, DOMINANT, 5);
    assert_eq!(bus.place(0), (Field::PassiveErrorFlag, 5));
    bus.force(0, DOMINANT, 1);
    assert_eq!(bus.place(0), (Field::ErrorDelimiter, 0));
}

#[test]
fn passive_sender_waits_eight_more_bits_between_its_frames() {
    for (mut bus, gap) in [(Bus::new(2), 3), (passive_sender(2), 3 + 8)] {
        bus.send(0, "123#11");
        bus.send_from(0, 1, "124#22", 0);
        bus.run_to(0, Field::Intermission, 0);
        assert_eq!(bus.until(|bus| !bus.nodes[0].outputs.can_tx), gap * BIT);
    }
}

#[test]
fn suspended_node_lets_a_lower_priority_pass() {
    let mut bus = passive_sender(3);
    bus.send(0, "001#");
    bus.send_from(0, 1, "002#", 0);
    bus.run_to(0, Field::Dlc, 0);
    bus.send(1, "700#");
    bus.expect_received(2, &["001#", "700#", "002#"]);
}

#[test]
fn passive_loser_of_arbitration_does_not_suspend() {
    let mut bus = passive_sender(2);
    bus.send_together(&["200#", "100#"], 0);
    bus.run_to(0, Field::Intermission, 2);
    bus.finish_bit(0);
    assert_eq!(bus.place(0), (Field::Sof, 0));
}

#[test]
fn passive_sender_shows_it_in_esi() {
    let mut bus = passive_sender(2);
    bus.send(0, "123##1AA");
    bus.expect_received(1, &["123##3AA"]);
}

#[test]
fn bus_off_lasts_until_the_command_and_128_runs_of_11_recessive_bits() {
    let mut bus = Bus::new(2);
    bus.write(0, command::ADDRESS, command::RECOVER.mask());
    bus_off(&mut bus);
    bus.run(100 * BIT);
    assert_eq!(
        (bus.place(0), bus.counters(0)),
        ((Field::BusOff, 0), (256, 0))
    );
    assert!(!status::ONLINE.is_set(bus.read(0, status::ADDRESS)));
    bus.write(0, command::ADDRESS, command::RECOVER.mask());
    bus.force(0, RECESSIVE, 128 * 11 - 1);
    assert_eq!(bus.counters(0), (256, 127));
    bus.finish_bit(0);
    assert_eq!((bus.place(0), bus.counters(0)), ((Field::Idle, 0), (0, 0)));
    bus.expect_received(1, &["123#11"]);
}

#[test]
fn dominant_bit_restarts_only_the_current_run_of_a_recovery() {
    let mut bus = Bus::with(Config::FD, 1, &[mode::AUTO_RECOVER]);
    bus_off(&mut bus);
    bus.force(0, RECESSIVE, 2 * 11 + 10);
    bus.force(0, DOMINANT, 1);
    assert_eq!(
        (bus.place(0), bus.counters(0)),
        ((Field::BusOff, 0), (256, 2))
    );
}
