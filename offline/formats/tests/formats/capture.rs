//! VCD captures.

use std::io::Cursor;

use canforge_formats::{Capture, Error, Lines};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const ONE_WIRE: &str = "$timescale 1 ps $end $var wire 1 ! rx $end $enddefinitions $end\n";
const MANY: &str = "$date today $end
$timescale
  10ns
$end
$scope module top $end
$var wire 8 # count [7:0] $end
$var real 1 % volts $end
$scope module a $end $var wire 1 $ CAN RX $end $var reg 1 ! tx $end $upscope $end
$scope module b $end $var reg 1 !! tx $end $upscope $end
$upscope $end
$enddefinitions $end
$dumpvars x! b0 # r2.5 % 0!! 1$ $end
#5 0! b101 # 1!!
#7 z! 0$
";

fn open(text: impl Into<Vec<u8>>, signal: Option<&str>) -> Result<Capture, Error> {
    Capture::new(Lines::new("x.vcd", Cursor::new(text.into()))?, signal)
}

fn changes(text: impl Into<Vec<u8>>, signal: Option<&str>) -> Result<Vec<(u64, u8)>, Error> {
    let capture = open(text, signal)?;
    capture
        .map(|change| change.map(|change| (change.time_ps, change.recessive.into())))
        .collect()
}

#[test]
fn only_real_changes_are_yielded_and_the_last_value_of_an_instant_counts() {
    let body = "#0 1! #5 1! #6 0! #6 1! #7 b0 ! $comment 1! $end #8 H! #9 0 !\n#20\n";
    let found = changes(ONE_WIRE.to_owned() + body, None);
    assert_eq!(found.unwrap(), [(0, 1), (7, 0), (8, 1), (9, 0)]);
}

#[test]
fn any_timescale_is_read() {
    for (timescale, time_ps) in [
        ("1 s", 30_000_000_000_000),
        ("250ns", 7_500_000),
        ("2.5 us", 75_000_000),
        ("100 fs", 3),
    ] {
        let text = ONE_WIRE.replace("1 ps", timescale) + "#30 0!\n";
        assert_eq!(changes(text, None).unwrap(), [(time_ps, 0)]);
    }
}

#[test]
fn signal_is_found_with_or_without_scopes_and_unknown_levels_are_recessive() {
    assert_eq!(
        changes(MANY, Some("a.tx")).unwrap(),
        [(0, 1), (50_000, 0), (70_000, 1)]
    );
    assert_eq!(
        changes(MANY, Some("top.b.tx")).unwrap(),
        [(0, 0), (50_000, 1)]
    );
    assert_eq!(
        changes(MANY, Some("CAN RX")).unwrap(),
        [(0, 1), (70_000, 0)]
    );
}

#[test]
fn can_bus_is_taken_among_many() {
    let capture = open(MANY.replace("!! tx", "!! can_bus"), None).unwrap();
    assert_eq!(capture.signal(), "top.b.can_bus");
}

#[test]
fn unclear_choice_lists_the_candidates() {
    let all = "choose one with --signal: top.a.CAN RX, top.a.tx, top.b.tx";
    for (signal, cause, help) in [
        (None, "the capture has 3 1-bit signals", all),
        (Some("x"), "the capture has no signal \"x\"", all),
        (Some("volts"), "\"volts\" is not a 1-bit signal", all),
        (
            Some("tx"),
            "2 signals are called \"tx\"",
            "choose one with --signal: top.a.tx, top.b.tx",
        ),
    ] {
        let error = changes(MANY, signal).unwrap_err();
        assert_eq!((error.cause(), error.help()), (cause, Some(help)));
    }
}

#[test]
fn bad_capture_is_refused_with_its_cause() {
    let with_body = |body| ONE_WIRE.to_owned() + body;
    for (text, cause) in [
        (String::new(), "the file is empty"),
        ("time,level\n0,1\n".into(), "not a VCD file"),
        (
            ONE_WIRE.replace("$timescale 1 ps $end", ""),
            "no $timescale",
        ),
        (ONE_WIRE.replace("1 ps", "0 ns"), "not a timescale"),
        (ONE_WIRE.replace("wire 1", "wire 2"), "no 1-bit signal"),
        (with_body("#0\n"), "no value for \"rx\""),
        (
            with_body("#10 1!\n#9 0!\n"),
            "earlier than the time before it",
        ),
        (with_body("#0 1\n#9 0!\n"), "names no signal"),
        (with_body("#0 2!\n"), "neither a time nor a value change"),
        (with_body("#99999999999999999999 1!\n"), "106 days"),
        (with_body("#100 1!\n#1"), "truncated"),
        (with_body("#100 1!\n#110 0"), "truncated"),
    ] {
        let error = changes(text, None).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    }
}

#[test]
fn every_cut_in_the_header_is_called_truncated() {
    for cut in 1..MANY.find("$dumpvars").unwrap() {
        let error = changes(&MANY[..cut], Some("a.tx")).unwrap_err();
        assert!(error.cause().contains("truncated"), "{cut}: {error}");
    }
}

#[test]
fn changes_before_a_cut_are_yielded() {
    let capture = open(ONE_WIRE.to_owned() + "#0 1!\n#100 0!\n#1", None).unwrap();
    let times: Vec<_> = capture.map(|change| Some(change.ok()?.time_ps)).collect();
    assert_eq!(times, [Some(0), Some(100), None]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 2000, ..Default::default() })]

    #[test]
    fn damaged_capture_gives_rising_times_or_a_refusal(place in 0..MANY.len(), byte: u8) {
        let mut bytes = MANY.as_bytes().to_vec();
        bytes[place] = byte;
        match changes(bytes, Some("a.tx")) {
            Ok(found) => prop_assert!(found.is_sorted_by(|a, b| a.0 < b.0 && a.1 != b.1)),
            Err(error) => prop_assert_eq!(error.file(), Some("x.vcd")),
        }
    }
}
