//! All that the hosts of a run did and were told, for those who check it frame by frame.

use canforge_stack::{ErrorState, Frame};

use super::{Fate, Run};
use crate::{NodeId, Time};

/// One line of the journal. It holds only what a real host knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// When the host learnt of it.
    pub time: Time,
    /// The host's node.
    pub node: NodeId,
    /// What happened.
    pub news: News,
}

/// What a host did or was told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum News {
    /// It queued a frame of the scenario.
    Released(Frame),
    /// It is done with that frame.
    Ended(Frame, Fate),
    /// It read a frame from its FIFO.
    Received(Frame),
    /// Its core detected an error.
    Error,
    /// Its core changed to this state.
    State(ErrorState),
}

impl Run<'_> {
    /// The entries since the last call, in the order of time. The first call starts the journal.
    pub fn take_journal(&mut self) -> Vec<Entry> {
        self.ledger.borrow_mut().take_journal()
    }
}
