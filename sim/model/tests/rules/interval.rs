//! The silence interval of MRMC+, and the late flag.

use canforge_driver::mrmc::Criticality::{self, High, NonCritical};
use canforge_driver::registers::irq_status;
use canforge_driver::xr::{Slot, SlotKind};
use canforge_driver::{ErrorKind, Field, Filter, Frame, Mode, TimingRequest};

use crate::bench::*;
use crate::mrmc::{SENDER, VICTIM, WITNESS, bus_with, message, rid};

/// The samples of the interval that [`Bus::stick`] starts. `L` is 92 after data bit 0, and 85 after
/// bit 7 and the missing stuff bit.
const SAMPLES: usize = 85 + 21;
/// The recessive bits that take the victim from the start of that interval to bus idle.
const TO_IDLE: usize = 5;

fn empty_message(value: u32) -> String {
    Frame::classic(rid(value), &[]).unwrap().to_string()
}

fn alternating(bits: usize) -> impl Iterator<Item = bool> {
    [DOMINANT, RECESSIVE].into_iter().cycle().take(bits)
}

impl Bus {
    fn silent(&self) -> bool {
        self.observe(VICTIM).silent
    }

    /// Shows the victim alone a non-critical frame that sticks at data bit 3, up to the first bit of the interval.
    fn stick(&mut self) {
        self.play(VICTIM, levels_before(&message(rid(6)), Field::Data));
        self.play(VICTIM, alternating(3));
        self.force(VICTIM, RECESSIVE, 6);
        assert!(self.silent());
        assert_eq!(self.place(VICTIM), (Field::Silence, 6));
    }

    /// The same, and on to bus idle.
    fn stick_until_idle(&mut self) {
        self.stick();
        self.force(VICTIM, RECESSIVE, TO_IDLE);
        assert_eq!(self.place(VICTIM), (Field::Idle, 0));
    }

    /// Keeps the line busy to the end of the interval, and says how many samples that took.
    fn outlast_interval(&mut self) -> usize {
        let mut samples = 0;
        while self.silent() {
            self.force(VICTIM, samples % 2 == 1, 1);
            samples += 1;
        }
        samples
    }

    /// Gives the victim a recessive sample after an edge.
    fn glitch(&mut self) {
        self.nodes[VICTIM].forced = Some(DOMINANT);
        self.run(DATA_BIT);
        self.force(VICTIM, RECESSIVE, 1);
    }

    /// Nothing that the victim has sent has reached the bus.
    #[track_caller]
    fn expect_undisturbed(&mut self) {
        self.settle();
        assert_eq!(self.last_error(WITNESS), None);
    }
}

#[test]
fn interval_lasts_five_bits_for_every_four_that_may_be_left() {
    let mut bus = bus_with(Mode::MRMC, &[]);
    bus.stick();
    bus.force(VICTIM, RECESSIVE, SAMPLES - 1);
    assert!(bus.silent());
    bus.force(VICTIM, RECESSIVE, 1);
    assert!(!bus.silent());
}

#[test]
fn live_line_ends_the_interval_at_the_eighth_recessive_sample_in_a_row() {
    for last in [RECESSIVE, DOMINANT] {
        let mut bus = bus_with(Mode::MRMC, &[]);
        bus.stick();
        for run in [6, 7] {
            bus.force(VICTIM, DOMINANT, 1);
            bus.force(VICTIM, RECESSIVE, run);
            assert!(bus.silent());
        }
        bus.force(VICTIM, last, 1);
        assert_eq!(bus.silent(), last == DOMINANT);
    }
}

#[test]
fn edge_clears_the_run_but_does_not_show_the_line_alive() {
    for alive in [true, false] {
        let mut bus = bus_with(Mode::MRMC, &[]);
        bus.stick();
        bus.play(VICTIM, [!alive, RECESSIVE]);
        bus.glitch();
        bus.force(VICTIM, RECESSIVE, 7);
        assert!(bus.silent());
        bus.force(VICTIM, RECESSIVE, 1);
        assert_eq!(bus.silent(), !alive);
    }
}

#[test]
fn node_in_an_interval_does_not_trust_its_place_in_eof() {
    let mut bus = bus_with(Mode::MRMC, &[]);
    bus.stick_until_idle();
    bus.play(VICTIM, levels(&empty_message(9)));
    bus.play(VICTIM, [DOMINANT, RECESSIVE, RECESSIVE, DOMINANT]);
    assert_eq!(bus.place(VICTIM), (Field::Silence, 0));
}

#[test]
fn samples_at_the_data_rate_count_in_the_run_but_not_in_the_interval() {
    let header = levels_before("555##1", Field::Brs);
    let mut bus = bus_with(Mode::MRMC, &[]);
    bus.stick_until_idle();
    bus.play(VICTIM, header.clone());
    // BRS, ESI, three bits of the DLC and the missing stuff bit, which alone counts in `L`.
    bus.force(VICTIM, RECESSIVE, 6);
    assert_eq!(bus.place(VICTIM), (Field::Silence, 6));
    assert_eq!(bus.outlast_interval(), SAMPLES - TO_IDLE - header.len() - 1);
}

#[test]
fn line_is_alive_only_by_a_dominant_sample_since_the_data_rate() {
    // The sixth dominant sample is a stuff error, which brings the nominal timing back.
    for (dominant, alive) in [(0, false), (5, false), (6, true)] {
        let mut bus = bus_with(Mode::MRMC, &[]);
        bus.stick_until_idle();
        bus.play(VICTIM, levels_before("555##1", Field::Esi));
        bus.force(VICTIM, DOMINANT, dominant);
        bus.force(VICTIM, RECESSIVE, 8);
        assert_eq!(bus.silent(), !alive, "{dominant} dominant samples");
    }
}

#[test]
fn frame_in_an_interval_is_received_but_not_acknowledged() {
    let text = empty_message(9);
    for ack_slot in [DOMINANT, RECESSIVE] {
        let mut bus = bus_with(Mode::MRMC, &[(rid(9), High)]);
        bus.stick_until_idle();
        bus.play(VICTIM, levels(&text));
        bus.force(VICTIM, ack_slot, 1);
        bus.expect_undisturbed();
        assert_eq!(bus.received(VICTIM), [frame(&text)]);
        assert_eq!((bus.flags(), bus.counters(VICTIM)), ((0, 1), (0, 1)));
    }
}

#[test]
fn overload_and_error_in_a_high_frame_get_no_flag_in_an_interval() {
    let mut bus = bus_with(Mode::MRMC, &[(rid(9), High)]);
    bus.stick();
    bus.play(VICTIM, [RECESSIVE, RECESSIVE, DOMINANT]);
    bus.expect_undisturbed();
    assert!(bus.flagged(VICTIM, irq_status::OVERLOAD));

    bus.stick_until_idle();
    bus.play(VICTIM, levels_before(&message(rid(9)), Field::Data));
    bus.force(VICTIM, DOMINANT, 6);
    bus.expect_undisturbed();
    assert_eq!(bus.flags(), (0, 3));
}

#[test]
fn slot_takes_part_only_if_the_interval_ends_before_the_last_dlc_bit() {
    let header = levels_before(&message(rid(9)), Field::Data);
    for (early, replies) in [(0, false), (1, true)] {
        let mut bus = bus_with(Mode::MRMC, &[]);
        let slot = Slot::new(Filter::exact(rid(9).id()), 0, 8, SlotKind::Shared).unwrap();
        bus.reply(VICTIM, slot, 0);
        bus.stick();
        bus.force(VICTIM, RECESSIVE, SAMPLES + early - header.len());
        bus.play(VICTIM, header.clone());
        assert!(!bus.silent());
        assert_eq!(bus.observe(VICTIM).replying, replies);
        assert_eq!(bus.nodes[VICTIM].outputs.can_tx, !replies);
    }
}

#[test]
fn count_starts_afresh_in_a_frame_that_outlasts_the_interval() {
    let header = levels_before(&message(rid(6)), Field::Data);
    let mut bus = bus_with(Mode::MRMC, &[]);
    bus.stick();
    bus.force(VICTIM, RECESSIVE, SAMPLES - header.len() - 10);
    bus.play(VICTIM, header);
    assert_eq!(bus.outlast_interval(), 10);
    bus.play(VICTIM, alternating(3));
    bus.force(VICTIM, RECESSIVE, 6);
    assert_eq!(bus.outlast_interval(), SAMPLES);
}

#[test]
fn late_flag_is_owed_unless_the_frame_is_known_not_to_be_high() {
    let table = [
        (rid(6), NonCritical),
        (rid(8), Criticality::low(2).unwrap()),
        (rid(9), High),
    ];
    for (value, field, mode, owed) in [
        (9, Field::Data, Mode::MRMC, true),
        (8, Field::Data, Mode::MRMC_STRICT, false),
        (6, Field::Data, Mode::MRMC_STRICT, false),
        (7, Field::Data, Mode::MRMC, false),
        (7, Field::Data, Mode::MRMC_STRICT, true),
        (6, Field::BaseId, Mode::MRMC, true),
    ] {
        for level in [DOMINANT, RECESSIVE] {
            let mut bus = bus_with(mode, &table);
            bus.stick_until_idle();
            bus.play(VICTIM, levels_before(&message(rid(value)), field));
            bus.force(VICTIM, DOMINANT, 6);
            bus.outlast_interval();
            assert_eq!(bus.nodes[VICTIM].outputs.can_tx, RECESSIVE);
            let (_, bit) = bus.place(VICTIM);
            bus.force(VICTIM, level, 1);
            assert_eq!(bus.nodes[VICTIM].outputs.can_tx, !owed, "{value} {field}");
            assert_eq!(bus.flags(), (owed.into(), 2));
            assert_eq!(bus.counters(VICTIM), (0, 2 + u8::from(owed)));
            let late = Some((ErrorKind::Form, Field::Silence, bit.into()));
            assert_eq!(bus.last_error(VICTIM) == late, owed);
        }
    }
}

#[test]
fn error_at_the_last_sample_of_an_interval_gets_the_late_flag() {
    let mut bus = bus_with(Mode::MRMC, &[]);
    bus.stick();
    bus.force(VICTIM, RECESSIVE, SAMPLES - 6);
    bus.force(VICTIM, DOMINANT, 6 + 1);
    assert_eq!(bus.place(VICTIM), (Field::ActiveErrorFlag, 0));
    assert_eq!(bus.flags(), (1, 2));
}

#[test]
fn owed_flag_lapses_with_the_end_of_its_frame() {
    // The second frame ends with the last sample that `L` allows.
    for pause in [TO_IDLE, SAMPLES - 6 - 8] {
        let mut bus = bus_with(Mode::MRMC, &[]);
        bus.stick();
        bus.force(VICTIM, RECESSIVE, pause);
        bus.force(VICTIM, DOMINANT, 6);
        bus.expect_undisturbed();
        bus.stick();
        bus.outlast_interval();
        bus.expect_undisturbed();
        assert_eq!(bus.flags(), (0, 3));
    }
}

#[test]
fn stuck_line_spoils_neither_its_frame_nor_the_high_one_after_it() {
    let major = message(rid(9));
    let id = frame(&message(rid(6))).raw_id();
    // Every other RID is critical, so that whatever the payload spells asks for a flag.
    let table = [(rid(6), NonCritical)];
    for payload in [
        "#55F0123400FF9AC3",
        "##055F0123400FF9AC3",
        "##155F0123400FF9AC3",
    ] {
        let minor = format!("{id:03X}{payload}");
        for bits in 11..85 {
            let mut bus = bus_with(Mode::MRMC_STRICT, &table);
            bus.send(SENDER, &minor);
            bus.run_to(SENDER, Field::BaseId, 0);
            bus.send_from(SENDER, 1, &major, 0);
            bus.send(VICTIM, "7FF#");
            bus.run_to(SENDER, Field::Data, 4);
            bus.nodes[VICTIM].forced = Some(RECESSIVE);
            for _ in 0..bits {
                bus.finish_bit(SENDER);
            }
            bus.nodes[VICTIM].forced = None;
            bus.expect_received(WITNESS, &[&minor, &major, "7FF#"]);
            assert_eq!(bus.last_error(SENDER), None, "{minor}, {bits} bits");
            assert_eq!(
                bus.received(VICTIM),
                [frame(&major)],
                "{minor}, {bits} bits"
            );
        }
    }
}

#[test]
fn high_frame_with_a_fault_in_the_interval_is_repeated_after_the_late_flag() {
    let (minor, major) = (message(rid(6)), message(rid(9)));
    let mut bus = bus_with(Mode::MRMC, &[(rid(9), High)]);
    bus.send(SENDER, &minor);
    bus.run_to(SENDER, Field::Sof, 0);
    bus.send_from(SENDER, 1, &major, 0);
    bus.run_to(VICTIM, Field::Data, 3);
    bus.nodes[VICTIM].forced = Some(RECESSIVE);
    bus.run_to(SENDER, Field::Sof, 0);
    bus.force(VICTIM, DOMINANT, 6);
    assert!(bus.silent());
    bus.expect_received(VICTIM, &[&major]);
    assert_eq!(bus.received(WITNESS), [frame(&minor), frame(&major)]);
    assert_eq!(bus.flags(), (1, 2));
}

#[test]
fn flip_that_makes_seven_recessive_bits_does_not_lose_the_late_flag() {
    let minor = Frame::fd(rid(6), &[0x55; 16], false).unwrap();
    // With data bit 4 flipped, bits 1 to 7 are recessive and bit 8 is dominant.
    let major = Frame::classic(rid(9), &[0x77, 0x55, 0x55, 0x55, 0x55, 0x55]).unwrap();
    let mut bus = bus_with(Mode::MRMC, &[(rid(9), High)]);
    bus.send(SENDER, &minor.to_string());
    bus.run_to(SENDER, Field::Sof, 0);
    bus.send_from(SENDER, 1, &major.to_string(), 0);
    bus.run_to(VICTIM, Field::Data, 3);
    bus.nodes[VICTIM].forced = Some(RECESSIVE);
    bus.run_to(SENDER, Field::Intermission, 2);
    bus.nodes[VICTIM].forced = None;
    // From the bit before, so that no edge gets through and clears the run.
    bus.run_to(VICTIM, Field::Data, 3);
    bus.force(VICTIM, RECESSIVE, 2);
    bus.run_to(SENDER, Field::Data, 10);
    assert!(bus.silent());
    bus.expect_received(VICTIM, &[&major.to_string()]);
    assert_eq!(bus.received(WITNESS), [minor, major]);
    assert_eq!(bus.flags(), (1, 2));
}

#[test]
fn false_bit_rate_switch_leaves_the_node_in_time_for_the_next_frame() {
    let major = message(rid(9));
    // A header with BRS and DLC 15, and then alternating bits.
    let header = levels_before("555##1", Field::Esi);
    let spelt = header
        .iter()
        .copied()
        .chain([DOMINANT])
        .chain([RECESSIVE; 4]);
    let spelt = spelt.chain(alternating(64)).take(64);
    let spelt = spelt.fold(0, |word, level| word << 1 | u64::from(level));
    for ratio in [1, 2, 4] {
        let request = TimingRequest::new(20_000_000, 500_000).data_bitrate(ratio * 500_000);
        let timing = request.solve().unwrap();
        for start in 24..=64 - header.len() as u16 {
            let payload =
                0xAAAA_AAAA_AAAA_AAAA << (64 - start) | 1 << (64 - start) | spelt >> start;
            let minor = Frame::classic(rid(6), &payload.to_be_bytes()).unwrap();
            let mut bus = bus_with(Mode::MRMC, &[(rid(9), High)]);
            bus.drive(VICTIM, |can| {
                can.disable();
                can.enable(&timing, Mode::FD | Mode::MRMC)
            });
            bus.settle();
            bus.send(SENDER, &minor.to_string());
            bus.run_to(SENDER, Field::Sof, 0);
            bus.send_from(SENDER, 1, &major, 0);
            bus.run_to(SENDER, Field::Data, 3);
            bus.nodes[VICTIM].forced = Some(RECESSIVE);
            bus.run_to(SENDER, Field::Data, start);
            bus.nodes[VICTIM].forced = None;
            bus.run_to(VICTIM, Field::Esi, 0);
            bus.expect_undisturbed();
            let case = format!("{minor} at {ratio} times the rate");
            assert_eq!(bus.received(VICTIM), [frame(&major)], "{case}");
        }
    }
}
