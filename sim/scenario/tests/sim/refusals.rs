//! Bad scenarios name their line, column, cause and remedy; doubtful ones bring a warning.

use canforge_sim::scenario::{NodeSpec, Scenario};
use canforge_sim::{Engines, Run, Time};

use crate::support::{file, refuse, scenario};

const NODE: &str = "[[node]]\nname = 'a'\n";

#[test]
fn a_bad_file() {
    refuse("", "", "the file is empty");
    refuse("# only a comment\n", "", "the file is empty");
    refuse(
        "version = 2\nnovelty = 1\n",
        ":1:11",
        "reads version 1 of the format, not 2",
    );
    refuse("duration = '1s'\n", ":1:1", "\"version\" is missing");
    refuse(
        "version = 1\nduration = 10ms\n",
        ":2:12",
        "in straight quotes",
    );
    refuse(
        "version = 1\nduration = 10\n",
        ":2:12",
        "needs one of the units",
    );
    refuse("version = 1\nduration = \"10", ":2:15", "may be truncated");
    refuse(&file("1s", ""), ":1:1", "has no node");
    refuse(&file("0s", NODE), ":2:12", "duration cannot be 0 s");
    refuse(&file("1s", "[node]\nname = 'a'"), ":5:1", "double brackets");
    refuse(
        &file("1s", &format!("clock = '1M'\n{NODE}")),
        ":4:11",
        "cannot reach 500 kbit/s",
    );
    refuse(
        &file("1s", &format!("tolerance_ppm = nan\n{NODE}")),
        ":5:17",
        "cannot be NaN",
    );
    refuse(&format!("a = {}", "[".repeat(10_000)), ":1:85", "not TOML");
}

#[test]
fn copies_cannot_multiply_a_list_past_the_memory() {
    let times = "'1ms',".repeat(2501);
    let node =
        format!("{NODE}copies = 4000\nmessage = [{{ frame = '00000001#', at = [{times}] }}]");
    refuse(
        &file("1s", &node),
        ":7:10",
        "at most 10000000 times under at",
    );
}

#[test]
fn a_bad_node() {
    for (keys, place, words) in [
        ("drift = 5", ":7:1", "did you mean \"drift_ppm\"?"),
        ("xyz = 5", ":7:1", "choose from name, copies, preset"),
        (
            "clock = '7.3MHz'",
            ":7:9",
            "node \"a\" cannot reach 500 kbit/s from a 7.3 MHz clock",
        ),
        ("bitrate = '900M'", ":7:11", "cannot reach 900 Mbit/s"),
        ("bitrate = 500.000", ":7:11", "ambiguous"),
        ("preset = 'clasic'", ":7:10", "did you mean \"classic\"?"),
        (
            "modes = ['listen-only']",
            ":7:10",
            "did you mean \"listen_only\"?",
        ),
        ("drift_ppm = 'fast'", ":7:13", "expected a number"),
        ("delay = '1s'", ":7:9", "it runs from 0 s to 1 ms"),
        ("copies = 5000", ":7:10", "it runs from 1 to 4096"),
        (
            "filters = [{ id = 1 }, { id = 0x800 }]",
            ":7:31",
            "0x800 is too large for 11 bits",
        ),
        (
            "filters = [{ id = 1 }, { id = 2 }, { id = 3 }]",
            ":7:11",
            "has 2 filters, not 3",
        ),
        (
            "preset = 'classic'\ndata_bitrate = '2M'",
            ":8:16",
            "has no FD",
        ),
        ("modes = [1]", ":7:10", "expected a name in quotes"),
        ("broker = [1]", ":7:10", "[node.broker], not a list"),
        ("switch.can_address = 300", ":7:22", "from 0 to 255"),
        (NODE, ":8:8", "two nodes are named \"a\""),
    ] {
        refuse(&file("1s", &format!("{NODE}{keys}")), place, words);
    }
}

#[test]
fn a_bad_message() {
    for (keys, place, words) in [
        (
            "frame = '123#112233445566778899'",
            ":8:9",
            "at most 8 bytes, not 9",
        ),
        (
            "frame = '123#'\nlength = 9",
            ":9:10",
            "at most 8 bytes, not 9",
        ),
        ("frame = '800#'", ":8:9", "0x800 is too large for 11 bits"),
        ("frame = '123##1'", ":8:9", "has no data bit rate"),
        ("frame = '123#'", ":7:1", "nothing says when"),
        ("period = '1ms'", ":7:1", "\"frame\" is missing"),
        (
            "frame = '123#'\nperoid = '1ms'",
            ":9:1",
            "did you mean \"period\"?",
        ),
        (
            "frame = '123#'\nperiod = '0ms'",
            ":9:10",
            "period cannot be 0 s",
        ),
        (
            "frame = '123#'\nat = '1ms'\nrate = 5",
            ":10:8",
            "more than one key",
        ),
        (
            "frame = '123#'\nat = ['1ms', 'soon']",
            ":9:14",
            "\"soon\" is not a time",
        ),
        (
            "frame = '123#'\nat = '1ms'\ncount = 2",
            ":10:9",
            "no meaning beside at",
        ),
        (
            "frame = '123#'\nattempts = 16",
            ":9:12",
            "it runs from 1 to 15",
        ),
    ] {
        refuse(
            &file("1s", &format!("{NODE}[[node.message]]\n{keys}")),
            place,
            words,
        );
    }
}

#[test]
fn a_bad_disturbance() {
    for (keys, place, words) in [
        ("", ":7:1", "nothing says what is disturbed"),
        ("field = 'ack'", ":9:9", "did you mean \"ack_slot\"?"),
        ("field = 'eof'\nbit = 7", ":10:7", "it runs from 0 to 6"),
        (
            "field = 'eof'\nsender = 'b'",
            ":10:10",
            "unknown node \"b\"",
        ),
        (
            "length = '1us'\nrepeat = 2",
            ":10:10",
            "no meaning without a field",
        ),
    ] {
        refuse(
            &file("1s", &format!("{NODE}[[disturbance]]\nat = '1ms'\n{keys}")),
            place,
            words,
        );
    }
}

#[test]
fn each_timed_table_places_its_errors_and_suggests_its_keys() {
    for table in [
        "node.message",
        "node.publish",
        "node.fault",
        "node.slot",
        "disturbance",
    ] {
        for (keys, place, words) in [
            ("ofset = '1ms'", ":8:1", "did you mean \"offset\"?"),
            ("at = ['1ms', 'soon']", ":8:14", "\"soon\" is not a time"),
            ("rate = 'often'", ":8:8", "expected a number"),
        ] {
            refuse(
                &file("1s", &format!("{NODE}[[{table}]]\n{keys}")),
                place,
                words,
            );
        }
    }
}

#[test]
fn an_unknown_name_is_matched_in_any_case_and_listed_without_control_characters() {
    let text = |name| {
        let hit = "[[disturbance]]\nat = '0'\nfield = 'data'\nsender = 'ecu'";
        file("1s", &format!("[[node]]\nname = {name}\n{hit}"))
    };
    refuse(&text("'ECU'"), ":10:10", "did you mean \"ECU\"?");
    refuse(&text(r#""a\nb""#), ":10:10", "choose from a?b");
}

#[test]
fn another_version_is_refused_even_if_serde_read_it() {
    let text = file("1s", NODE).replace("version = 1", "version = 2");
    let scenario: Scenario = toml::from_str(&text).unwrap();
    let error = Run::new(&scenario, Engines::default()).err().unwrap();
    assert_eq!(error.cause(), "version cannot be 2");
}

#[test]
fn a_scenario_from_code_gets_the_same_checks_with_the_key_as_the_place() {
    let mut scenario = Scenario::new(500_000, Time::from_secs(1));
    scenario.nodes = vec![NodeSpec::new("a"), NodeSpec::new("a")];
    let error = scenario.to_toml().unwrap_err();
    assert_eq!(error.file(), Some("node.1.name"));
    assert_eq!(Run::new(&scenario, Engines::default()).err(), Some(error));
}

#[test]
fn what_is_legal_but_doubtful_brings_a_warning() {
    let sender = "[[node]]\nname = 'b'\nmessage = [{ frame = '123##0', at = '0' }]\n";
    for (keys, words) in [
        ("", None),
        ("drift_ppm = 20000", Some("off by 20000 ppm")),
        ("delay = '1us'", Some("no room for a round trip of 4 us")),
        ("preset = 'classic'", Some("will destroy FD frames")),
        (
            "message = [{ frame = '123#', at = '0' }]",
            Some("both send identifier 0x123"),
        ),
    ] {
        let scenario = scenario("1ms", &format!("{sender}{NODE}{keys}"));
        let warnings = Run::new(&scenario, Engines::default()).unwrap().warnings();
        assert_eq!(warnings.len(), usize::from(words.is_some()), "{warnings:?}");
        assert!(
            warnings.concat().contains(words.unwrap_or_default()),
            "{warnings:?}"
        );
    }
}
