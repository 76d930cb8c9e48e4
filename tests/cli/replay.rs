//! `canforge replay`

use std::fs;
use std::process::Command;

use crate::support::{Folder, assert_says, corpus, frames_of, run_tool};

const NMEA: &str = "logs/nmea2000_fuel_flow_gps_full.log";

/// Falling priorities at one instant, every kind of frame, a long pause and a step back in time.
const MIXED: &str = "\
(1700000000.000000) can0 7FF#11
(1700000000.000000) can0 400#R3
(1700000000.000000) can0 00000123##3AABB
(1700000000.000000) can0 002#1122334455667788_9
(1700000000.000000) can0 001##0112233445566778899AABBCC
(1700009000.500000) can0 000#
(1700000000.000000) can0 555#55
";

fn seconds(log: &str) -> Vec<f64> {
    log.lines()
        .map(|line| line[1..line.find(')').unwrap()].parse().unwrap())
        .collect()
}

#[test]
fn frames_arrive_unchanged_in_order_and_at_their_times() {
    let folder = Folder::new();
    folder.write("in.log", MIXED);
    let replay = "replay in.log --bitrate 500k --data-bitrate 2M --log out.log";
    let run = folder.succeed(&format!("{replay} --check"));
    assert_says(&run.stdout, &["7 received unchanged, 0 bus errors"]);
    let log = folder.read("out.log");
    assert_eq!(frames_of(&log), frames_of(MIXED));
    let times = seconds(&log);
    assert!((times[5] - times[0] - 9000.5).abs() < 3e-6, "{log}");

    let json = folder.json(&format!("{replay} --back-to-back --limit 6"));
    assert_eq!(frames_of(&folder.read("out.log")), frames_of(MIXED)[..6]);
    assert!(json["bus_load"].as_f64().unwrap() > 0.85, "{json}");
}

#[test]
fn bad_logs_and_rates_name_their_cause_and_leave_no_file() {
    let folder = Folder::new();
    let replay = "replay in.log --vcd out.vcd --log out.log --bitrate";
    for (last, words) in [
        (
            "(0.2) can0 123#112233445566778899\n",
            "at most 8 bytes, not 9",
        ),
        ("(0.2) can0 800#11\n", "0x800 is too large for 11 bits"),
        ("(0.2) can0 123##1\n", "add --data-bitrate"),
        ("(1700000000.0) can0 123#\n", "add --back-to-back"),
    ] {
        folder.write("in.log", format!("(0.1) can0 123#1122\n{last}"));
        folder.refuse(&format!("{replay} 500k"), &[words, "in.log:2"]);
    }
    folder.write("in.log", "(0.1) can0 123#1");
    folder.refuse(&format!("{replay} 500k"), &["truncated", "in.log:1"]);
    folder.write("in.log", "");
    folder.refuse(&format!("{replay} 500k"), &["the file is empty"]);
    folder.write("in.log", MIXED);
    folder.refuse(
        &format!("{replay} 800k --clock 7M"),
        &["cannot reach 800 kbit/s"],
    );
    folder.refuse(&format!("{replay} 900M"), &["cannot reach 900 Mbit/s"]);
    folder.refuse(
        "replay in.log --bitrate 1M --log in.log",
        &["--log and the input"],
    );
}

#[test]
fn a_last_line_that_is_cut_short_is_left_out_with_a_warning() {
    let folder = Folder::new();
    folder.write("in.log", "(0.1) can0 123#1122\n(0.2) can0 123#11");
    let run = folder.succeed("replay in.log --bitrate 500k --log -");
    assert_says(&run.stderr, &["warning: in.log:2 is cut short"]);
    assert_eq!(frames_of(&run.stdout), ["123#1122"]);
}

#[test]
#[ignore = "needs the corpus"]
fn every_frame_of_the_nmea_log_is_delivered() {
    let (folder, log) = (Folder::new(), fs::read_to_string(corpus(NMEA)).unwrap());
    folder.write("in.log", &log);
    let json = folder.json("replay in.log --bitrate 250k --log out.log");
    assert_eq!(
        [&json["sent"], &json["received"], &json["errors"]],
        [19_473, 19_473, 0]
    );
    assert!(frames_of(&folder.read("out.log")) == frames_of(&log));
}

#[test]
#[ignore = "needs the corpus and sigrok-cli"]
fn sigrok_reads_the_first_200_nmea_frames_from_the_waveform() {
    let (folder, log) = (Folder::new(), fs::read_to_string(corpus(NMEA)).unwrap());
    folder.write("in.log", &log);
    folder.succeed("replay in.log --bitrate 250k --limit 200 --vcd bus.vcd --vcd-signals bus");
    let mut sigrok = Command::new("sigrok-cli");
    sigrok.args(["-I", "vcd", "-i"]).arg(folder.path("bus.vcd"));
    let text = run_tool(sigrok.args([
        "-P",
        "can:can_rx=can_bus:nominal_bitrate=250000",
        "-A",
        "can=full-id:data",
    ]));

    let mut decoded: Vec<String> = Vec::new();
    for line in text.lines() {
        let digits = line.rsplit_once("0x").expect(line).1.trim_end_matches(')');
        let number = u32::from_str_radix(digits, 16).unwrap();
        match line.contains("Identifier") {
            true => decoded.push(format!("{number:08X}#")),
            false => *decoded.last_mut().unwrap() += &format!("{number:02X}"),
        }
    }
    assert_eq!(decoded, frames_of(&log)[..200]);
}
