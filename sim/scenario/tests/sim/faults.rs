//! Faults, RIDs and criticalities in scenarios.

use canforge_sim::scenario::Scenario;
use canforge_sim::stack::Frame;
use canforge_sim::stack::mrmc::Rid;
use canforge_sim::{Engines, Run, Signals, Summary, Time};

use crate::support::{file, refuse, scenario, summary};

/// Its last line is line 11 of a file.
const SENDER: &str = "[[node]]\nname = 'a'\n[[node.message]]\nname = 'm'\nframe = '012#5555'\nrid = true\nperiod = '1ms'\n";

/// `a` sends 5 frames, from time 0. `b` has the keys of `receiver`, and `c` is healthy.
fn bus(message: &str, receiver: &str) -> Scenario {
    let nodes =
        format!("{SENDER}{message}\n[[node]]\nname = 'b'\n{receiver}\n[[node]]\nname = 'c'");
    scenario("5ms", &nodes)
}

fn with_fault(keys: &str) -> Summary {
    summary(&bus("", &format!("[[node.fault]]\n{keys}")))
}

#[test]
fn a_rid_gets_its_crc_and_each_copy_the_next_rid() {
    let copies = SENDER.replace("'a'", "'a'\ncopies = 2");
    let messages = summary(&scenario("1ms", &copies)).messages;
    let id = |rid| {
        Frame::classic(Rid::base(rid).unwrap(), &[])
            .unwrap()
            .raw_id()
    };
    assert_eq!([messages[0].id, messages[1].id], [id(0x12), id(0x13)]);
}

#[test]
fn each_trigger_strikes_as_often_as_it_says() {
    for (keys, bursts, retries) in [
        ("field = 'data'\ncount = 2\nmessage = 'm'", 2, 2),
        (
            "field = 'data'\ncount = 1\nframes = { id = 0x120, mask = 0x7F0 }",
            1,
            1,
        ),
        ("field = 'data'\nframes = { id = 0x7F0 }", 0, 0),
        ("field = 'data'\nbit = 1\nrx = 'recessive'", 5, 0),
        (
            "field = 'data'\nbit = 1\nrx = 'recessive'\noffset = '2.5ms'",
            2,
            0,
        ),
        ("field = 'data'\nbit = 1\ntx = 'dominant'\ncount = 1", 1, 1),
        ("at = ['1.07ms', '1.5ms', '2.5ms']\nburst = 3", 3, 1),
        ("period = '1ms'\noffset = '0.5ms'\ncount = 4", 4, 0),
        (
            "rate = 50000\nrx = 'recessive'\noffset = '4.5ms'\ncount = 7",
            7,
            0,
        ),
    ] {
        let summary = with_fault(keys);
        let found = (summary.nodes[1].bursts, summary.messages[0].retries);
        assert_eq!(found, (Some(bursts), retries), "{keys}");
        assert_eq!(summary.warnings.is_empty(), bursts > 0, "{keys}");
        assert_eq!(summary.nodes[1].preset, "full");
    }
}

#[test]
fn the_very_first_frame_is_struck_and_reaches_every_node() {
    let mut scenario = bus("", "[[node.fault]]\nfield = 'crc'\ncount = 1");
    scenario.duration = "900us".parse().unwrap();
    let summary = summary(&scenario);
    assert_eq!(summary.nodes[1].errors.total(), 1);
    assert_eq!(summary.messages[0].received, 2);
}

#[test]
fn a_run_that_is_stopped_counts_its_bursts_up_to_then() {
    let fault = "[[node.fault]]\nfield = 'data'\nbit = 1\nrx = 'recessive'";
    let mut run = Run::new(&bus("", fault), Engines::default()).unwrap();
    run.run_until(Time::from_micros(2500)).unwrap();
    let summary = run.stop().unwrap();
    assert_eq!(summary.nodes[1].bursts, Some(3));
    assert_eq!(summary.warnings, [""; 0]);
}

#[test]
fn more_timed_faults_than_places_all_strike() {
    let faults = (0..9).map(|n| format!("[[node.fault]]\nat = '{}us'\nburst = 9\n", 500 + 3 * n));
    let summary = summary(&bus("", &String::from_iter(faults)));
    assert_eq!(summary.nodes[1].bursts, Some(9));
}

#[test]
fn the_table_decides_what_is_flagged_and_what_is_lost() {
    for (mode, level, flags, lost) in [
        ("mrmc", "b = 'high'", (6, 0), [0, 0, 0]),
        ("mrmc", "b = 'low:2'", (4, 2), [0, 2, 0]),
        ("mrmc", "c = 'high'", (0, 5), [0, 0, 5]),
        ("mrmc_strict", "b = 'none'", (0, 5), [0, 0, 5]),
        ("mrmc_strict", "c = 'high'", (6, 0), [0, 0, 0]),
    ] {
        let receiver = format!("modes = ['{mode}']\n[[node.fault]]\nfield = 'crc'\ncount = 6");
        let scenario = bus(&format!("criticality = {{ {level} }}"), &receiver);
        let written = scenario.to_toml().unwrap();
        assert_eq!(Scenario::parse("copy", &written).unwrap(), scenario);
        let summary = summary(&scenario);
        let (node, counts) = (&summary.nodes[1], summary.nodes[1].lost.unwrap());
        assert_eq!(
            node.flags_sent.zip(node.flags_suppressed),
            Some(flags),
            "{mode} {level}"
        );
        assert_eq!(
            [counts.high, counts.low, counts.non_critical],
            lost,
            "{mode} {level}"
        );
        assert_eq!(summary.messages[0].retries, flags.0);
        assert_eq!(summary.nodes[2].lost, Some(Default::default()));
    }
}

#[test]
fn a_duplicate_does_not_hide_a_frame_that_was_given_up() {
    let faults = "[[node.fault]]\nfield = 'eof'\nbit = 5\ncount = 1\n\
        [[node.fault]]\nfield = 'data'\noffset = '1.5ms'\ncount = 2";
    let summary = summary(&bus("attempts = 2\ncriticality = { c = 'high' }", faults));
    assert_eq!(summary.nodes[2].received, 5);
    assert_eq!(summary.nodes[2].lost.unwrap().high, 1);
    assert!(summary.warnings[0].contains("no node has the mode mrmc"));
}

#[test]
fn the_waveform_shows_bursts_and_silence() {
    let fault =
        "modes = ['mrmc']\n[[node.fault]]\nfield = 'data'\nrx = 'recessive'\nburst = 30\ncount = 1";
    let mut vcd = Vec::new();
    let mut run = Run::new(&bus("", fault), Engines::default().check(true)).unwrap();
    run.simulation()
        .record_waveform(&mut vcd, Signals::Pins)
        .unwrap();
    run.finish().unwrap();
    let vcd = String::from_utf8(vcd).unwrap();
    let scope = vcd.split_once("module b ").unwrap().1;
    for name in [" silent ", " injecting "] {
        let code = scope
            .split_once(name)
            .unwrap()
            .0
            .rsplit(' ')
            .next()
            .unwrap();
        assert_eq!(vcd.matches(&format!("\n1{code}\n")).count(), 1, "{name}");
    }
    assert!(vcd.contains("\nssilence "));
}

#[test]
fn a_bad_rid_or_criticality() {
    let text = |sender: &str, level: &str| {
        let rest = format!(
            "{sender}criticality = {{ {level} }}\n[[node]]\nname = 'dash'\nmodes = ['mrmc']"
        );
        file("1s", &rest)
    };
    let high = "dash = 'high'";
    refuse(
        &text(SENDER, "dahs = 'high'"),
        ":12:24",
        "unknown node \"dahs\"",
    );
    refuse(
        &text(SENDER, "a = 'high'"),
        ":12:15",
        "sends this message itself",
    );
    refuse(&text(SENDER, "dash = 'low'"), ":12:24", "\"low:2\"");
    refuse(
        &text(SENDER, "dash = 'low:16'"),
        ":12:24",
        "at most 15, not 16",
    );
    refuse(
        &text(&SENDER.replace("012", "080"), high),
        ":9:9",
        "RID 128 is too wide for 7 bits",
    );
    refuse(
        &text(&SENDER.replace("012", "00200000"), high),
        ":9:9",
        "too wide for 21 bits",
    );
    refuse(
        &text(&SENDER.replace("true", "false"), high),
        ":9:9",
        "wrong RID-CRC",
    );
    let copies = |count| SENDER.replace("'a'", &format!("'a'\ncopies = {count}"));
    refuse(
        &text(&copies(17), high),
        ":13:24",
        "table is full: it has 16 entries, not 17",
    );
    Scenario::parse("full", &text(&copies(16), high)).unwrap();
    Scenario::parse("unlisted", &text(&copies(17), "dash = 'none'")).unwrap();
    let classic = text(SENDER, high).replace("'dash'", "'dash'\npreset = 'classic'");
    refuse(&classic, ":16:9", "preset classic has no MRMC+");
}

#[test]
fn a_bad_fault() {
    let five = ["field = 'crc'"; 5].join("\n[[node.fault]]\n");
    for (keys, place, words) in [
        ("", ":12:1", "nothing says when"),
        (
            "field = 'data'\nbit = 16",
            ":14:7",
            "in message \"m\", data has no bit 16",
        ),
        (
            "field = 'brs'\nmessage = 'm'",
            ":13:9",
            "a classic frame has no brs field",
        ),
        (
            "field = 'data'\nbit = 9\nstuff = true",
            ":15:9",
            "no stuff bit before data bit 9",
        ),
        ("field = 'sof'", ":13:9", "cannot foresee"),
        (
            "field = 'data'\nmessage = 'n'",
            ":14:11",
            "unknown message \"n\"",
        ),
        (
            "field = 'data'\nframes = { id = 0x800 }",
            ":14:17",
            "too large for 11 bits",
        ),
        (
            "field = 'data'\nrate = 5",
            ":14:8",
            "no meaning beside field",
        ),
        ("at = '1ms'\nbit = 5", ":14:7", "no meaning without a field"),
        ("at = '1ms'\nburst = 0", ":14:9", "a burst lasts 1 to"),
        (
            "rate = 1\ncount = 100000",
            ":14:9",
            "can be limited to 1 to",
        ),
        ("rate = 0.00001", ":13:8", "would never fire"),
        (&five, ":20:1", "it holds 4 faults"),
    ] {
        refuse(
            &file("1s", &format!("{SENDER}[[node.fault]]\n{keys}")),
            place,
            words,
        );
    }
}
