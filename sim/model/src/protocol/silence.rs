//! The silence field, in which a node that has held a flag back waits for the frame to end.

use canforge_driver::{ErrorKind, Field};

use super::{Event, Node, Sample};
use crate::RECESSIVE;
use crate::wire::Place;

/// The recessive bits between the ACK slot and intermission.
const SILENCE_BITS: u16 = 8;
const FULL_RUN: u16 = SILENCE_BITS - 1;

impl Node {
    /// Starts `flag`, or the silence field in its place.
    pub(super) fn signal(&mut self, flag: Field, withheld: bool) {
        self.place = match withheld {
            false => Place::start_of(flag),
            true if self.rules.follower => Place::start_of(Field::Silence),
            true => Place::new(Field::Silence, self.run),
        };
    }

    /// Counts a sample towards the bits that may already belong to the end of the frame.
    pub(super) fn count_run(&mut self, sample: Sample<'_>) {
        let level = sample.level;
        let goes_on = match self.place.field {
            _ if sample.silent => level == RECESSIVE && !sample.after_edge,
            _ if self.crc_error() => level == RECESSIVE,
            Field::AckSlot => false,
            Field::AckDelimiter if !self.may_be_second_ack() => true,
            Field::Eof => true,
            _ => level == RECESSIVE,
        };
        self.run = match goes_on {
            true => (self.run + 1).min(FULL_RUN),
            false => 0,
        };
    }

    /// By the run, the next bit is the last of a frame.
    pub(crate) fn run_is_full(&self) -> bool {
        self.run == FULL_RUN
    }

    pub(super) fn silence(&mut self, sample: Sample<'_>) -> Option<Event> {
        self.out_of_step = true;
        if sample.late_flag {
            return self.error(ErrorKind::Form);
        }
        if self.completes_run(sample, SILENCE_BITS) {
            self.enter(Field::Intermission);
        }
        None
    }
}
