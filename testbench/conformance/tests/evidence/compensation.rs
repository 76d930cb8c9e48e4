//! Delay compensation on a whole bus: what a sender reads after its data phase is no bit error.

use canforge_sim::scenario::Scenario;
use canforge_sim::{Engines, Run, Summary};

const SCENARIO: &str = include_str!("ssp-at-delimiter.toml");

fn run(text: &str) -> Summary {
    let scenario = Scenario::parse("bus.toml", text).unwrap_or_else(|error| panic!("{error}"));
    let run = Run::new(&scenario, Engines::default()).unwrap();
    run.finish().unwrap()
}

#[test]
fn a_pulse_after_the_data_phase_is_no_bit_error() {
    let summary = run(SCENARIO);
    assert_eq!(summary.nodes[0].errors.total(), 0);
    let message = &summary.messages[0];
    assert_eq!((message.retries, message.received), (0, 1));
}

#[test]
fn the_same_pulse_within_the_data_phase_is_one() {
    let summary = run(&SCENARIO.replace("122.55us", "121.95us"));
    assert_eq!(summary.messages[0].retries, 1);
}

/// A passive error flag does not stop the receivers, so they would take both the frame and its retry.
#[test]
fn a_passive_sender_delivers_its_frame_once() {
    // The same, 2 ms later, when 18 errors in an earlier frame have made the sender passive.
    let later = SCENARIO
        .replace("1ms", "3ms")
        .replace("122.55us", "2122.55us")
        .replace(
            r#""100us" }"#,
            r#""2100us" }, { frame = "100#55", at = "100us" }"#,
        );
    let errors = "[[disturbance]]\nat = '0us'\nsender = 'sender'\nfield = 'data'\nrepeat = 18";
    let summary = run(&format!("{later}\n{errors}"));
    assert!(summary.nodes[0].tec >= 128, "the sender is not passive");
    let message = &summary.messages[0];
    assert_eq!((message.retries, message.received), (0, 1));
}
