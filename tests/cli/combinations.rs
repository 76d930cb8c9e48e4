//! Scenarios in which two features meet.

use crate::support::{Folder, assert_says};

const MASKS: &str =
    "version = 1\nmasks = [{ id = '123', xor = '5555' }, { id = '200', xor = 'AA55' }]\n";
const MASKED: &str = ", masks = 'masks.toml'";
const INITIATOR: &str =
    "{ name = 'a', message = [{ name = 'm', frame = '200#FFFF', xr = true, period = '2ms' }] }";
const RESPONDER: &str = "{ name = 'b', slot = [{ id = 0x200, kind = 'exclusive', bits = 16, reply = 0x5500, period = '2ms' }] }";
const PINGER: &str =
    "{ name = 'a', ip = { address = '10.0.0.1/27', ping = [{ to = '10.0.0.2' }] } }";

/// A folder with `bus.toml` and `masks.toml`.
fn scenario(bus: &str, nodes: &[&str]) -> Folder {
    let folder = Folder::new();
    let nodes = nodes.join(", ");
    folder.write("masks.toml", MASKS);
    folder.write(
        "bus.toml",
        format!(
            "version = 1\nduration = '6ms'\nbus = {{ bitrate = '500k'{bus} }}\nnode = [{nodes}]\n"
        ),
    );
    folder
}

fn sender(frame: &str) -> String {
    format!("{{ name = 's', message = [{{ name = 'm', frame = '{frame}', period = '2ms' }}] }}")
}

fn victim_of_stuff_bit(bit: u32) -> String {
    format!(
        "{{ name = 'v', fault = [{{ message = 'm', field = 'data', bit = {bit}, stuff = true, count = 1 }}] }}"
    )
}

fn bursts_at_last_node(folder: &Folder) -> u64 {
    let json = folder.json("sim bus.toml");
    json["nodes"].as_array().unwrap().last().unwrap()["bursts"]
        .as_u64()
        .unwrap()
}

#[test]
fn a_mask_on_an_xr_identifier_is_refused() {
    scenario(MASKED, &[INITIATOR, RESPONDER]).refuse("sim bus.toml", &["0x200", "never masked"]);
}

#[test]
fn a_fault_is_placed_by_the_bits_on_the_wire() {
    let stuffed_by_its_mask = scenario(MASKED, &[&sender("123#5555"), &victim_of_stuff_bit(4)]);
    assert_eq!(bursts_at_last_node(&stuffed_by_its_mask), 1);
    let cleared_by_its_mask = scenario(MASKED, &[&sender("123#0000"), &victim_of_stuff_bit(4)]);
    cleared_by_its_mask.refuse("sim bus.toml", &["no stuff bit"]);
    let stuffed_by_a_reply = scenario("", &[INITIATOR, RESPONDER, &victim_of_stuff_bit(13)]);
    assert_eq!(bursts_at_last_node(&stuffed_by_a_reply), 1);
}

#[test]
fn a_fault_can_aim_at_fragments_that_are_longer_than_any_message() {
    let victim = "{ name = 'v', ip = { address = '10.0.0.2/27' }, fault = [{ field = 'data', bit = 20, count = 1 }] }";
    assert_eq!(
        bursts_at_last_node(&scenario("", &[PINGER, &sender("123#11"), victim])),
        1
    );
}

#[test]
fn identifiers_of_a_service_are_kept_from_other_frames() {
    let slot = "{ name = 'c', slot = [{ id = 0x422, kind = 'shared', bits = 16, flag = 0, rate = 500, initiate = '422#FFFF' }] }";
    scenario("", &[PINGER, slot]).refuse("sim bus.toml", &["0x422 belongs to the network"]);
    let events = scenario("", &["{ name = 'k', broker = {} }", &sender("0CE04008#01")]);
    assert_says(
        &events.succeed("sim bus.toml").stderr,
        &["taken for an event"],
    );
}

#[test]
fn the_mask_table_is_an_input_like_the_scenario() {
    let folder = scenario(MASKED, &[&sender("123#5555"), "{ name = 'r' }"]);
    folder.refuse("sim bus.toml --report masks.toml", &["the mask table"]);
    let shard = |path: &str, number: u32| {
        folder.succeed(&format!(
            "campaign {path} --field eof --shard {number}/2 --out {number}.json"
        ));
    };
    shard("bus.toml", 1);
    shard("./bus.toml", 2);
    folder.succeed("merge 1.json 2.json");
    folder.write("masks.toml", MASKS.replace("5555", "5554"));
    shard("bus.toml", 2);
    folder.refuse("merge 1.json 2.json", &["scenario"]);
}

#[test]
fn a_report_time_beyond_the_run_gets_a_warning() {
    let folder = scenario("", &[&sender("123#11"), "{ name = 'r' }"]);
    folder.write("in.log", "(0.1) can0 123#11\n");
    for command in [
        "sim bus.toml",
        "campaign bus.toml --flip 1:sof",
        "replay in.log --bitrate 1M",
    ] {
        let run = folder.succeed(&format!("{command} --report bus.html --report-at 10s"));
        assert_says(&run.stderr, &["shows nothing"]);
    }
}
