//! A log on disk, in the format that its name asks for.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use canforge_driver::Frame;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::{LogFormat, LogWriter};
use crate::{Error, OutputFile};

/// A [`LogWriter`] on an [`OutputFile`]: the log appears only at [`commit`](Self::commit).
pub struct LogFile {
    path: PathBuf,
    writer: LogWriter<Sink>,
}

enum Sink {
    Plain(OutputFile),
    Gzip(Box<BufWriter<GzEncoder<OutputFile>>>),
}

impl LogFile {
    /// Starts a log in the format of its extension; `-` is candump's on standard output.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::create_as(&path, LogFormat::of_path(&path)?)
    }

    /// Starts a log in this format. A name that ends in `.gz` is gzipped.
    pub fn create_as(path: impl AsRef<Path>, format: LogFormat) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        let file = OutputFile::create(&path)?;
        let sink = match path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
        {
            true => Sink::Gzip(Box::new(BufWriter::new(GzEncoder::new(
                file,
                Compression::default(),
            )))),
            false => Sink::Plain(file),
        };
        let writer = LogWriter::new(sink, format);
        Ok(Self { path, writer })
    }

    /// Adds one frame.
    pub fn write(&mut self, time_ns: i64, channel: &str, frame: &Frame) -> Result<(), Error> {
        let written = self.writer.write(time_ns, channel, frame);
        written.map_err(|error| Error::io("write", &self.path, &error))
    }

    /// What the format could not hold of the frames so far.
    pub fn warnings(&self) -> Vec<String> {
        self.writer.warnings()
    }

    /// Ends the log and gives it its name.
    pub fn commit(self) -> Result<(), Error> {
        let file = self.writer.finish().and_then(|sink| match sink {
            Sink::Plain(file) => Ok(file),
            Sink::Gzip(buffer) => buffer.into_inner()?.finish(),
        });
        file.map_err(|error| Error::io("write", &self.path, &error))?
            .commit()
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.write(bytes),
            Self::Gzip(buffer) => buffer.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(file) => file.flush(),
            Self::Gzip(buffer) => buffer.flush(),
        }
    }
}
