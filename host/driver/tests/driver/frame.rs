//! Frames, their notation and their register words.

use canforge_driver::{Frame, FrameError, StandardId, embedded_can};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn frame(text: &str) -> Frame {
    text.parse().unwrap()
}

#[test]
fn notation_prints_as_it_was_read() {
    for text in [
        "123#",
        "7FF#1122",
        "123#R",
        "123#R3",
        "123#R8_F",
        "123#1122334455667788_9",
        "00000123#11",
        "1FFFFFFF#R8",
        "123##0",
        "00000123##1AABB",
        "123##3000102030405060708090A0B",
    ] {
        assert_eq!(frame(text).to_string(), text);
    }
}

#[test]
fn other_spellings_give_the_same_frame() {
    for (typed, usual) in [
        ("1a#de.ad", "01A#DEAD"),
        ("123#r0", "123#R"),
        ("123#R9", "123#R8_9"),
        ("123##5AA", "123##1AA"),
    ] {
        assert_eq!(frame(typed), frame(usual));
    }
}

#[test]
fn illegal_notation_is_refused_with_its_cause() {
    use FrameError::*;
    let overlong = format!("123##0{}", "00".repeat(65));
    for (text, error) in [
        ("123", NoSeparator),
        ("#11", IdDigits(0)),
        ("1234#11", IdDigits(4)),
        ("123456789#11", IdDigits(9)),
        ("800#11", BaseIdTooLarge(0x800)),
        ("20000000#11", ExtendedIdTooLarge(0x2000_0000)),
        ("123#112233445566778899", ClassicLength(9)),
        ("123##0112233445566778899", FdLength(9)),
        (&overlong, FdLength(65)),
        ("123#112", HalfByte),
        ("123#1é", NotHex('é')),
        ("123##", FdFlags),
        ("123##AABB", FdFlags),
        ("123##1R", NotHex('R')),
        ("123#R10", DlcDigit),
        ("123#11_9", DlcMismatch { dlc: 9, length: 1 }),
    ] {
        assert_eq!(text.parse::<Frame>(), Err(error), "{text}");
    }
}

#[test]
fn words_are_laid_out_as_the_register_map_says() {
    let fd = frame("1FFFFFFE##31122334455");
    assert_eq!((fd.id_word(), fd.control_word()), (0xFFFF_FFF4, 0x75));
    assert_eq!(fd.data_words().collect::<Vec<_>>(), [0x4433_2211, 0x55]);

    let remote = frame("123#R8_C");
    assert_eq!(
        (remote.id_word(), remote.control_word()),
        (0x2460_0002, 0xC)
    );
    assert_eq!(remote.data_words().len(), 0);
}

#[test]
fn an_identifier_comes_apart_as_it_was_made() {
    for (raw, extended) in [(0x7FF, false), (0x7FF, true), (0x1FFF_FFFF, true)] {
        let id = Frame::id_from(raw, extended).unwrap();
        assert_eq!(Frame::id_parts(id), (raw, extended));
    }
}

#[test]
fn a_payload_is_padded_to_the_next_legal_length() {
    assert_eq!(
        [0, 8, 9, 24, 25, 64].map(Frame::padded_length),
        [0, 8, 12, 24, 32, 64].map(Some)
    );
    assert_eq!(Frame::padded_length(65), None);
}

#[test]
fn id_words_sort_as_arbitration_does() {
    let winners_first = [
        "122#R",
        "123#",
        "123#R",
        "048C0000#",
        "048C0000#R",
        "048C0001#",
        "124#",
    ];
    assert!(
        winners_first
            .map(|text| frame(text).id_word())
            .is_sorted_by(|a, b| a < b)
    );
}

#[test]
fn embedded_can_sees_lengths_and_makes_only_classic_frames() {
    use embedded_can::Frame as Generic;
    assert_eq!(Generic::dlc(&frame("123#1122334455667788_F")), 8);
    assert_eq!(Generic::dlc(&frame("123#R3")), 3);
    assert_eq!(Generic::new(StandardId::MAX, &[1]), Some(frame("7FF#01")));
    assert_eq!(<Frame as Generic>::new(StandardId::MAX, &[0; 12]), None);
    assert_eq!(<Frame as Generic>::new_remote(StandardId::MAX, 9), None);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_words_give_a_frame_that_survives_words_and_text(id: u32, control: u32, data: u32) {
        let frame = Frame::from_words(id, control, || data);
        let mut words = frame.data_words();
        let again = Frame::from_words(frame.id_word(), frame.control_word(), || words.next().unwrap());
        prop_assert_eq!((again, words.len()), (frame, 0));
        prop_assert_eq!(frame.to_string().parse(), Ok(frame));
    }

    #[test]
    fn whatever_parses_prints_as_the_same_frame(text in "[0-9A-Fé]{0,9}#{0,2}[0-9a-fR_.é]{0,20}") {
        if let Ok(frame) = text.parse::<Frame>() {
            prop_assert_eq!(frame.to_string().parse(), Ok(frame));
        }
    }
}
