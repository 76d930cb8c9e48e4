//! The table that a broker saved after it had served some nodes.

use std::fs;
use std::path::Path;

use canforge::sim::Bench;
use canforge::stack::pubsub::{Broker, Handler, LongName, Policy, Subject, Table, Tag};
use serde_json::{Value, json};

use super::{assert_holds, folders};
use crate::release::write;

/// Each node's long name, and the subjects that it announces.
const NODES: [(u16, [Subject; 2]); 2] = [
    (0x1234, [Subject::new(1, 0), Subject::new(0xAABB, 0xCCDD)]),
    (0x0007, [Subject::new(1, 1), Subject::new(2, 0)]),
];

#[test]
fn a_broker_table_gives_every_identifier_and_tag_that_it_did() {
    for folder in folders("broker") {
        let table = Table::restore(&fs::read(folder.join("table.bin")).unwrap());
        let table = table.unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
        assert_holds(&contents(&table), &folder.join("table.json"));
    }
}

pub(super) fn record(folder: &Path) {
    let mut bench = Bench::new();
    let [hub, first, second] = bench.add_nodes(["hub", "first", "second"]);
    let policy = Policy::default().group_size(8).unwrap();
    let mut broker: Broker = Broker::new(Table::default(), policy);
    let mut handlers = NODES.map(|(name, subjects)| {
        let mut handler: Handler = Handler::new(LongName::new(name).unwrap(), 500_000);
        for subject in subjects {
            handler.announce(subject).unwrap();
        }
        handler
    });
    let mut saved = Table::default();
    for _ in 0..500 {
        let now = bench.now().as_micros();
        for (handler, node) in handlers.iter_mut().zip([first, second]) {
            handler.poll(&mut bench.driver(node), now).unwrap();
        }
        let store = |table: &Table| {
            saved = table.clone();
            true
        };
        broker.poll(&mut bench.driver(hub), store).unwrap();
        bench.run_bits(20);
    }
    assert_eq!(saved.entries(), 6, "the broker has not served every node");
    write(&folder.join("table.bin"), Vec::from_iter(saved.save()));
    write(
        &folder.join("table.json"),
        format!("{}\n", contents(&saved)),
    );
}

fn contents(table: &Table) -> Value {
    let nodes = NODES.map(|(name, subjects)| {
        json!({
            "node_id": table.node_id(LongName::new(name).unwrap()),
            "tags": subjects.map(|subject| table.tag(subject).map(Tag::as_raw)),
        })
    });
    json!({ "entries": table.entries(), "nodes": nodes })
}
