//! Training on a whole log, and masking one: the work of `canforge mask`.

use std::collections::BTreeMap;

use canforge_analysis::masks::{Method, Population, TooManyPopulations, Trainer};
use canforge_analysis::wire::Wire;
use canforge_formats::{Error, LogFile, LogReader};
use canforge_sim::scenario::MaskTable;
use canforge_stack::masks::{Key, Mask};
use rayon::prelude::*;
use serde::Serialize;

use super::{LeftOut, too_few_frames};

/// What came of [`train`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Training {
    /// The masks.
    #[serde(skip)]
    pub table: MaskTable,
    /// How each does on its own training frames.
    pub masks: Vec<Trained>,
    /// The populations that are too small.
    pub left_out: Vec<LeftOut>,
}

/// One trained mask.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trained {
    /// The identifier in hex.
    pub id: String,
    /// The mask in hex.
    pub xor: String,
    /// The frames of that identifier and length.
    pub frames: u64,
    /// Their mean stuff bits in the data field without the mask.
    pub mean_stuff_bits_before: f64,
    /// The same with it.
    pub mean_stuff_bits_after: f64,
}

/// Finds a mask for each identifier and length that has `min_frames` in `log`.
pub fn train(log: &mut LogReader, method: Method, min_frames: u64) -> Result<Training, Error> {
    let mut trainer = Trainer::new();
    while let Some(record) = log.next().transpose()? {
        let refusal = |cause| Error::new(cause).with_help(TooManyPopulations::HELP);
        let added = trainer.add(&record.frame);
        added.map_err(|cause| log.lines().locate(refusal(cause)))?;
    }
    let is_large = |(_, population): &(Key, &Population)| population.frames() >= min_frames;
    let (large, small): (Vec<_>, Vec<_>) = trainer.populations().partition(is_large);
    if large.is_empty() {
        return Err(too_few_frames(min_frames).in_file(log.lines().name()));
    }
    let train = |(key, population): (Key, &Population)| {
        let mask = population.mask(method);
        let trained = Trained {
            id: canforge_formats::id_text(key.id()),
            xor: mask.iter().map(|byte| format!("{byte:02X}")).collect(),
            frames: population.frames(),
            mean_stuff_bits_before: population.mean_stuff_bits(&population.mask(Method::Raw)),
            mean_stuff_bits_after: population.mean_stuff_bits(&mask),
        };
        (Mask::new(key.id(), mask), trained)
    };
    let (table, masks): (Vec<_>, _) = large.into_par_iter().map(train).unzip();
    let left_out = |(key, population): (Key, &Population)| LeftOut::new((key, population.frames()));
    Ok(Training {
        table: table.into_iter().collect(),
        masks,
        left_out: small.into_iter().map(left_out).collect(),
    })
}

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
