//! Whether a last line without a line break, which still parses, has lost its end.
//!
//! Two cuts leave such a line: one inside its last byte, and one between two bytes of a payload whose length is not
//! stated. Earlier frames give the second away; without them there is only a warning.

use canforge_driver::Frame;

use crate::{Error, Lines};

/// Refuses a line that ends in one digit, where its other bytes have two.
pub(super) fn check_last_byte(lines: &Lines, frame: &Frame) -> Result<(), Error> {
    let mut words = lines.line().rsplit([' ', '\t', ',', ';']);
    let is_cut = match frame.data() {
        [earlier @ .., last @ ..0x10] => {
            words.next() == Some(&format!("{last:X}"))
                && (earlier.is_empty() || words.next().is_some_and(|word| word.len() == 2))
        }
        _ => false,
    };
    match is_cut {
        true => Err(lines.locate(Error::new(
            "the frame ends in half a byte, with no line break",
        ))),
        false => Ok(()),
    }
}

/// Refuses a payload of unstated length that is shorter than `usual`. Returns a warning if it cannot tell.
pub(super) fn check_length(
    lines: &Lines,
    frame: &Frame,
    usual: Option<usize>,
) -> Result<Option<String>, Error> {
    let (length, longest) = (frame.data().len(), Frame::bytes_of(u8::MAX, frame.is_fd()));
    match usual {
        _ if frame.is_remote() => Ok(None),
        Some(usual) if usual > length => Err(lines.locate(Error::new(format!(
            "the frame stops after {length} of its usual {usual} bytes, with no line break"
        )))),
        None if length < longest => Ok(Some(format!(
            "{}:{} has no line break, so its frame may be cut short",
            lines.name(),
            lines.number()
        ))),
        _ => Ok(None),
    }
}
