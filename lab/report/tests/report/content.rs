//! The data in a page.

use canforge_report::Report;
use canforge_sim::Time;
use serde_json::{Value, json};

use crate::support::{HOSTILE, bus_off_page, data_in, full_core_page, page_of};

const BIT_NS: u64 = 2000;
const BEATING: &str =
    "node = [{ name = 'a', message = [{ frame = '123#11', period = '1ms' }] }, { name = 'b' }]";

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The bits of `view` whose sample points lie in `spans`, as 1, and the others as 0.
fn covered(view: &Value, spans: &Value) -> String {
    let bits = list(&view["bits"]).iter().map(|bit| {
        let holds = |span: &Value| (span[0].as_u64()..span[1].as_u64()).contains(&bit[1].as_u64());
        if list(spans).iter().any(holds) {
            '1'
        } else {
            '0'
        }
    });
    bits.collect()
}

#[test]
fn a_view_has_each_bit_with_its_stuffing_and_its_drivers() {
    let nodes = "node = [
        { name = 'winner', message = [{ frame = '000#', at = '0s' }] },
        { name = 'loser', message = [{ frame = '100#', at = '0s' }] },
    ]";
    let data = data_in(&page_of(Report::new(""), "1ms", nodes));
    let view = &data["views"][0];
    assert_eq!(
        [&view["sender"], &view["id"], &view["frame"]],
        ["winner", "000", "000#"]
    );
    assert_eq!(view["reasons"], json!(["arbitration", "valid"]));
    // 34 dominant bits up to the end of the CRC, which is 0, with a stuff bit after every five.
    let sent = "111110".repeat(6) + "1111";
    let (quiet, tail) = ("0".repeat(sent.len() - 3), "0".repeat(11));
    assert_eq!(covered(view, &view["dominant"]), format!("{sent}01{tail}"));
    assert_eq!(
        covered(view, &view["lanes"][0]["dominant"]),
        format!("{sent}00{tail}")
    );
    assert_eq!(
        covered(view, &view["lanes"][1]["dominant"]),
        format!("111{quiet}01{tail}")
    );
    let stuffed = list(&view["bits"])
        .iter()
        .enumerate()
        .filter(|(_, bit)| bit[3] == 1);
    assert_eq!(
        Vec::from_iter(stuffed.map(|(index, _)| index)),
        [5, 11, 17, 23, 29, 35]
    );
    assert_eq!(view["fields"][1], json!([[BIT_NS, 14 * BIT_NS], "base_id"]));
    assert_eq!(data["views"][1]["frame"], "100#");
}

#[test]
fn xr_slots_injected_faults_and_suppressed_flags_are_marked() {
    let data = data_in(&full_core_page());
    let [reply, struck] = list(&data["views"]) else {
        panic!("{data}")
    };
    assert_eq!(reply["frame"], "100#F5AF");
    assert_eq!(reply["reasons"], json!(["xr", "valid"]));
    let slot = covered(reply, &reply["lanes"][1]["xr"]);
    let numbers = list(&reply["bits"])
        .iter()
        .zip(slot.chars())
        .filter(|(bit, open)| *open == '1' && bit[3] == 0);
    assert_eq!(
        Vec::from_iter(numbers.map(|(bit, _)| bit[2].as_u64().unwrap())),
        Vec::from_iter(4..12)
    );

    assert_eq!(
        struck["reasons"],
        json!(["injected", "suppressed", "valid"])
    );
    let victim = &struck["lanes"][2];
    assert_eq!(
        covered(struck, &victim["injected"]).matches('1').count(),
        20
    );
    assert!(
        list(&victim["fields"])
            .iter()
            .any(|run| run[1] == "silence")
    );
    assert!(!list(&victim["silent"]).is_empty());
    assert_eq!(victim["dominant"], json!([]));
    assert_eq!(
        [&data["totals"]["flagged"], &data["totals"]["suppressed"]],
        [0, 1]
    );
}

#[test]
fn the_way_to_bus_off_is_counted_whole_and_shown_at_its_turns() {
    let data = data_in(&bus_off_page());
    assert_eq!(
        [&data["totals"]["flagged"], &data["totals"]["frames"]],
        [32, 1]
    );
    let tecs = list(&data["views"])
        .iter()
        .map(|view| view["lanes"][0]["tec"].clone());
    assert_eq!(
        Value::from_iter(tecs),
        json!([[0, 8], [120, 128], [248, 256], [0, 0]])
    );
    let counters = &data["timeline"]["counters"][0];
    assert_eq!(counters["node"], HOSTILE);
    assert_eq!(
        list(&counters["tec"])
            .iter()
            .filter_map(Value::as_u64)
            .max(),
        Some(256)
    );
    assert_eq!(list(&counters["tec"]).last().unwrap(), 0);
}

#[test]
fn the_flag_of_a_listen_only_node_is_no_error_frame() {
    let nodes = BEATING.replace(
        "{ name = 'b' }",
        "{ name = 'b' }, { name = 'c', modes = ['listen_only'] }",
    );
    let rest = format!(
        "{nodes}\ndisturbance = [{{ at = '0s', field = 'crc_delimiter', receiver = 'c' }}]"
    );
    let data = data_in(&page_of(Report::new(""), "1ms", &rest));
    assert_eq!(data["views"][0]["reasons"], json!(["disturbed", "valid"]));
    assert_eq!(data["totals"]["flagged"], 0);
}

#[test]
fn the_bins_of_load_add_up_to_that_of_the_summary() {
    let data = data_in(&page_of(Report::new(""), "64ms", BEATING));
    let bins = list(&data["timeline"]["load"]);
    let mean = bins.iter().filter_map(Value::as_f64).sum::<f64>() / bins.len() as f64;
    assert!(
        mean > 0.1 && (mean - data["summary"]["bus_load"].as_f64().unwrap()).abs() < 0.002,
        "{mean}"
    );
}

#[test]
fn a_time_that_is_asked_for_adds_three_frames() {
    let report = Report::new("").showing([Time::from_micros(4050)]);
    let data = data_in(&page_of(report, "10ms", BEATING));
    let starts = list(&data["views"])
        .iter()
        .map(|view| view["start_us"].as_f64().unwrap() as u64 / 1000);
    assert_eq!(Vec::from_iter(starts), [0, 4, 5, 6]);
}

#[test]
fn a_seed_keeps_all_its_digits() {
    let rest = format!("seed = 9007199254740993\n{BEATING}");
    let data = data_in(&page_of(Report::new(""), "1ms", &rest));
    assert_eq!(data["seed"], "9007199254740993");
}

#[test]
fn a_page_does_not_grow_with_the_run() {
    let noisy = format!("{BEATING}\ndisturbance = [{{ period = '3.01ms', length = '5us' }}]");
    let [short, long] =
        ["100ms", "2s"].map(|duration| page_of(Report::new(""), duration, &noisy).len());
    assert!(
        long < short + short / 5 && long < 100_000,
        "{short} and {long} bytes"
    );
}

#[test]
fn a_stuck_bus_is_cut_into_bounded_views() {
    let stuck =
        format!("{BEATING}\ndisturbance = [{{ force = 'dominant', at = '50us', length = '1s' }}]");
    let data = data_in(&page_of(Report::new(""), "30ms", &stuck));
    assert!(data["totals"]["episodes"].as_u64() > Some(10));
    assert!(
        list(&data["views"])
            .iter()
            .all(|view| list(&view["bits"]).len() <= 1000)
    );
}

#[test]
fn no_name_becomes_markup_and_nothing_is_fetched() {
    let page = bus_off_page();
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(
        !["<b>", "<!--", " src=", " href=", "url("]
            .iter()
            .any(|text| page.contains(text))
    );
    assert_eq!(
        data_in(&page)["summary"]["messages"][0]["name"],
        "<!--<script>/* data */"
    );
}
