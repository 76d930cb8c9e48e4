//! Frames in, from any format.

use std::io;
use std::path::Path;

use super::detect::{Kind, detect};
use super::last_line;
use super::tally::{PassedOver, Tally};
use crate::error::quoted;
use crate::log::asc::Asc;
use crate::log::blf::{self, Blf};
use crate::log::busmaster::Busmaster;
use crate::log::candump::Candump;
use crate::log::csv::Csv;
use crate::log::trc::Trc;
use crate::log::{Entry, LineFormat, Record, empty};
use crate::table::is_blank_or_remark;
use crate::{Error, Lines};

/// Yields the frames of a log in the order of the file, and stops after the first error.
///
/// The content tells the format. A log with no frame is an error; one that is cut short ends with a
/// [warning](Self::warnings).
pub struct LogReader {
    lines: Lines,
    format: Option<Format>,
    tally: Tally,
    /// A warning about how the file ends.
    ending: Option<String>,
    finished: bool,
}

enum Format {
    Text(Box<dyn LineFormat>),
    Blf(Blf),
}

impl LogReader {
    /// Opens a file; `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Lines::open(path).map(Self::new)
    }

    /// Reads from `lines`.
    pub fn new(lines: Lines) -> Self {
        Self {
            lines,
            format: None,
            tally: Tally::default(),
            ending: None,
            finished: false,
        }
    }

    /// Yields only the frames of the channel with this name or number, or those of all for `None`.
    #[must_use]
    pub fn with_channel(mut self, channel: Option<&str>) -> Self {
        self.tally.wanted = channel.map(String::from);
        self
    }

    /// The file, at the line of the latest record.
    pub fn lines(&self) -> &Lines {
        &self.lines
    }

    /// How many frames it has yielded.
    pub fn frames(&self) -> u64 {
        self.tally.frames
    }

    /// Each channel so far, selected or not, with its number of frames.
    pub fn channels(&self) -> impl Iterator<Item = (&str, u64)> {
        self.tally
            .channels
            .iter()
            .map(|(name, frames)| (&**name, *frames))
    }

    /// Fails if the frames so far came from several channels, and so are not the traffic of one bus.
    pub fn expect_one_bus(&self) -> Result<(), Error> {
        if self.tally.wanted.is_some() || self.tally.channels.len() < 2 {
            return Ok(());
        }
        let cause = format!(
            "the log holds several channels: {}",
            self.tally.channel_list()
        );
        Err(Error::new(cause)
            .in_file(self.lines.name())
            .with_help("select one with --channel"))
    }

    /// What it has counted and not yielded.
    pub fn passed_over(&self) -> PassedOver {
        self.tally.passed_over
    }

    /// What the user should know about the log so far: what was passed over or mended, and an end that is cut short.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.tally.warnings();
        warnings.extend(self.ending.clone());
        warnings
    }

    fn read(&mut self) -> Result<Option<Record>, Error> {
        match self.read_frame() {
            Ok(None) => self.check_not_empty().map(|()| None),
            Err(error) if self.tally.frames > 0 && self.is_cut_short(&error) => {
                self.ending = Some(match error.line() {
                    Some(line) => format!(
                        "{}:{line} is cut short and was left out: {}",
                        self.lines.name(),
                        error.cause()
                    ),
                    None => format!("{}; the frames before the cut are kept", error.cause()),
                });
                Ok(None)
            }
            Err(error) if error.line().is_some() && !self.lines.is_terminated() => {
                let help = error.help().unwrap_or("complete the line").to_owned();
                Err(error.with_help(format_args!(
                    "the file may be truncated, since no line break ends it; otherwise: {help}"
                )))
            }
            other => other,
        }
    }

    fn is_cut_short(&self, error: &Error) -> bool {
        match error.io_kind() {
            Some(kind) => kind == io::ErrorKind::UnexpectedEof,
            None => !self.lines.is_terminated(),
        }
    }

    fn read_frame(&mut self) -> Result<Option<Record>, Error> {
        let Self {
            lines,
            tally,
            format,
            ending,
            ..
        } = self;
        let format = match format {
            Some(format) => format,
            None => format.insert(Format::of(lines)?),
        };
        loop {
            let mut has_open_end = false;
            let entry = match format {
                Format::Blf(blf) => blf.next(lines)?,
                Format::Text(_) if !lines.advance_plain()? => None,
                Format::Text(text) => {
                    let example = text.example();
                    has_open_end = !lines.is_terminated() && text.has_open_end(lines.line());
                    let entry = match is_blank_or_remark(lines.line()) {
                        true => Ok(Entry::Nothing),
                        false => text.parse(lines.line()),
                    };
                    Some(entry.map_err(|error| lines.locate(error.or_help(example)))?)
                }
            };
            let Some(entry) = entry else {
                return Ok(None);
            };
            if let (Entry::Frame { frame, .. }, false) = (&entry, lines.is_terminated()) {
                last_line::check_last_byte(lines, frame)?;
                if has_open_end {
                    let usual = tally.usual_length(frame.id());
                    *ending = last_line::check_length(lines, frame, usual)?;
                }
            }
            if let Some(record) = tally.take(entry).map_err(|error| lines.locate(error))? {
                return Ok(Some(record));
            }
        }
    }

    /// A log of nothing but error frames is not empty.
    fn check_not_empty(&self) -> Result<(), Error> {
        let tally = &self.tally;
        match &tally.wanted {
            _ if tally.frames > 0 => Ok(()),
            Some(wanted) if !tally.channels.is_empty() => Err(Error::new(format!(
                "the log has no channel {}",
                quoted(wanted)
            ))
            .in_file(self.lines.name())
            .with_help(format!("it has {}", tally.channel_list()))),
            _ if tally.passed_over.error_frames > 0 => Ok(()),
            _ if self.lines.is_blf() => {
                Err(Error::new("the log holds no CAN frame").in_file(self.lines.name()))
            }
            _ => Err(empty(&self.lines)),
        }
    }
}

impl Format {
    fn of(lines: &mut Lines) -> Result<Self, Error> {
        Ok(Self::Text(match detect(lines)? {
            Kind::Blf => {
                return Blf::new(lines)
                    .map(Self::Blf)
                    .map_err(|error| blf::refusal(lines, &error));
            }
            Kind::Candump => Box::new(Candump::default()),
            Kind::Asc => Box::new(Asc::new()),
            Kind::Trc => Box::new(Trc::default()),
            Kind::Busmaster => Box::new(Busmaster::default()),
            Kind::FrameTable => Box::new(Csv::new(lines.line())),
            Kind::Dbc | Kind::MessageTable => {
                let error = Error::new("the file lists messages, and is no log of frames");
                return Err(lines.locate(error.with_help(
                    "canforge analyze and canforge sim take message sets; a CSV log needs a data or D1 column",
                )));
            }
        }))
    }
}

impl Iterator for LogReader {
    type Item = Result<Record, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let item = self.read().transpose();
        self.finished = !matches!(item, Some(Ok(_)));
        item
    }
}
