//! Candump notation: `123#1122`, `123#R3`, `123#1122334455667788_9` and `00000123##1AABB`.

use core::fmt::{self, Write};
use core::str::FromStr;

use embedded_can::Id;

use super::{Frame, FrameError};

const FLAG_BRS: u8 = 1;
const FLAG_ESI: u8 = 2;
/// Linux adds 4 to the flags of every FD frame.
const MAX_FLAGS: u8 = 7;

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = if self.is_extended() { 8 } else { 3 };
        write!(f, "{:0digits$X}#", self.raw_id())?;
        if self.is_fd() {
            let flags = u8::from(self.brs()) * FLAG_BRS + u8::from(self.esi()) * FLAG_ESI;
            write!(f, "#{flags}")?;
        } else if self.is_remote() {
            f.write_char('R')?;
            if self.dlc > 0 {
                write!(f, "{}", self.coded_length())?;
            }
        }
        for byte in self.data() {
            write!(f, "{byte:02X}")?;
        }
        if !self.is_fd() && usize::from(self.dlc) > Self::MAX_CLASSIC_BYTES {
            write!(f, "_{:X}", self.dlc)?;
        }
        Ok(())
    }
}

/// Takes either letter case, and dots between the bytes as `cansend` does.
impl FromStr for Frame {
    type Err = FrameError;

    fn from_str(text: &str) -> Result<Self, FrameError> {
        let (id, rest) = text.trim().split_once('#').ok_or(FrameError::NoSeparator)?;
        let id = parse_id(id)?;
        match rest.strip_prefix('#') {
            Some(rest) => parse_fd(id, rest),
            None => parse_classic(id, rest),
        }
    }
}

fn parse_id(text: &str) -> Result<Id, FrameError> {
    let mut raw = 0u32;
    for digit in text.chars() {
        raw = raw << 4 | u32::from(hex_digit(digit)?);
    }
    match text.len() {
        1..=3 => Frame::id_from(raw, false),
        8 => Frame::id_from(raw, true),
        digits => Err(FrameError::IdDigits(digits)),
    }
}

fn parse_fd(id: Id, text: &str) -> Result<Frame, FrameError> {
    let mut rest = text.chars();
    let flags = rest.next().and_then(|digit| hex_digit(digit).ok());
    let flags = flags.filter(|&flags| flags <= MAX_FLAGS);
    let flags = flags.ok_or(FrameError::FdFlags)?;
    let mut bytes = [0; Frame::MAX_FD_BYTES];
    let data = parse_payload(rest.as_str(), &mut bytes, FrameError::FdLength)?;
    Ok(Frame::fd(id, data, flags & FLAG_BRS != 0)?.with_esi(flags & FLAG_ESI != 0))
}

fn parse_classic(id: Id, text: &str) -> Result<Frame, FrameError> {
    let (body, dlc) = match text.split_once('_') {
        Some((body, dlc)) => (body, Some(parse_dlc(dlc)?)),
        None => (text, None),
    };
    let mut bytes = [0; Frame::MAX_CLASSIC_BYTES];
    let frame = match body.strip_prefix(['R', 'r']) {
        Some("") => Frame::remote(id, 0)?,
        Some(length) => Frame::remote(id, parse_dlc(length)?)?,
        None => Frame::classic(
            id,
            parse_payload(body, &mut bytes, FrameError::ClassicLength)?,
        )?,
    };
    dlc.map_or(Ok(frame), |dlc| frame.with_dlc(dlc))
}

fn parse_dlc(text: &str) -> Result<u8, FrameError> {
    let digit = text.parse().map_err(|_| FrameError::DlcDigit)?;
    hex_digit(digit)
}

/// Counts on past the end of `bytes`, so that `too_long` can name the length.
fn parse_payload<'a>(
    text: &str,
    bytes: &'a mut [u8],
    too_long: fn(usize) -> FrameError,
) -> Result<&'a [u8], FrameError> {
    let mut length = 0;
    let mut digits = text.chars();
    while let Some(high) = digits.next() {
        if high == '.' {
            continue;
        }
        let high = hex_digit(high)?;
        let low = hex_digit(digits.next().ok_or(FrameError::HalfByte)?)?;
        if let Some(byte) = bytes.get_mut(length) {
            *byte = high << 4 | low;
        }
        length += 1;
    }
    bytes.get(..length).ok_or(too_long(length))
}

fn hex_digit(digit: char) -> Result<u8, FrameError> {
    let value = digit.to_digit(16).ok_or(FrameError::NotHex(digit))?;
    Ok(value as u8)
}
