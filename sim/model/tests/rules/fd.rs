//! The bit-rate switch, delay compensation and the FD acknowledge.

use canforge_driver::registers::{mode, tdc};
use canforge_driver::{ErrorKind, Field};

use crate::bench::*;

/// The loop takes longer than two data bits.
const LINE_DELAY: usize = 14;
const OFFSET: usize = 4;
const TEXT: &str = "123##1AA55AA55";

fn slow_bus(compensated: bool) -> Bus {
    let mut bus = Bus::new(2);
    bus.write(0, mode::ADDRESS, 0);
    let word = tdc::ENABLE.flag(compensated) | tdc::OFFSET.put(OFFSET as u32);
    bus.write(0, tdc::ADDRESS, word);
    bus.restart(0, &[mode::FD]);
    bus.set_delay(LINE_DELAY);
    bus
}

/// Inverts what node 0 reads of the bit that it has just driven, at one clock, `offset` into the returning bit.
fn spoil_returning_bit(bus: &mut Bus, offset: usize) {
    let sent = bus.nodes[0].outputs.can_tx;
    bus.run(LINE_DELAY + offset);
    bus.nodes[0].forced = Some(!sent);
    bus.clock();
    bus.nodes[0].forced = None;
}

#[test]
fn rate_switches_at_the_sample_points_of_brs_and_the_crc_delimiter() {
    for (field, clocks) in [
        (Field::Reserved, BIT),
        (Field::Brs, 32 + 2),
        (Field::Esi, DATA_BIT),
        (Field::Crc, DATA_BIT),
        (Field::CrcDelimiter, 6 + 8),
    ] {
        let mut bus = Bus::new(2);
        bus.send(0, TEXT);
        bus.run_to(0, field, 0);
        assert_eq!(bus.finish_bit(0), clocks, "{field}");
    }
}

#[test]
fn error_in_the_data_phase_ends_its_bit_at_the_nominal_rate() {
    let mut bus = Bus::new(2);
    bus.send(0, TEXT);
    bus.run_to(0, Field::Data, 0);
    bus.nodes[0].forced = Some(DOMINANT);
    assert_eq!(bus.finish_bit(0), 6 + 8);
    assert_eq!(bus.place(0), (Field::ActiveErrorFlag, 0));
}

#[test]
fn loop_longer_than_a_data_bit_needs_compensation() {
    let mut bus = slow_bus(false);
    bus.send_once(0, TEXT);
    bus.expect_received(1, &[]);

    let mut bus = slow_bus(true);
    bus.send_once(0, TEXT);
    bus.expect_received(1, &[TEXT]);
    let delay = tdc::DELAY.get(bus.read(0, tdc::ADDRESS));
    assert_eq!(delay as usize, LINE_DELAY + 3);
}

#[test]
fn only_the_secondary_sample_point_checks_a_data_bit() {
    for offset in 0..DATA_BIT {
        let mut bus = slow_bus(true);
        bus.send_once(0, TEXT);
        bus.run_to(0, Field::Data, 8);
        spoil_returning_bit(&mut bus, offset);
        bus.settle();
        // 21 clocks after bit 8 starts; bit 10 is sampled at 22, which is too soon.
        let error = (offset == OFFSET).then_some((ErrorKind::Bit, Field::Data, 11));
        assert_eq!(bus.last_error(0), error, "offset {offset}");
    }
}

#[test]
fn secondary_sample_points_end_with_the_data_phase() {
    // Each check is 21 clocks after its bit starts. The delimiter is sampled 30 after bit 15 starts, and 14
    // after bit 16 does.
    for (bit, error) in [
        (15, Some((ErrorKind::Bit, Field::CrcDelimiter, 0))),
        (16, None),
    ] {
        let mut bus = slow_bus(true);
        bus.send_once(0, TEXT);
        bus.run_to(0, Field::Crc, bit);
        spoil_returning_bit(&mut bus, OFFSET);
        bus.settle();
        assert_eq!(bus.last_error(0), error, "CRC bit {bit}");
    }
}

#[test]
fn fd_acknowledge_may_be_one_bit_late_and_one_bit_longer() {
    for (levels, accepted) in [
        ("011", true),
        ("001", true),
        ("101", true),
        ("1001", true),
        ("110", false),
        ("000", false),
    ] {
        let mut bus = Bus::new(1);
        bus.send_once(0, TEXT);
        bus.run_to(0, Field::AckSlot, 0);
        bus.play(0, levels.chars().map(|digit| digit == '1'));
        bus.settle();
        assert_eq!(bus.last_error(0).is_none(), accepted, "{levels}");
    }
}

#[test]
fn buffer_asks_for_fd_in_vain_while_the_mode_is_off() {
    let mut bus = Bus::new(2);
    bus.restart(0, &[]);
    bus.send(0, "123##3AABB");
    bus.expect_received(1, &["123#AABB"]);
}
