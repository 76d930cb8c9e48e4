//! A run is a pure function of its scenario and seed.

use canforge_sim::engine::EngineKind;
use canforge_sim::scenario::Scenario;
use canforge_sim::{Engines, Run, Signals, Time};

use crate::outputs::outputs;
use crate::support::{scenario, summary};

/// Every key of the format, with errors and long pauses.
const BUSY: &str = r#"
data_bitrate = "2M"
sample_point = 80
data_sample_point = "75%"
clock = "16MHz"
preset = "fd"
delay = "70ns"
tolerance_ppm = 900
[[node]]
name = "a"
clock = 24000000
bitrate = "500k"
data_bitrate = "2M"
sample_point = 0.8
data_sample_point = 75
drift_ppm = -333.3
phase = "11ns"
tx_delay = "30ns"
rx_delay = "90ns"
queue = 5
message = [
    { name = "x", frame = "100##1", length = 12, payload = "random", period = "2ms", jitter = "300us", deadline = "1ms" },
    { frame = "00000101#R3", rate = 400, offset = "1ms", count = 4, attempts = 2 },
]
[[node]]
name = "b"
copies = 2
delay = "20ns"
start = "1ms"
modes = ["self_receive", "in_order"]
filters = [{ id = 0x100, mask = 0x700, remote = false }, { id = 0x101, extended = true }]
message = [{ frame = "200#FE", payload = "counter", at = ["2ms", "2ms", "7ms"] }]
[[disturbance]]
force = "dominant"
length = "3us"
rate = 700
[[disturbance]]
field = "crc"
stuff = true
sender = "a"
repeat = 2
at = "3ms"
[[disturbance]]
field = "data"
bit = 2
receiver = "b1"
period = "2ms"
offset = "1ms"
count = 2
"#;

#[test]
fn skipping_idle_time_changes_nothing_but_the_work() {
    let scenario = scenario("12ms", BUSY);
    for signals in [Signals::Bus, Signals::Pins] {
        let [(skipped, few), (stepped, all)] = [true, false].map(|skip| {
            let mut clocks = 0;
            let outputs = outputs(&scenario, Engines::default(), signals, |run| {
                run.simulation().skip_idle(skip);
                run.run_until(Time::MAX).unwrap();
                clocks = run.simulation().clocks_run();
            });
            (outputs, clocks)
        });
        assert_eq!(skipped.summary, stepped.summary);
        assert!(skipped == stepped, "the outputs differ with {signals}");
        assert!(
            skipped
                .summary
                .nodes
                .iter()
                .all(|node| node.errors.total() > 2)
        );
        assert!(2 * few < all, "{few} of {all} clocks were run");
    }
}

#[test]
fn a_run_depends_on_its_seed_and_not_on_its_engine_its_steps_or_its_waveform() {
    let mut scenario = scenario("12ms", BUSY);
    let plain = outputs(&scenario, Engines::default(), Signals::Pins, |_| {});
    let in_steps = outputs(
        &scenario,
        Engines::new(EngineKind::Model),
        Signals::Pins,
        |run| {
            (0..1500).for_each(|step| run.run_until(Time::from_nanos(7_777) * step).unwrap());
        },
    );
    assert!(plain == in_steps);
    assert_eq!(plain.summary, summary(&scenario));
    scenario.seed += 1;
    assert_ne!(plain.summary.messages, summary(&scenario).messages);
}

#[test]
fn a_fork_ends_as_its_original_does_and_leaves_it_alone() {
    let scenario = scenario("12ms", BUSY);
    let plain = summary(&scenario);
    let mut run = Run::new(&scenario, Engines::default()).unwrap();
    for micros in [1_100, 2_150, 3_050, 7_070] {
        run.run_until(Time::from_micros(micros)).unwrap();
        assert_eq!(run.fork().unwrap().finish().unwrap(), plain, "{micros}");
    }
    assert_eq!(run.finish().unwrap(), plain);
}

#[test]
fn a_fork_with_an_ip_network_ends_as_its_original_does() {
    let text = include_str!("../../../../examples/ip-switch.toml");
    let mut scenario = Scenario::parse("ip-switch", text).unwrap();
    scenario.duration = Time::from_millis(900);
    let plain = summary(&scenario);
    assert!(plain.network.as_ref().unwrap().transfers[0].intact);
    assert!(
        Run::new(&scenario, Engines::default())
            .unwrap()
            .fork()
            .is_none()
    );

    let mut run = Run::forkable(&scenario, Engines::default()).unwrap();
    // The last is in the midst of the transfer.
    let forks = [300_500, 790_500].map(|micros| {
        run.run_until(Time::from_micros(micros)).unwrap();
        run.simulation().settle(Time::from_millis(1)).unwrap();
        run.fork().unwrap().fork().unwrap()
    });
    run.plug("office").unwrap();
    assert!(run.fork().is_none(), "what a cable sends would be missing");
    assert_eq!(run.finish().unwrap(), plain);
    for mut fork in forks {
        fork.run_until(Time::from_micros(850_500)).unwrap();
        assert!(fork.fork().is_none(), "it has kept no calls of its own");
        assert_eq!(fork.finish().unwrap(), plain);
    }
}

#[test]
fn a_written_scenario_reads_back_the_same() {
    let scenario = scenario("12ms", BUSY);
    assert_eq!(
        Scenario::parse("copy", &scenario.to_toml().unwrap()),
        Ok(scenario)
    );
}
