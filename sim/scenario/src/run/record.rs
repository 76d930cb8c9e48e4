//! What became of one frame.

use canforge_stack::Frame;

use crate::{NodeId, Time};

/// The story of one released frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Its message's place in [`Summary::messages`](crate::Summary::messages).
    pub message: usize,
    /// Its sender.
    pub node: NodeId,
    /// The frame.
    pub frame: Frame,
    /// When it was released, before any jitter.
    pub released: Time,
    /// What became of it.
    pub fate: Fate,
    /// When: for a sent frame, the sample point of its last EOF bit.
    pub ended: Time,
    /// Its attempts that ended in an error.
    pub errors: u64,
    /// Those that lost arbitration.
    pub losses: u64,
}

/// What became of a released frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fate {
    /// It was sent.
    Sent,
    /// It used up its attempts.
    Failed,
    /// The queue had no room for it.
    Dropped,
    /// It was still waiting at the end.
    Pending,
}
