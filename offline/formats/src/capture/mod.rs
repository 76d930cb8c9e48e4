//! Logic-analyser and simulator traces in VCD.

mod header;
mod words;

use std::path::Path;

use crate::error::quoted;
use crate::{Error, Lines};
use header::Header;
use words::Words;

/// The wire takes a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// When, in picoseconds of the capture's own time.
    pub time_ps: u64,
    /// The level is high, undriven (`z`) or unknown (`x`).
    pub recessive: bool,
}

/// Yields one wire's first level and then each change of it, and stops after the first error.
///
/// Times rise strictly: of several values at one instant, the last counts.
pub struct Capture {
    words: Words,
    code: String,
    signal: String,
    femtoseconds_per_tick: u128,
    now_ps: u64,
    /// The level at `now_ps`, and the one last yielded.
    level: Option<bool>,
    yielded: Option<bool>,
    /// Set once reading has stopped; it holds the error that is still to be yielded, if any.
    stopped: Option<Option<Error>>,
}

impl Capture {
    /// Opens a file, or standard input for `-`, as [`new`](Self::new) does.
    pub fn open(path: impl AsRef<Path>, signal: Option<&str>) -> Result<Self, Error> {
        Self::new(Lines::open(path)?, signal)
    }

    /// Reads the header and finds the wire called `signal`, with or without its scopes.
    ///
    /// With no name it takes the only 1-bit signal, or else `can_bus`; failing that, the error lists the candidates.
    pub fn new(lines: Lines, signal: Option<&str>) -> Result<Self, Error> {
        let mut words = Words::new(lines);
        let header = Header::read(&mut words)?;
        let wire = header
            .choose(signal)
            .map_err(|error| error.in_file(words.lines.name()))?;
        Ok(Self {
            words,
            code: wire.code.clone(),
            signal: wire.path.clone(),
            femtoseconds_per_tick: header.femtoseconds_per_tick,
            now_ps: 0,
            level: None,
            yielded: None,
            stopped: None,
        })
    }

    /// The chosen wire's name, with its scopes.
    pub fn signal(&self) -> &str {
        &self.signal
    }

    /// The latest time read; after the last change, the end of the capture.
    pub fn time_ps(&self) -> u64 {
        self.now_ps
    }

    /// The file, at the line last read.
    pub fn lines(&self) -> &Lines {
        &self.words.lines
    }

    /// Reads the values at `now_ps`, and moves on to the next time; `false` at the end of the file.
    fn read_instant(&mut self) -> Result<bool, Error> {
        while self.words.advance()? {
            let word = self.words.word();
            let (first, rest) = word.split_at_checked(1).unwrap_or(("", word));
            match first {
                "#" => {
                    let time_ps = self.parse_time(rest)?;
                    if std::mem::replace(&mut self.now_ps, time_ps) < time_ps {
                        return Ok(true);
                    }
                }
                "b" | "B" | "r" | "R" | "s" | "S" => {
                    let level = rest.split_at_checked(rest.len().saturating_sub(1));
                    let level = level.and_then(|(_, last)| level_of(last));
                    if self.words.expect("a value change")? == self.code {
                        self.level =
                            Some(level.ok_or_else(|| {
                                self.refuse("has a value that is no logic level")
                            })?);
                    }
                }
                "$" => match rest {
                    "dumpvars" | "dumpall" | "dumpon" | "dumpoff" | "end" => {}
                    _ => self.words.skip_section()?,
                },
                _ => {
                    let level = level_of(first)
                        .ok_or_else(|| self.refuse("is neither a time nor a value change"))?;
                    let is_ours = match rest {
                        "" => self.code_after_space()?,
                        code => code == self.code,
                    };
                    if is_ours {
                        self.level = Some(level);
                    }
                }
            }
        }
        if self.level.is_none() {
            let cause = format!(
                "the capture is empty or truncated: it has no value for {}",
                quoted(&self.signal)
            );
            return Err(Error::new(cause).in_file(self.lines().name()));
        }
        Ok(false)
    }

    /// Whether a change written as `1 !` is for this wire.
    fn code_after_space(&mut self) -> Result<bool, Error> {
        let line = self.lines().number();
        let ours = self.words.expect("a value change")? == self.code;
        if self.lines().number() != line {
            return Err(self
                .lines()
                .locate(Error::new("the value names no signal"))
                .at_line(line));
        }
        Ok(ours)
    }

    fn parse_time(&self, ticks: &str) -> Result<u64, Error> {
        let ticks: u128 = ticks.parse().map_err(|_| self.refuse("is not a time"))?;
        let time_ps = ticks.checked_mul(self.femtoseconds_per_tick);
        let time_ps = time_ps.and_then(|femtoseconds| i64::try_from(femtoseconds / 1000).ok());
        let time_ps =
            time_ps.ok_or_else(|| self.refuse("lies beyond the limit of 106 days"))? as u64;
        if time_ps < self.now_ps {
            return Err(self.refuse("is earlier than the time before it"));
        }
        Ok(time_ps)
    }

    /// Blames the current word, or the cut that made it what it is.
    fn refuse(&self, why: &str) -> Error {
        let word = quoted(self.words.word());
        if self.words.may_be_cut() {
            return self.words.truncated(&word);
        }
        self.lines().locate(Error::new(format!("{word} {why}")))
    }
}

/// Verilog's four values and VHDL's nine.
fn level_of(value: &str) -> Option<bool> {
    match value {
        "0" | "l" | "L" => Some(false),
        "1" | "h" | "H" | "x" | "X" | "z" | "Z" | "u" | "U" | "w" | "W" | "-" => Some(true),
        _ => None,
    }
}

impl Iterator for Capture {
    type Item = Result<Change, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(error) = &mut self.stopped {
                return error.take().map(Err);
            }
            let time_ps = self.now_ps;
            match self.read_instant() {
                Ok(true) => {}
                result => self.stopped = Some(result.err()),
            }
            if let Some(recessive) = self.level.filter(|_| self.level != self.yielded) {
                self.yielded = self.level;
                return Some(Ok(Change { time_ps, recessive }));
            }
        }
    }
}
