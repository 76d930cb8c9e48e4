//! Waveforms, as the `vcd` crate reads them back.

use canforge_sim::engine::Mutant;
use canforge_sim::stack::Config;
use canforge_sim::{Engines, Error, Run, Signals};
use vcd::{Header, Parser};

use crate::readers::changes;
use crate::support::scenario;

const NODES: &str = "[[node]]\nname = 'a $end.b'\nmessage = [{ frame = '110#0011', at = '100us' }]\n\
                     [[node]]\nname = 'a__end_b'";

fn record(signals: Signals) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut run = Run::new(&scenario("300us", NODES), Engines::default()).unwrap();
    run.simulation()
        .record_waveform(&mut bytes, signals)
        .unwrap();
    run.finish().unwrap();
    bytes
}

fn header(bytes: &[u8]) -> Header {
    Parser::new(bytes).parse_header().unwrap()
}

#[test]
fn can_bus_carries_the_frame_in_every_set_of_signals() {
    for &signals in Signals::ALL {
        let (changes, end) = changes(&record(signals), &["can_bus"]);
        let level = |time: u64| &changes.iter().rfind(|change| change.0 <= time).unwrap().1[..];
        let bits: String = (0..57)
            .map(|bit| level(changes[1].0 + 1000 + 2000 * bit))
            .collect();
        assert_eq!(
            bits,
            "000100010000010000100000100000100100011001100000110010101"
        );
        assert_eq!(end, 300_000);
    }
}

#[test]
fn fields_show_by_name_under_names_that_stay_one_word() {
    let bytes = record(Signals::Pins);
    let expected = "integrating idle sof base_id rtr_srr ide fdf dlc data crc crc_delimiter ack_slot \
                    ack_delimiter eof intermission idle";
    for node in ["a__end_b", "a__end_b_2"] {
        let fields = changes(&bytes, &[node, "field"])
            .0
            .into_iter()
            .map(|change| change.1);
        assert_eq!(Vec::from_iter(fields).join(" "), expected);
        assert_eq!(
            changes(&bytes, &[node, "state"]).0,
            [(0, "error_active".into())]
        );
    }
}

#[test]
fn each_set_of_signals_adds_to_the_one_before() {
    let has = |signals, path: &[&str]| header(&record(signals)).find_scope(path).is_some();
    let (node, rtl) = (
        ["canforge", "a__end_b"],
        ["canforge", "a__end_b", "rtl", "core"],
    );
    let found =
        [Signals::Bus, Signals::Pins, Signals::All].map(|set| (has(set, &node), has(set, &rtl)));
    assert_eq!(found, [(false, false), (true, false), (true, true)]);
}

#[test]
fn a_check_names_the_first_clock_that_differs_and_the_waveform_ends_there() {
    let mutant = Mutant::new(Config::FD)
        .stick("core.engine.stuff.due", 0)
        .unwrap();
    let (mut mutant, mut bytes) = (Some(mutant), Vec::new());
    let scenario = scenario("300us", NODES);
    let run = Run::with_hosts(
        &scenario,
        Engines::default().check(true),
        |node, traffic| match mutant.take() {
            Some(mutant) => (node.engine(Box::new(mutant)), Box::new(traffic)),
            None => (node, Box::new(traffic)),
        },
    );
    let mut run = run.unwrap();
    run.simulation()
        .record_waveform(&mut bytes, Signals::Pins)
        .unwrap();
    let Err(Error::Mismatch(mismatch)) = run.finish() else {
        panic!("the missing stuff bit went unnoticed");
    };
    assert_eq!(mismatch.node, "a $end.b");
    assert_eq!(mismatch.clock, mismatch.time.as_nanos() / 125);
    assert!(mismatch.difference.context.stuff, "{mismatch}");
    assert!(
        changes(&bytes, &["can_bus"])
            .1
            .abs_diff(mismatch.time.as_nanos())
            < 125
    );
}
