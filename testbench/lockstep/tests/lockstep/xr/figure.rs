//! The manual's waveform is drawn from a run.

use canforge_engine::Preset;
use canforge_sim::Sample;
use canforge_stack::xr::SlotKind::{Arbitrating, Exclusive, Shared};
use canforge_stack::{Attempts, Field};

use super::directed::{bus, initiate, reply};

const MANUAL: &str = include_str!("../../../../../docs/xr.md");
const COLUMNS_PER_BIT: usize = 3;

/// Each text begins at its bit, and runs on over those that have none.
fn row(name: &str, texts: impl Iterator<Item = String>) -> String {
    let mut line = format!("{name:11}");
    for (bit, text) in texts.enumerate().filter(|(_, text)| !text.is_empty()) {
        line = format!("{line:width$}{text}", width = 11 + COLUMNS_PER_BIT * bit);
    }
    line + "\n"
}

#[test]
fn the_manual_shows_what_each_node_drives() {
    let (mut bench, [initiator, a, b, consumer]) = bus(Preset::Classic);
    reply(&mut bench, a, 0, Exclusive, 0, "011111");
    for (node, shared, arbitrating) in [(a, "10111", "01100"), (b, "11101", "01011")] {
        reply(&mut bench, node, 1, Shared, 6, shared);
        reply(&mut bench, node, 2, Arbitrating, 11, arbitrating);
    }
    initiate(&mut bench, initiator, "555#FFFF", Attempts::ONCE);
    bench.expect_frame(consumer, "555#7EAB");

    let is_shown = |sample: &&Sample| match sample.place.field {
        Field::Dlc | Field::Data => true,
        field => field == Field::Crc && sample.place.bit < 4,
    };
    let [initiator, a, b] = [initiator, a, b]
        .map(|node| Vec::from_iter(bench.take_bits(node).iter().filter(is_shown).copied()));
    let labels = |label: fn(&Sample) -> String| a.iter().map(label);
    let mut figure = row(
        "",
        labels(|sample| {
            let part = match (sample.place.field, sample.place.bit) {
                _ if sample.place.stuff => "",
                (Field::Dlc, 0) => "|DLC",
                (Field::Data, 0) => "|exclusive: a",
                (Field::Data, 6) => "|shared",
                (Field::Data, 11) => "|arbitrating",
                (Field::Crc, 0) => "|CRC",
                _ => "",
            };
            part.to_owned()
        }),
    );
    figure += &row(
        "data bit",
        labels(|sample| match sample.place {
            place if place.stuff => " s".to_owned(),
            place if place.field == Field::Data => format!("{:2}", place.bit),
            _ => String::new(),
        }),
    );
    let wave = |level: bool| if level { "‾" } else { "_" }.repeat(COLUMNS_PER_BIT);
    for (name, samples) in [("initiator", &initiator), ("a", &a), ("b", &b)] {
        figure += &row(name, samples.iter().map(|sample| wave(sample.sent)));
    }
    figure += &row("bus", a.iter().map(|sample| wave(sample.level)));
    figure += &row("", labels(|sample| format!("{:2}", u8::from(sample.level))));
    assert!(MANUAL.contains(&figure), "docs/xr.md must show\n{figure}");
}
