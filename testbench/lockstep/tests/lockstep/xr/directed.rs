//! Stuff bits at the edges of a slot, clashes, and destroyed frames.

use std::ops::Range;

use canforge_engine::Preset;
use canforge_sim::{Bench, IntoFrame, Node, NodeId, Place};
use canforge_stack::xr::{Bits, Slot, SlotKind};
use canforge_stack::{Attempts, ErrorKind, Field, Filter, Frame, StandardId};

/// An initiator, two responders and a consumer of preset `consumer`.
pub(super) fn bus(consumer: Preset) -> (Bench, [NodeId; 4]) {
    let mut bench = Bench::new().lockstep();
    let nodes = [
        ("initiator", Preset::Full),
        ("a", Preset::Full),
        ("b", Preset::Full),
        ("consumer", consumer),
    ];
    let nodes =
        nodes.map(|(name, preset)| bench.add(Node::new(name, Bench::timing()).preset(preset)));
    (bench, nodes)
}

/// Gives `node` a reply, written in 0 and 1, from bit `first` of the frames with identifier 555.
pub(super) fn reply(
    bench: &mut Bench,
    node: NodeId,
    index: usize,
    kind: SlotKind,
    first: usize,
    text: &str,
) {
    let frames = Filter::exact(StandardId::new(0x555).unwrap());
    let bits = Bits::from_levels(text.bytes().map(|digit| digit == b'1')).unwrap();
    super::reply(
        bench,
        node,
        index,
        Slot::new(frames, first, text.len(), kind).unwrap(),
        &bits,
    );
}

pub(super) fn initiate(bench: &mut Bench, node: NodeId, frame: impl IntoFrame, attempts: Attempts) {
    bench
        .driver(node)
        .initiate(&frame.into_frame(), attempts)
        .unwrap();
}

/// Node `a` has the bits of `slot`, and `b` the rest. Returns who drove the stuff bit at `place` dominant.
fn drivers_of_stuff_bit(frame: Frame, data: &str, slot: Range<usize>, place: Place) -> [bool; 3] {
    let (mut bench, nodes @ [initiator, a, b, consumer]) = bus(Preset::Fd);
    let parts = [
        (b, 0..slot.start),
        (a, slot.clone()),
        (b, slot.end..data.len()),
    ];
    for (index, (node, bits)) in parts
        .into_iter()
        .filter(|(_, bits)| !bits.is_empty())
        .enumerate()
    {
        reply(
            &mut bench,
            node,
            index,
            SlotKind::Exclusive,
            bits.start,
            &data[bits],
        );
    }
    initiate(&mut bench, initiator, frame, Attempts::ONCE);
    bench.run_until_idle();
    assert_eq!(bench.take_bits(consumer).field(Field::Data), data);
    assert_eq!(bench.received(consumer).len(), 1);
    assert_eq!(nodes.map(|node| bench.driver(node).last_error()), [None; 4]);
    [initiator, a, b].map(|node| {
        let bits = bench.take_bits(node);
        let stuff = bits.iter().find(|sample| sample.place == place);
        !stuff
            .unwrap_or_else(|| panic!("no {place:?} in {bits}"))
            .sent
    })
}

/// 16 bits that alternate, but for five of `level` just before bit `end`.
fn run_before(end: usize, level: bool) -> String {
    let flips = |bit: usize| (end - 5).saturating_sub(bit) + (bit + 1).saturating_sub(end);
    (0..16)
        .map(|bit| {
            if level == (flips(bit) % 2 == 0) {
                '1'
            } else {
                '0'
            }
        })
        .collect()
}

#[test]
fn a_stuff_bit_at_each_edge_of_a_slot_is_sent_by_the_owner_of_the_next_bit() {
    // Before the slot's first bit, after it, before its last bit, and after that.
    for (bit, in_slot) in [(6, true), (7, true), (11, true), (12, false)] {
        for (frame, dominant) in [
            ("555#FFFF", true),
            ("555#FFFF", false),
            ("555##0FFFF", true),
            ("555##0FFFF", false),
        ] {
            let place = Place::stuff_before(Field::Data, bit as u16);
            let drivers =
                drivers_of_stuff_bit(frame.into_frame(), &run_before(bit, dominant), 6..12, place);
            assert_eq!(
                drivers,
                [dominant, dominant && in_slot, dominant && !in_slot],
                "{frame}, bit {bit}"
            );
        }
    }
}

#[test]
fn the_stuff_bit_after_the_last_data_bit_is_the_initiators_alone() {
    for (frame, field) in [("555#FFFF", Field::Crc), ("555##0FFFF", Field::StuffCount)] {
        for dominant in [true, false] {
            let place = Place::stuff_before(field, 0);
            let drivers =
                drivers_of_stuff_bit(frame.into_frame(), &run_before(16, dominant), 6..16, place);
            assert_eq!(drivers, [dominant, false, false], "{frame}");
        }
    }
}

#[test]
fn a_slot_of_512_bits_begins_with_the_stuff_bit_after_the_dlc() {
    let frame = format!("555##2{}", "FF".repeat(64)).as_str().into_frame();
    let place = Place::stuff_before(Field::Data, 0);
    assert_eq!(
        drivers_of_stuff_bit(frame, &"0000000111111101".repeat(32), 0..512, place),
        [true, true, false]
    );
}

#[test]
fn a_classic_node_receives_and_acknowledges_the_combined_frame() {
    let (mut bench, [initiator, a, b, consumer]) = bus(Preset::Classic);
    reply(&mut bench, a, 0, SlotKind::Exclusive, 0, "00010010");
    reply(&mut bench, b, 0, SlotKind::Exclusive, 12, "0100");
    initiate(&mut bench, initiator, "555#FFFF", Attempts::ONCE);
    bench.expect_frame(consumer, "555#12F4");
    let bits = bench.take_bits(consumer);
    let driven = bits
        .iter()
        .filter(|sample| !sample.sent)
        .map(|sample| sample.place.field);
    assert_eq!(Vec::from_iter(driven), [Field::AckSlot]);
    assert_eq!(bench.driver(consumer).last_error(), None);
}

#[test]
fn two_responders_that_clash_in_an_exclusive_slot_cause_an_error_frame() {
    let (mut bench, [initiator, a, b, consumer]) = bus(Preset::Classic);
    reply(&mut bench, a, 0, SlotKind::Exclusive, 0, "01011010");
    reply(&mut bench, b, 0, SlotKind::Exclusive, 0, "01001010");
    initiate(&mut bench, initiator, "555#FFFF", Attempts::ONCE);
    let error = bench.expect_error(a, ErrorKind::Bit);
    assert_eq!((error.field, error.bit), (Field::Data, 3));
    bench.expect_error(consumer, ErrorKind::Stuff);
    bench.run_until_idle();
    assert_eq!(bench.take_bits(a).field(Field::ActiveErrorFlag), "000000");
    assert_eq!(bench.received(consumer), []);
    assert_eq!(
        [a, b].map(|node| bench.driver(node).is_waiting(0)),
        [Ok(true); 2]
    );

    // Once it is error passive, the node that sees the clash can no longer destroy the frame.
    initiate(&mut bench, initiator, "555#FFFF", Attempts::UNLIMITED);
    bench.expect_frame(consumer, "555#4AFF");
    assert!(bench.counters(a).rec > 127);
}

#[test]
fn a_frame_that_is_destroyed_at_any_stage_loses_no_event() {
    for (field, bit) in [
        (Field::Dlc, 1),
        (Field::Data, 2),
        (Field::Crc, 4),
        (Field::AckDelimiter, 0),
        (Field::Eof, 5),
    ] {
        let (mut bench, [initiator, a, b, consumer]) = bus(Preset::Classic);
        reply(&mut bench, a, 0, SlotKind::Shared, 0, "11011111");
        reply(&mut bench, b, 0, SlotKind::Shared, 0, "11111101");
        bench.flip_received_bit(consumer, field, bit);
        initiate(&mut bench, initiator, "555#FF", Attempts::UNLIMITED);
        bench.run_until_field(a, Field::Dlc);
        let late = Bits::from_bytes(&[0x7F]).unwrap();
        bench.driver(a).post(0, &late).unwrap();
        bench.run_until_idle();
        assert_eq!(bench.received(consumer), ["555#5D".into_frame()], "{field}");
        assert_eq!(
            [a, b].map(|node| bench.driver(node).is_waiting(0)),
            [Ok(false); 2]
        );
    }
}
