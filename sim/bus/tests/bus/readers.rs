//! Frames and waveforms as text. The tests of `canforge-sim` use this file too.

use canforge_bus::driver::Frame;
use vcd::{Command, Parser};

pub(crate) fn frame(text: &str) -> Frame {
    text.parse().unwrap()
}

pub(crate) fn texts(frames: impl IntoIterator<Item = Frame>) -> Vec<String> {
    frames.into_iter().map(|frame| frame.to_string()).collect()
}

/// The values of one wire or text, with their times in nanoseconds, and the file's last time.
pub(crate) fn changes(bytes: &[u8], path: &[&str]) -> (Vec<(u64, String)>, u64) {
    let mut parser = Parser::new(bytes);
    let header = parser.parse_header().unwrap();
    let (scale, unit) = header.timescale.unwrap();
    let code = header
        .find_var(&[&["canforge"], path].concat())
        .unwrap()
        .code;
    let (mut now, mut changes) = (0, Vec::new());
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(tick) => {
                let time = tick * u64::from(scale) * 1_000_000_000 / unit.divisor();
                assert!(time > now || tick == 0, "time goes back to {time}");
                now = time;
            }
            Command::ChangeScalar(id, value) if id == code => {
                changes.push((now, value.to_string()))
            }
            Command::ChangeString(id, text) if id == code => changes.push((now, text)),
            _ => {}
        }
    }
    (changes, now)
}
