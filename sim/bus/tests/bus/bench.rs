//! The bench does what a test tells it, and fails when it should.

use canforge_bus::driver::{ErrorKind, Field};
use canforge_bus::engine::{EngineKind, Preset};
use canforge_bus::{Bench, Node};

use crate::readers::changes;

#[test]
fn frames_of_every_kind_cross_the_bus() {
    let mut bench = Bench::new();
    let [sender, receiver] = bench.add_nodes(["sender", "receiver"]);
    let frames = [
        "123#11",
        "00000123#R3",
        "7FF#1122334455667788_9",
        "001##3AABB",
    ];
    for frame in frames {
        bench.send(sender, frame);
        bench.expect_frame(receiver, frame);
    }
    bench.run_until_idle();
    let on_bus: Vec<_> = bench.frames().iter().map(|f| f.frame.to_string()).collect();
    assert_eq!(on_bus, frames);
}

#[test]
fn a_flipped_bit_is_a_bit_error_at_that_place_and_the_frame_is_sent_again() {
    let mut bench = Bench::new();
    let [sender, receiver] = bench.add_nodes(["sender", "receiver"]);
    bench.flip_bit(sender, Field::Data, 3);
    bench.send(sender, "123#11");
    let error = bench.expect_error(sender, ErrorKind::Bit);
    assert_eq!((error.field, error.bit), (Field::Data, 3));
    bench.expect_frame(receiver, "123#11");
    bench.run_until_idle();
    assert_eq!(bench.counters(sender).tec, 8 - 1);
    assert_eq!(bench.disturbances_left(sender), []);
}

#[test]
fn sampled_bits_print_by_field() {
    let mut bench = Bench::new();
    let [sender, receiver] = bench.add_nodes(["sender", "receiver"]);
    bench.send(sender, "00F#");
    bench.run_until_idle();
    let bits = bench.take_bits(receiver).to_string();
    assert!(bits.starts_with("sof:0 base_id:0000[1]0001111 "), "{bits}");
}

#[test]
#[should_panic(
    expected = "\"receiver\" received 123#11, not 123#12\n  its latest bits: sof:0 base_id:"
)]
fn a_wrong_frame_fails_the_test_with_its_bits() {
    let mut bench = Bench::new().signals(None);
    let [sender, receiver] = bench.add_nodes(["sender", "receiver"]);
    bench.send(sender, "123#11");
    bench.expect_frame(receiver, "123#12");
}

#[test]
#[should_panic(expected = "in vain until \"receiver\" receives 123#11")]
fn a_frame_that_never_comes_fails_the_test() {
    let mut bench = Bench::new().signals(None);
    let [receiver] = bench.add_nodes(["receiver"]);
    bench.expect_frame(receiver, "123#11");
}

#[test]
#[should_panic(expected = "node \"odd\" differs from its reference")]
fn a_core_that_differs_from_the_reference_it_was_given_fails_the_test() {
    let mut bench = Bench::new().signals(None);
    let classic = EngineKind::Model.build(Preset::Classic);
    bench.add(Node::new("odd", Bench::timing()).check_against(classic));
    bench.run_bits(1);
}

#[test]
fn a_waveform_that_is_kept_reaches_to_that_moment() {
    let mut bench = Bench::new();
    let [sender, receiver] = bench.add_nodes(["sender", "receiver"]);
    bench.send(sender, "123#11");
    bench.run_until_idle();
    let path = bench.keep_waveform().unwrap();
    let (fields, end) = changes(&std::fs::read(&path).unwrap(), &["receiver", "field"]);
    for file in [path.with_extension("gtkw"), path] {
        std::fs::remove_file(file).unwrap();
    }
    assert!(fields.iter().any(|(_, field)| field == "ack_slot"));
    assert_eq!(end, bench.now().as_nanos());
    bench.expect_frame(receiver, "123#11");
    assert_eq!(bench.keep_waveform(), None);
}
