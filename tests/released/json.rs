//! The keys that `--json` prints, and the types of their values. The values themselves may change.

use serde_json::Value;

use crate::facts::Facts;
use crate::program::{canforge, canforge_json, folder_with_inputs};

/// Objects whose keys are data.
const MAPS: [&str; 2] = ["cells", "channels"];

#[test]
fn commands_on_files_keep_their_keys() {
    guard(
        "json/files.txt",
        &[
            "timing --clock 40M --bitrate 500k --data-bitrate 2M",
            "convert drive.log -o drive.asc",
            "analyze set.dbc --bitrate 500k --error-rate 1 --simulate --duration 10ms",
            "init set.dbc --bitrate 500k -o set.toml",
            "generate --bitrate 500k --load 20 -o random.toml",
            "mask train drive.log --min-frames 3 -o trained.toml",
            "mask apply drive.log --table masks.toml -o masked.log",
            "mask ids 123",
            "verilog --preset classic --out core",
        ],
    );
}

#[test]
fn commands_that_simulate_keep_their_keys() {
    guard(
        "json/simulations.txt",
        &[
            "demo",
            "sim messages.toml",
            "sim faults.toml",
            "sim xr.toml",
            "sim pubsub.toml",
            "sim switch.toml",
            "sim --example two-nodes --show",
            "replay drive.log --bitrate 500k --data-bitrate 2M",
            "serve campaign.toml --duration 1ms --socketcand 0 --slcan 0",
            "decode capture.vcd --bitrate 500k",
            "conformance --clause 8.3.1 --clause 7.8.1 --preset classic --quick --engine model",
            "campaign campaign.toml --field eof",
            "campaign campaign.toml --flip 1:eof.5@dash",
            "campaign campaign.toml --field eof --shard 1/1 --out shard.json",
            "merge shard.json",
        ],
    );
}

#[test]
#[ignore = "takes some seconds"]
fn studies_keep_their_keys() {
    guard(
        "json/studies.txt",
        &[
            "study events --events 10",
            "study events --method bloom --sources 40 --nodes 3 --events 30",
            "study events --sources 100 --rate 800 --recommend 5%",
            "study ip --bitrate 500k --bytes 2000",
            "study masks drive.log --min-frames 3",
            "study mrmc --seeds 1 --duration 50ms --rates 400 --loads 50",
            "study mrmc --limits --seeds 1",
            "study pubsub --nodes 5 --window 1ms",
        ],
    );
}

#[test]
#[ignore = "needs Yosys"]
fn an_area_keeps_its_keys() {
    guard(
        "json/area.txt",
        &["synth --preset ifi --faults 1 --area-only"],
    );
}

#[test]
#[ignore = "needs Yosys and nextpnr, and takes a minute"]
fn on_demand_a_routed_core_keeps_its_keys() {
    guard("json/routes.txt", &["synth --preset classic"]);
}

fn guard(fixture: &str, commands: &[&str]) {
    let folder = folder_with_inputs();
    canforge(
        &folder,
        "sim capture.toml --vcd capture.vcd --vcd-signals bus",
    );
    let mut facts = Facts::default();
    for command in commands {
        let json = canforge_json(&folder, command);
        describe(&format!("{command} => "), &json, &mut facts);
    }
    facts.guard(fixture);
}

fn describe(path: &str, value: &Value, facts: &mut Facts) {
    match value {
        Value::Array(items) => {
            for item in items {
                describe(&format!("{path}[]"), item, facts);
            }
        }
        Value::Object(object) => {
            let is_map = MAPS.iter().any(|map| path.ends_with(&format!(".{map}")));
            for (key, value) in object {
                let key = if is_map { "*" } else { key };
                let subject = format!("{path}.");
                // A null promises only the key, so that it may get a value.
                facts.add(&subject, key);
                for kind in kinds(value) {
                    facts.add(&subject, format_args!("{key} {kind}"));
                }
                describe(&format!("{path}.{key}"), value, facts);
            }
        }
        _ => {}
    }
}

fn kinds(value: &Value) -> Vec<String> {
    let kind = match value {
        Value::Null => return Vec::new(),
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Object(_) => "object",
        Value::Array(items) => {
            let inner = items.iter().flat_map(kinds).map(|kind| format!("[{kind}]"));
            return inner.chain(["array".to_owned()]).collect();
        }
    };
    vec![kind.to_owned()]
}
