//! Says what a trial expected and what it saw, field by field.

use std::fmt;

use canforge_driver::{Mode, Phase, Segments};

use crate::script::Script;
use crate::script::waveform::Bit;
use crate::wire::RECESSIVE;

/// The most bits of a field that fit in a row.
const ROW_BITS: usize = 20;
/// The rows shown, and the tester's deeds, counted back from the end.
const ROWS: usize = 12;
const NOTES: usize = 5;

/// The first thing in a trial that was not as the script has it.
#[derive(Debug)]
pub(crate) struct Mismatch {
    pub(crate) clock: usize,
    pub(crate) what: String,
}

/// The pins at each of the script's clocks before `end`.
#[derive(Debug)]
pub(crate) struct Recording {
    pub(crate) bus: Vec<bool>,
    pub(crate) sent: Vec<bool>,
    pub(crate) end: usize,
}

impl Recording {
    pub(crate) fn new(clocks: usize) -> Self {
        Self {
            bus: vec![RECESSIVE; clocks],
            sent: vec![RECESSIVE; clocks],
            end: 0,
        }
    }
}

/// The first trial of a case that went wrong. It prints with the bits around the fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    summary: String,
    details: Vec<String>,
}

impl Failure {
    pub(crate) fn new(
        trial: usize,
        script: &Script,
        mismatch: &Mismatch,
        seen: &Recording,
    ) -> Self {
        let bits = &script.wave.bits;
        let number = bits.partition_point(|bit| bit.start <= mismatch.clock) - 1;
        let Bit { place, start, .. } = bits[number];
        let summary = format!(
            "{}, at clock {} of {place}",
            mismatch.what,
            mismatch.clock - start
        );

        let mut details = vec![format!("trial {trial}: {}", settings(script))];
        let notes = &script.notes[..script.notes.partition_point(|&(bit, _)| bit <= number + 1)];
        let notes = notes[notes.len().saturating_sub(NOTES)..].iter();
        details.extend(notes.map(|(_, note)| format!("the tester {note}")));
        details.extend(table(script, number, seen));
        Self { summary, details }
    }

    /// A case that checked nothing has not passed.
    pub(crate) fn no_trials() -> Self {
        Self {
            summary: "the case has no trial for this core and timing".to_owned(),
            details: Vec::new(),
        }
    }

    /// One line: what differed, and where.
    pub fn summary(&self) -> &str {
        &self.summary
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)?;
        self.details
            .iter()
            .try_for_each(|line| write!(f, "\n  {line}"))
    }
}

fn settings(script: &Script) -> String {
    let bit = |phase| {
        let Segments {
            prescaler,
            seg1,
            seg2,
            sjw,
        } = script.segments(phase);
        format!("{phase} bit (1 + {seg1} + {seg2}) x {prescaler}, SJW {sjw}")
    };
    let mut parts = vec![bit(Phase::Nominal)];
    if script.mode.contains(Mode::FD) {
        parts.push(bit(Phase::Data));
        let offset = script.timing().tdc_offset();
        parts.extend(
            offset.map(|offset| format!("TDC offset {offset}, loop delay {}", script.loop_delay)),
        );
    }
    parts.extend(
        script
            .mode
            .iter_names()
            .map(|(name, _)| format!("MODE.{name}")),
    );
    parts.join("; ")
}

/// The levels at the sample points, with an arrow at the row that holds bit number `fault`.
fn table(script: &Script, fault: usize, seen: &Recording) -> Vec<String> {
    let row = |mark: &str, [field, bus, expected, sent]: [&str; 4]| {
        format!("{mark:2} {field:18} {bus:ROW_BITS$} {expected:ROW_BITS$} {sent}")
    };
    let bits = &script.wave.bits;
    let played = &bits[..bits.partition_point(|bit| bit.sample + 1 < seen.end)];
    let fields = played.chunk_by(|a, b| a.place.field == b.place.field);
    let mut rows = Vec::new();
    for part in fields.flat_map(|field| field.chunks(ROW_BITS)) {
        let digits = |levels: &[bool]| -> String {
            part.iter()
                .map(|bit| if levels[bit.sample] { '1' } else { '0' })
                .collect()
        };
        let at_fault = part.iter().any(|bit| bit.start == bits[fault].start);
        let [bus, expected, sent] =
            [&seen.bus, &script.wave.sent, &seen.sent].map(|levels| digits(levels));
        rows.push(row(
            if at_fault { "->" } else { "" },
            [part[0].place.field.name(), &bus, &expected, &sent],
        ));
    }
    let heading = row("", ["field", "can_rx", "can_tx expected", "can_tx seen"]);
    rows.splice(..rows.len().saturating_sub(ROWS), [heading]);
    rows
}
