//! Masks a whole log: the work of `canforge mask apply`.

use std::collections::BTreeMap;

use canforge_analysis::masks::Trainer;
use canforge_analysis::wire::Wire;
use canforge_formats::{Error, LogFile, LogReader};
use canforge_sim::scenario::MaskTable;
use canforge_stack::masks::Key;
use serde::Serialize;

use super::LeftOut;

/// What came of [`apply`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Applied {
    /// All the frames.
    pub frames: u64,
    /// Those that have a mask.
    pub masked: u64,
    /// The stuff bits that all the frames would have on the wire as they were, less the fixed ones of FD.
    pub wire_stuff_bits_before: u64,
    /// The same as they are now.
    pub wire_stuff_bits_after: u64,
    /// The populations that the table lacks, up to [`Trainer::MAX_POPULATIONS`] of them.
    pub left_out: Vec<LeftOut>,
}

/// Masks or unmasks `log` into `out`.
pub fn apply(log: &mut LogReader, table: &MaskTable, out: &mut LogFile) -> Result<Applied, Error> {
    let (table, mut applied, mut absent) = (table.table(), Applied::default(), BTreeMap::new());
    for record in log {
        let record = record?;
        let (before, after) = (record.frame, table.apply(&record.frame));
        out.write(record.time_ns, &record.channel, &after)?;
        applied.frames += 1;
        applied.wire_stuff_bits_before += Wire::of(&before).stuff_bits() as u64;
        applied.wire_stuff_bits_after += Wire::of(&after).stuff_bits() as u64;
        if table.find(&before).is_some() {
            applied.masked += 1;
        } else if let Some(key) = Key::of(&before)
            && (absent.len() < Trainer::MAX_POPULATIONS || absent.contains_key(&key))
        {
            *absent.entry(key).or_insert(0) += 1;
        }
    }
    applied.left_out = absent.into_iter().map(LeftOut::new).collect();
    Ok(applied)
}
