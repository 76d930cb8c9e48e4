//! Messages and their periods, measured in a log.

use std::collections::BTreeMap;

use canforge_driver::{Frame, Id};

use crate::messages::draft::{Draft, Drafts, check_room};
use crate::messages::id_text;
use crate::{Error, LogReader};

/// How many of an identifier's first times are kept, so that memory does not grow with the log.
const SAMPLE: usize = 256;
/// How many identifiers a warning names.
const NAMED: usize = 8;

pub(super) struct Observed(BTreeMap<Id, Seen>);

struct Seen {
    longest: Frame,
    count: u64,
    first_ns: i64,
    last_ns: i64,
    sample: Vec<i64>,
}

impl Observed {
    pub(super) fn read(mut reader: LogReader, warnings: &mut Vec<String>) -> Result<Self, Error> {
        let mut all = BTreeMap::new();
        while let Some(record) = reader.next().transpose()? {
            let (frame, time_ns, known) = (record.frame, record.time_ns, all.len());
            let seen = all.entry(frame.id()).or_insert_with(|| Seen {
                longest: frame,
                count: 0,
                first_ns: time_ns,
                last_ns: time_ns,
                sample: Vec::new(),
            });
            seen.add(time_ns, frame);
            if seen.count == 1 {
                check_room(known).map_err(|error| reader.lines().locate(error))?;
            }
        }
        reader.expect_one_bus()?;
        warnings.extend(reader.warnings());
        let observed = Self(all);
        warnings.extend(observed.listed(
            "identifiers with irregular timestamps, whose bursts may exceed the mean rate that stands for them",
            |_, seen| seen.period().is_some_and(|period| !period.regular),
        ));
        Ok(observed)
    }

    pub(super) fn drafts(&self) -> Drafts {
        let draft = |seen: &Seen| Draft {
            period_ns: seen.period().map(|period| period.ns),
            ..Draft::new(Ok(seen.longest))
        };
        Drafts(self.0.iter().map(|(&id, seen)| (id, draft(seen))).collect())
    }

    /// Fills in missing periods, and returns a warning about the traffic that `drafts` do not know.
    pub(super) fn complete(&self, drafts: &mut Drafts) -> Option<String> {
        for (id, draft) in &mut drafts.0 {
            draft.period_ns = draft
                .period_ns
                .or_else(|| Some(self.0.get(id)?.period()?.ns));
        }
        self.listed(
            "identifiers that only the log has, and that are left out",
            |id, _| !drafts.0.contains_key(id),
        )
    }

    fn listed(&self, what: &str, is_meant: impl Fn(&Id, &Seen) -> bool) -> Option<String> {
        let meant = self.0.iter().filter(|(id, seen)| is_meant(id, seen));
        let ids: Vec<String> = meant.map(|(&id, _)| id_text(id)).collect();
        let more = if ids.len() > NAMED { ", ..." } else { "" };
        let named = ids[..ids.len().min(NAMED)].join(", ");
        (!ids.is_empty()).then(|| format!("{what}: {} ({named}{more})", ids.len()))
    }
}

struct Period {
    ns: u64,
    regular: bool,
}

impl Seen {
    fn add(&mut self, time_ns: i64, frame: Frame) {
        let size = |frame: &Frame| (frame.data().len(), frame.is_fd(), !frame.brs());
        if size(&frame) > size(&self.longest) {
            self.longest = frame;
        }
        self.count += 1;
        self.first_ns = self.first_ns.min(time_ns);
        self.last_ns = self.last_ns.max(time_ns);
        if self.sample.len() < SAMPLE {
            self.sample.push(time_ns);
        }
    }

    /// The mean interval, which gives the load. A steady message that pauses or loses frames gets its median instead.
    fn period(&self) -> Option<Period> {
        let mean = self
            .last_ns
            .abs_diff(self.first_ns)
            .checked_div(self.count - 1)?;
        let mut times = self.sample.clone();
        times.sort_unstable();
        let mut gaps: Vec<u64> = times
            .windows(2)
            .map(|pair| pair[1].abs_diff(pair[0]))
            .collect();
        gaps.sort_unstable();
        let median = gaps[(gaps.len() - 1) / 2];
        let steady = gaps.iter().filter(|gap| **gap >= median / 2).count();
        // Within a burst the gaps are steady too, but they cover little of the time.
        let regular = steady * 5 >= gaps.len() * 4 && median >= mean / 4;
        let pauses = regular && median < mean - mean / 50;
        let micros = (if pauses { median } else { mean }).saturating_add(500) / 1000;
        (micros > 0).then_some(Period {
            ns: micros * 1000,
            regular,
        })
    }
}
