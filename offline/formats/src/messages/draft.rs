//! Messages as their sources state them, before the missing periods are filled in.

use std::collections::BTreeMap;

use canforge_driver::{Frame, FrameError, Id};

use super::{LeftOut, Message, MessageSet, id_text};
use crate::Error;

pub(crate) const NO_PERIOD: &str = "no period";

/// A message as its source states it.
pub(crate) struct Draft {
    pub(crate) name: Option<String>,
    /// Or why it is no CAN frame.
    pub(crate) frame: Result<Frame, &'static str>,
    pub(crate) period_ns: Option<u64>,
    pub(crate) deadline_ns: Option<u64>,
    pub(crate) jitter_ns: u64,
    pub(crate) senders: Vec<String>,
    pub(crate) receivers: Vec<String>,
}

/// In the order of priority.
#[derive(Default)]
pub(crate) struct Drafts(pub(crate) BTreeMap<Id, Draft>);

impl Draft {
    pub(crate) fn new(frame: Result<Frame, &'static str>) -> Self {
        Self {
            name: None,
            frame,
            period_ns: None,
            deadline_ns: None,
            jitter_ns: 0,
            senders: Vec::new(),
            receivers: Vec::new(),
        }
    }
}

impl Drafts {
    pub(crate) fn add(&mut self, id: Id, draft: Draft) -> Result<(), Error> {
        check_room(self.0.len())?;
        match self.0.insert(id, draft) {
            Some(_) => Err(
                Error::new(format!("identifier 0x{} is listed twice", id_text(id)))
                    .with_help("two messages of one bus cannot share an identifier"),
            ),
            None => Ok(()),
        }
    }

    pub(crate) fn into_set(self, default_ns: Option<u64>, warnings: Vec<String>) -> MessageSet {
        let (mut messages, mut left_out) = (Vec::new(), Vec::new());
        for (id, draft) in self.0 {
            let period_ns = draft.period_ns.or(default_ns).filter(|&period| period > 0);
            match (draft.frame, period_ns) {
                (Ok(frame), Some(period_ns)) => messages.push(Message {
                    name: draft.name,
                    frame,
                    period_ns,
                    deadline_ns: draft.deadline_ns.unwrap_or(period_ns),
                    jitter_ns: draft.jitter_ns,
                    senders: draft.senders,
                    receivers: draft.receivers,
                }),
                (frame, _) => left_out.push(LeftOut {
                    id,
                    name: draft.name,
                    reason: frame.err().unwrap_or(NO_PERIOD),
                }),
            }
        }
        MessageSet {
            messages,
            left_out,
            warnings,
        }
    }
}

pub(crate) fn check_room(messages: usize) -> Result<(), Error> {
    if messages < MessageSet::MAX_MESSAGES {
        return Ok(());
    }
    let cause = format!(
        "there are more than {} identifiers",
        MessageSet::MAX_MESSAGES
    );
    Err(Error::new(cause).with_help("keep only the messages of one bus"))
}

/// A frame of zeros. An FD frame is padded to the next length that it can have.
pub(crate) fn blank_frame(id: Id, bytes: usize, fd: bool, brs: bool) -> Result<Frame, FrameError> {
    let zeros = [0; Frame::MAX_FD_BYTES];
    let padded = Frame::padded_length(bytes).ok_or(FrameError::FdLength(bytes))?;
    match fd {
        true => Frame::fd(id, &zeros[..padded], brs),
        false => Frame::classic(id, &zeros[..bytes]),
    }
}
