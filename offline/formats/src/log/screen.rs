//! What candump prints on a terminal: `can0  123   [2]  11 22`, or `<0x123> [2] 11 22` from old versions.

use super::fields::{expect_no_byte, is_error_frame, number};
use super::{Entry, Fields, ONLY_CHANNEL};
use crate::Error;
use crate::error::quoted;

/// Reads `[8]`, or the `{F}` by which `candump -8` shows a data length code.
pub(super) fn length_of(word: &str) -> Option<u32> {
    let between = |open, close| word.strip_prefix(open)?.strip_suffix(close);
    match between('{', '}') {
        Some(code) => u32::from_str_radix(code, 16).ok(),
        None => between('[', ']')?.parse().ok(),
    }
}

pub(super) fn parse(time_ns: Option<i64>, line: &str) -> Result<Entry<'_>, Error> {
    let words: Vec<&str> = line.split_ascii_whitespace().collect();
    let found = (1..words.len()).find_map(|place| Some((place, length_of(words[place])?)));
    let Some((place, length)) = found else {
        return Err(Error::new(format!(
            "{} holds no frame",
            quoted(line.trim())
        )));
    };
    // `candump -x` puts the direction, B and E after the channel.
    let (channel, flags) = words[..place - 1]
        .split_first()
        .unwrap_or((&ONLY_CHANNEL, &[]));
    let id = words[place - 1]
        .trim_start_matches("<0x")
        .trim_end_matches('>');
    let mut fields = Fields::new(number(id, 16, "identifier")?, id.len() > 3);
    if is_error_frame(fields.id) {
        return Ok(Entry::ErrorFrame);
    }
    // The length of an FD frame has two digits.
    fields.fd = words[place].len() > "[8]".len();
    fields.brs = flags.contains(&"B");
    fields.esi = flags.contains(&"E");
    fields.dlc = length;
    let mut rest = words[place + 1..].iter().copied().peekable();
    fields.remote = rest.peek() == Some(&"remote");
    if !fields.remote {
        let length = if words[place].starts_with('{') {
            fields.coded_length()
        } else {
            length as usize
        };
        fields.read_payload(length, 16, &mut rest)?;
        expect_no_byte(rest.next(), 16)?;
    }
    fields.entry(time_ns, channel)
}
