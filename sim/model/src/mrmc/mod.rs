//! MRMC+: which flags a receiver holds back.

mod interval;
mod table;

use canforge_driver::Field;

use crate::protocol::{Event, Node, Sample, Withheld};
use crate::wire::Place;
use interval::Interval;
use table::{Class, Fate};
pub(crate) use table::{FrameOutcome, Table};

/// What an enabled node with MODE.MRMC remembers from bit to bit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mrmc {
    strict: bool,
    class: Class,
    /// An XR slot has been open in this frame.
    replied: bool,
    interval: Interval,
}

impl Mrmc {
    pub(crate) fn new(strict: bool) -> Self {
        Self {
            strict,
            ..Self::default()
        }
    }

    /// A silence interval is running.
    pub(crate) fn silent(&self) -> bool {
        self.interval.is_running()
    }

    /// The next sample must raise a flag that the interval has held back.
    pub(crate) fn late_flag_due(&self) -> bool {
        self.interval.late_flag_due()
    }

    /// The flags to hold back at the bit that `node` is about to sample.
    pub(crate) fn before_sample(
        &mut self,
        node: &Node,
        table: &Table,
        slot_open: bool,
    ) -> Withheld {
        let field = node.place().field;
        let past_header = (Field::Dlc..=Field::Eof).contains(&field);
        self.replied = past_header && (self.replied || slot_open);
        if !past_header || node.is_transmitter() {
            self.class = Class::Unclassified;
        } else if field == Field::Dlc {
            self.class = table.classify(node.frame());
        }
        self.interval.before_sample(node);
        Withheld {
            error: match self.class {
                _ if self.silent() => true,
                _ if self.replied => false,
                Class::Listed(entry) => !table.is_critical(entry),
                Class::Unlisted => !self.strict,
                Class::Unclassified => false,
            },
            overload: self.silent(),
        }
    }

    /// Learns what the sample at `place` has led to. `node` is as the sample leaves it.
    pub(crate) fn after_sample(
        &mut self,
        node: &Node,
        table: &Table,
        place: Place,
        sample: Sample<'_>,
        event: Option<Event>,
    ) -> Option<FrameOutcome> {
        let fate = match event {
            Some(Event::Received) => Some(Fate::Received),
            Some(Event::Error(_)) if sample.withheld.error => Some(Fate::Suppressed),
            Some(Event::Error(_)) => Some(Fate::Flagged),
            _ => None,
        };
        let suppressed = fate == Some(Fate::Suppressed);
        if suppressed && self.may_be_high(table) {
            self.interval.owe_flag();
        }
        self.interval.after_sample(node, place, sample, suppressed);
        fate.map(|fate| FrameOutcome {
            class: self.class,
            fate,
        })
    }

    /// Nothing shows that the frame on the bus can be spared.
    fn may_be_high(&self, table: &Table) -> bool {
        match self.class {
            Class::Listed(entry) => table.is_high(entry),
            Class::Unlisted => self.strict,
            Class::Unclassified => true,
        }
    }
}
