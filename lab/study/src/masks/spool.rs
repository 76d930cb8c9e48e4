//! Frames in a temporary file, since a log may be too large for memory, or come through a pipe.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

use canforge_formats::Error;
use canforge_stack::Frame;
use canforge_stack::masks::Key;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Half {
    First,
    /// It has the odd frame.
    Second,
}

pub(super) struct Spool(BufWriter<File>);

impl Spool {
    pub(super) fn new() -> Result<Self, Error> {
        Ok(Self(BufWriter::new(tempfile::tempfile().map_err(refusal)?)))
    }

    pub(super) fn push(&mut self, frame: &Frame) -> Result<(), Error> {
        let header = [frame.id_word(), frame.control_word()];
        let mut words = header.into_iter().chain(frame.data_words());
        let written = words.try_for_each(|word| self.0.write_all(&word.to_le_bytes()));
        written.map_err(refusal)
    }

    /// Visits one half of each population that `sizes` has, in the order of the log.
    pub(super) fn each_of_half(
        &mut self,
        sizes: &BTreeMap<Key, u64>,
        wanted: Half,
        mut visit: impl FnMut(Key, &Frame),
    ) -> Result<(), Error> {
        self.0.rewind().map_err(refusal)?;
        let mut reader = BufReader::new(self.0.get_ref());
        let mut seen = HashMap::new();
        while !reader.fill_buf().map_err(refusal)?.is_empty() {
            let frame = read_frame(&mut reader).map_err(refusal)?;
            let Some((&key, size)) = Key::of(&frame).and_then(|key| sizes.get_key_value(&key))
            else {
                continue;
            };
            let number = seen.entry(key).or_insert(0);
            if (*number < size / 2) == (wanted == Half::First) {
                visit(key, &frame);
            }
            *number += 1;
        }
        Ok(())
    }
}

fn read_frame(reader: &mut impl Read) -> io::Result<Frame> {
    let mut failure = None;
    let mut next_word = || {
        let mut bytes = [0; 4];
        failure = failure.take().or(reader.read_exact(&mut bytes).err());
        u32::from_le_bytes(bytes)
    };
    let frame = Frame::from_words(next_word(), next_word(), next_word);
    failure.map_or(Ok(frame), Err)
}

fn refusal(error: io::Error) -> Error {
    Error::io("keep a copy of the log in", std::env::temp_dir(), &error)
        .with_help("set TMPDIR to a folder with room")
}
