//! What a bus carries and how often. Each format is a sibling file that yields [`draft::Drafts`].

pub(crate) mod csv;
pub(crate) mod dbc;
pub(crate) mod draft;
mod statements;

use canforge_driver::{Frame, Id};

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
}

/// An identifier in candump notation: 3 hex digits, or 8 if it is extended.
pub fn id_text(id: Id) -> String {
    match id {
        Id::Standard(id) => format!("{:03X}", id.as_raw()),
        Id::Extended(id) => format!("{:08X}", id.as_raw()),
    }
}
