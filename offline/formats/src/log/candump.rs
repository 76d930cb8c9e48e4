//! candump's log format: `(1436509052.249713) can0 123#1122`. Its screen format starts the same way.

use std::io::{self, Write};

use canforge_driver::{Frame, FrameError};

use super::fields::{Seconds, is_error_frame, is_one_of, time};
use super::{Entry, LineFormat, ONLY_CHANNEL, calendar, is_comment, screen};
use crate::Error;
use crate::error::quoted;

/// Old versions start with this line.
const BANNER: &str = "interface = ";

pub(crate) fn recognises(line: &str) -> bool {
    let is_frame = |word: &str| {
        let id = word.split_once('#').map(|(id, _)| id);
        screen::length_of(word).is_some()
            || id.is_some_and(|id| u32::from_str_radix(id, 16).is_ok())
    };
    line.starts_with('(') || line.starts_with(BANNER) || line.split_ascii_whitespace().any(is_frame)
}

#[derive(Default)]
pub(crate) struct Candump {
    /// `candump -e` explains an error frame on the indented lines after it.
    after_error: bool,
}

impl LineFormat for Candump {
    fn parse<'a>(&'a mut self, line: &'a str) -> Result<Entry<'a>, Error> {
        let explains = self.after_error && line.starts_with('\t') && !recognises(line.trim());
        let line = line.trim();
        if explains || is_comment(line) || line.starts_with(BANNER) {
            return Ok(Entry::Nothing);
        }
        if line.starts_with("DROPCOUNT") {
            return Ok(Entry::Status);
        }
        let entry = parse(line)?;
        self.after_error = matches!(entry, Entry::ErrorFrame);
        Ok(entry)
    }

    fn example(&self) -> &'static str {
        "candump's lines look like (1436509052.249713) can0 123#1122, or can0 123 [2] 11 22"
    }

    fn has_open_end(&self, line: &str) -> bool {
        let last_word = line.rsplit([' ', '\t']).next();
        last_word.is_some_and(|word| word.contains('#'))
    }
}

fn parse(line: &str) -> Result<Entry<'_>, Error> {
    let (time_ns, rest) = match line.strip_prefix('(').and_then(|rest| rest.split_once(')')) {
        Some((stamp, rest)) => (Some(parse_stamp(stamp.trim())?), rest),
        None => (None, line),
    };
    let mut words = rest.split_ascii_whitespace();
    let (channel, frame) = match (words.next(), words.clone().next()) {
        (Some(channel), Some(frame)) if frame.contains('#') && !frame.starts_with('#') => {
            words.next();
            (channel, frame)
        }
        (Some(frame), _) if frame.contains('#') => (ONLY_CHANNEL, frame),
        _ => return screen::parse(time_ns, rest),
    };
    let extra = words.find(|word| !is_one_of(word, &["R", "T", "Rx", "Tx"]));
    if let Some(extra) = extra.filter(|word| !is_comment(word)) {
        return Err(Error::new(format!(
            "unexpected {} after the frame",
            quoted(extra)
        )));
    }
    match frame.parse() {
        Ok(frame) => Ok(Entry::Frame {
            time_ns,
            channel,
            frame,
            mended: false,
        }),
        Err(FrameError::ExtendedIdTooLarge(id)) if is_error_frame(id) => Ok(Entry::ErrorFrame),
        Err(error) => Err(error.into()),
    }
}

/// Seconds, or `2015-07-10 06:17:32.249713` as `candump -tA` writes it.
fn parse_stamp(text: &str) -> Result<i64, Error> {
    let dated = || {
        let (start, seconds) = text.rsplit_once(':')?;
        let parts = start
            .split(['-', ' ', 'T', ':'])
            .map(|part| part.parse().ok());
        let parts: Vec<u16> = parts.chain([Some(0)]).collect::<Option<_>>()?;
        calendar::unix_ns(parts.try_into().ok()?)?.checked_add(time(seconds, 9).ok()?)
    };
    time(text, 9).or_else(|error| dated().ok_or(error))
}

pub(super) fn write(
    out: &mut impl Write,
    time_ns: i64,
    channel: &str,
    frame: &Frame,
) -> io::Result<()> {
    let time = Seconds(time_ns);
    // A channel is one word, whatever a user called the node.
    let breaks_word = |letter: char| letter.is_whitespace() || letter.is_control() || letter == '#';
    match channel {
        "" => writeln!(out, "({time}) _ {frame}"),
        _ if channel.contains(breaks_word) => {
            writeln!(
                out,
                "({time}) {} {frame}",
                channel.replace(breaks_word, "_")
            )
        }
        _ => writeln!(out, "({time}) {channel} {frame}"),
    }
}
