//! What a bus carries and how often. Each source is a sibling file that yields [`draft::Drafts`].

pub(crate) mod csv;
pub(crate) mod dbc;
mod draft;
mod observed;
mod statements;

use std::path::Path;

use canforge_driver::{Frame, Id};

use crate::detect::{Kind, detect};
use crate::{Error, Lines, LogReader};
use observed::Observed;

/// One periodic message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// Its name, if the source gives one.
    pub name: Option<String>,
    /// Its identifier, format and length. The bytes are those of a log, or else zeros.
    pub frame: Frame,
    /// The time between two releases.
    pub period_ns: u64,
    /// The time allowed from release to reception; the period unless the source gives one.
    pub deadline_ns: u64,
    /// How much later than its release it may be queued.
    pub jitter_ns: u64,
    /// The nodes that send it, the main one first.
    pub senders: Vec<String>,
    /// The nodes that use any of its signals.
    pub receivers: Vec<String>,
}

/// A message of the source that the set does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its identifier.
    pub id: Id,
    /// Its name, if the source gives one.
    pub name: Option<String>,
    /// Why, as in "no period".
    pub reason: &'static str,
}

impl LeftOut {
    /// The identifier's number.
    pub fn raw_id(&self) -> u32 {
        Frame::id_parts(self.id).0
    }
}

/// Where periods come from when the source has none, and how logs are read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Periods<'a> {
    log: Option<&'a Path>,
    default_ns: Option<u64>,
    channel: Option<&'a str>,
}

impl<'a> Periods<'a> {
    /// Measures missing periods in this log.
    #[must_use]
    pub fn measured_in(self, log: Option<&'a Path>) -> Self {
        Self { log, ..self }
    }

    /// Gives this period to the messages that still have none.
    #[must_use]
    pub fn or_default_ns(self, default_ns: Option<u64>) -> Self {
        Self { default_ns, ..self }
    }

    /// Reads only this channel of a log.
    #[must_use]
    pub fn on_channel(self, channel: Option<&'a str>) -> Self {
        Self { channel, ..self }
    }
}

/// The periodic messages of one bus, from a DBC, a CSV or a log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MessageSet {
    /// At least one, the highest priority first.
    pub messages: Vec<Message>,
    /// The others of the source.
    pub left_out: Vec<LeftOut>,
    /// What the user should know about the sources.
    pub warnings: Vec<String>,
}

impl MessageSet {
    /// The most messages that a source may hold.
    pub const MAX_MESSAGES: usize = 8192;

    /// Opens a file, or standard input for `-`, as [`read`](Self::read) does.
    pub fn open(path: impl AsRef<Path>, periods: Periods) -> Result<Self, Error> {
        Self::read(Lines::open(path)?, periods)
    }

    /// Whether `lines` start as a DBC, a CSV or a log does, and not as anything else.
    pub fn recognises(lines: &mut Lines) -> bool {
        detect(lines).is_ok()
    }

    /// Reads a DBC, a CSV of messages or any log; the content tells which.
    pub fn read(mut lines: Lines, periods: Periods) -> Result<Self, Error> {
        let name = lines.name().to_owned();
        let mut warnings = Vec::new();
        let mut observe = |lines| {
            Observed::read(
                LogReader::new(lines).with_channel(periods.channel),
                &mut warnings,
            )
        };
        let kind = detect(&mut lines)?;
        let mut drafts = match kind {
            Kind::Dbc => dbc::read(&mut lines)?,
            Kind::MessageTable => csv::read(&mut lines)?,
            _ => observe(lines)?.drafts(),
        };
        if let Some(log) = periods.log {
            let observed = observe(Lines::open(log)?)?;
            warnings.extend(observed.complete(&mut drafts));
        } else if periods.channel.is_some() && matches!(kind, Kind::Dbc | Kind::MessageTable) {
            warnings.push("--channel has no effect, as no log is read".into());
        }
        let set = drafts.into_set(periods.default_ns, warnings);
        match (set.messages.len(), set.left_out.len()) {
            (0, 0) => Err(Error::new("the file holds no message").in_file(name)),
            (0, _)
                if set
                    .left_out
                    .iter()
                    .all(|left| left.reason != draft::NO_PERIOD) =>
            {
                Err(
                    Error::new("each of the file's messages is too long for one frame")
                        .in_file(name)
                        .with_help("if they are FD frames, give them a VFrameFormat that says so"),
                )
            }
            (0, count) => Err(Error::new(format!(
                "none of the file's {count} messages has a period"
            ))
            .in_file(name)
            .with_help(
                "measure them with --periods-from LOG, or assume one with --default-period 100ms",
            )),
            _ => Ok(set),
        }
    }
}

/// An identifier in candump notation: 3 hex digits, or 8 if it is extended.
pub fn id_text(id: Id) -> String {
    match id {
        Id::Standard(id) => format!("{:03X}", id.as_raw()),
        Id::Extended(id) => format!("{:08X}", id.as_raw()),
    }
}
