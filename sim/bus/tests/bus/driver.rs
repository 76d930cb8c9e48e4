//! The driver, against the RTL's real registers.

use canforge_bus::driver::{
    Attempts, Counters, DriverError, ErrorKind, ErrorState, Events, ExtendedId, Field, Filter,
    Mode, Outcome, StandardId, TimingRequest,
};
use canforge_bus::engine::Preset;
use canforge_bus::{Bench, Node, Time};

use crate::readers::{frame, texts};
use crate::support::pair;

#[test]
fn probing_finds_the_sizes_of_each_preset() {
    for &preset in Preset::ALL {
        let mut bench = Bench::new();
        let node = bench.add(Node::new("node", Bench::timing()).preset(preset));
        assert_eq!(bench.driver(node).config(), preset.config());
        assert!(bench.driver(node).status().online);
    }
}

#[test]
fn a_frame_that_the_core_would_not_send_as_it_is_is_refused() {
    let slow = TimingRequest::new(20_000_000, 500_000).solve().unwrap();
    let usual = || Node::new("node", Bench::timing());
    for (node, text, error) in [
        (
            usual().mode(Mode::LISTEN_ONLY),
            "123#",
            DriverError::ListenOnly,
        ),
        (
            usual().mode(Mode::empty()),
            "123##0",
            DriverError::FdModeOff,
        ),
        (usual().preset(Preset::Classic), "123##0", DriverError::NoFd),
        (
            Node::new("node", slow),
            "123##1",
            DriverError::NoDataBitrate,
        ),
    ] {
        let mut bench = Bench::new();
        let node = bench.add(node);
        assert_eq!(
            bench.driver(node).transmit(&frame(text), Attempts::ONCE),
            Err(error)
        );
    }
}

#[test]
fn waiting_frames_go_by_priority_or_in_order() {
    for (mode, expected) in [
        (Mode::empty(), ["100#", "200#"]),
        (Mode::IN_ORDER, ["200#", "100#"]),
    ] {
        let (mut bench, node, peer) = pair(mode);
        bench.send(peer, "001#");
        bench.run_until_field(node, Field::Dlc);
        bench.send(node, "200#");
        bench.send(node, "100#");
        let third = bench.driver(node).transmit(&frame("300#"), Attempts::ONCE);
        assert_eq!(third, Err(DriverError::Full));
        bench.run_until_idle();
        assert_eq!(texts(bench.received(peer)), expected);
    }
}

#[test]
fn a_frame_fails_after_its_attempts() {
    let mut bench = Bench::new().lockstep();
    let [alone] = bench.add_nodes(["alone"]);
    let three = Attempts::at_most(3).unwrap();
    let buffer = bench
        .driver(alone)
        .transmit(&frame("123#11"), three)
        .unwrap();
    bench.run_until_idle();
    let mut driver = bench.driver(alone);
    assert_eq!(driver.tx_status().outcome(buffer), Outcome::Failed);
    assert_eq!(driver.counters(), Counters { tec: 3 * 8, rec: 0 });
    let error = driver.last_error().unwrap();
    assert_eq!(
        (error.kind, error.field, error.transmitter),
        (ErrorKind::Ack, Field::AckSlot, true)
    );
    assert_eq!(driver.take_events(), Events::TX_DONE | Events::BUS_ERROR);
    assert_eq!(driver.events(), Events::empty());
}

#[test]
fn an_abort_withdraws_a_waiting_frame_but_not_one_on_the_bus() {
    let (mut bench, node, peer) = pair(Mode::empty());
    let buffers = ["100#", "200#"].map(|text| bench.send(node, text));
    bench.run_until_field(node, Field::Dlc);
    bench.driver(node).abort_all();
    bench.run_until_idle();
    let status = bench.driver(node).tx_status();
    assert_eq!(
        buffers.map(|buffer| status.outcome(buffer)),
        [Outcome::Sent, Outcome::Aborted]
    );
    assert_eq!(texts(bench.received(peer)), ["100#"]);
    assert_eq!(
        bench.driver(node).abort(2),
        Err(DriverError::NoSuchBuffer(2))
    );
}

#[test]
fn the_core_stores_what_the_filters_say_that_they_match() {
    let (base, extended) = (
        StandardId::new(0x120).unwrap(),
        ExtendedId::new(0x120).unwrap(),
    );
    let frames = [
        "120#",
        "120#R",
        "12F#",
        "130#",
        "00000120#",
        "00000121#",
        "04800000#",
    ]
    .map(frame);
    let (mut bench, node, peer) = pair(Mode::empty());
    for (filters, count) in [
        (&[Filter::exact(base)][..], 2),
        (
            &[
                Filter::masked(base, 0x7F0).remote(false),
                Filter::exact(extended),
            ],
            3,
        ),
        (&[Filter::any_extended()], 3),
        (&[Filter::any_base().remote(true)], 1),
        (&[], 0),
    ] {
        bench.driver(node).accept_only(filters).unwrap();
        for frame in frames {
            bench.send(peer, frame);
        }
        bench.run_until_idle();
        let matching = frames
            .into_iter()
            .filter(|frame| filters.iter().any(|filter| filter.matches(frame)));
        let (mut received, mut matching) = (texts(bench.received(node)), texts(matching));
        received.sort();
        matching.sort();
        assert_eq!(
            (received.len(), received),
            (count, matching),
            "{filters:x?}"
        );
    }
    let refusal = DriverError::TooManyFilters {
        wanted: 3,
        available: 2,
    };
    assert_eq!(
        bench.driver(node).accept_only(&[Filter::any_base(); 3]),
        Err(refusal)
    );
}

#[test]
fn loopback_returns_the_frame_with_its_time_and_keeps_off_the_bus() {
    let (mut bench, node, peer) = pair(Mode::FD | Mode::LOOPBACK);
    bench.send(node, "123##1AABB");
    bench.run_until_field(node, Field::BaseId);
    let sof = bench.now().as_micros();
    bench.run_until_idle();
    let received = bench.driver(node).receive().unwrap();
    assert_eq!((received.frame, received.own), (frame("123##1AABB"), true));
    assert!(u64::from(received.timestamp).abs_diff(sof) <= 1);
    assert_eq!((bench.received(peer), bench.frames()), (vec![], vec![]));
}

#[test]
fn a_bus_off_node_waits_to_be_told_to_recover() {
    let (mut bench, node, peer) = pair(Mode::empty());
    (0..32).for_each(|_| bench.flip_bit(node, Field::Dlc, 3));
    bench.send(node, "555#11");
    bench.run_until_field(node, Field::BusOff);
    bench.run_bits(2000);
    let status = bench.driver(node).status();
    assert_eq!((status.state, status.online), (ErrorState::BusOff, false));
    bench.driver(node).recover();
    bench.expect_frame(peer, "555#11");
    assert_eq!(bench.counters(node), Counters::default());
}

#[test]
fn disabling_aborts_what_waits_and_enabling_starts_afresh() {
    let (mut bench, node, peer) = pair(Mode::empty());
    let buffer = bench.send(node, "123#11");
    bench.run_until_field(node, Field::Data);
    let mut driver = bench.driver(node);
    driver.disable();
    assert_eq!(driver.tx_status().outcome(buffer), Outcome::Aborted);
    assert_eq!(
        driver.transmit(&frame("123#"), Attempts::ONCE),
        Err(DriverError::Disabled)
    );
    driver.enable(&Bench::timing(), Mode::FD).unwrap();
    drop(driver);
    bench.send(node, "124##122");
    bench.expect_frame(peer, "124##122");
}

#[test]
fn the_measured_loop_delay_is_that_of_the_wiring() {
    let mut bench = Bench::new().lockstep();
    // 410 ns are 8 whole clocks at 20 MHz, and longer than the data phase's sample point.
    let node =
        Node::new("far", Bench::timing()).delays(Time::from_nanos(200), Time::from_nanos(210));
    let (node, [peer]) = (bench.add(node), bench.add_nodes(["peer"]));
    bench.send(node, "123##1AABB");
    bench.expect_frame(peer, "123##1AABB");
    assert_eq!(bench.driver(node).loop_delay(), 3 + 8);
}
