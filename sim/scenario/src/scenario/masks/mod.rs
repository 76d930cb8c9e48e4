//! A table of masks as a file.

mod text;

use std::collections::BTreeMap;
use std::path::Path;

use canforge_formats::{Error, Lines, id_text, quoted};
use canforge_stack::masks::{Mask, Table};
use canforge_stack::{Frame, FrameError};
use serde::Deserialize;

use super::BusSpec;
use super::problem::{Checked, Problem};
use super::source::{Format, Source};

const FORMAT: Format = Format {
    noun: "mask table",
    version: 1,
    start: "a mask table has version = 1 and masks = [...]; canforge mask train writes one",
};

/// Masks that are read from TOML, and written as TOML, C or Rust.
///
/// Of several that it is collected from with the same key, the last holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MaskTable(Vec<Mask<Vec<u8>>>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(rename = "version")]
    _version: u32,
    masks: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a mask such as { id = \"123\", xor = \"AA28\" }"
)]
struct Entry {
    id: String,
    xor: String,
}

impl MaskTable {
    /// Reads and checks a TOML file; `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Source::read(Lines::open(path)?, FORMAT)?.parse(Self::from_keys)
    }

    /// The table as firmware has it.
    pub fn table(&self) -> Table<'_, Vec<u8>> {
        Table::new(&self.0)
    }

    fn from_keys(keys: Keys) -> Checked<Self> {
        let mut masks = BTreeMap::new();
        for (index, entry) in keys.masks.iter().enumerate() {
            let here = |problem: Problem| problem.within("masks", index);
            let mask = entry.mask().map_err(here)?;
            if let Some(key) = masks.insert(mask.key(), mask).map(|twin| twin.key()) {
                let (id, length) = (id_text(key.id()), key.length());
                let cause = format!("identifier {id} has two masks of length {length}");
                return Err(here(Problem::new("id", cause, "remove one")));
            }
        }
        Ok(Self(masks.into_values().collect()))
    }
}

impl FromIterator<Mask<Vec<u8>>> for MaskTable {
    fn from_iter<I: IntoIterator<Item = Mask<Vec<u8>>>>(masks: I) -> Self {
        let sorted = BTreeMap::from_iter(masks.into_iter().map(|mask| (mask.key(), mask)));
        Self(sorted.into_values().collect())
    }
}

impl Entry {
    /// Each key is read as its part of a frame in candump notation.
    fn mask(&self) -> Checked<Mask<Vec<u8>>> {
        let read = |key: &str, value: &str, frame: String, help: &str| {
            let frame = match value.chars().find(|digit| !digit.is_ascii_hexdigit()) {
                Some(digit) => Err(FrameError::NotHex(digit)),
                None if value.is_empty() => {
                    return Err(Problem::new(key, format!("{key} is empty"), help));
                }
                None => frame.parse::<Frame>(),
            };
            frame.map_err(|cause| {
                let cause = format!("{key} cannot be {}: {cause}", quoted(value));
                Problem::new(key, cause, help)
            })
        };
        let help = "write 3 hex digits for 11 bits or 8 for 29, as \"123\" or \"09F80100\"";
        let id = read("id", &self.id, format!("{}#", self.id), help)?.id();
        let help = "write two hex digits for each byte of the payload, as \"AA28\"";
        let bytes = read("xor", &self.xor, format!("000##0{}", self.xor), help)?;
        Ok(Mask::new(id, bytes.data().to_vec()))
    }
}

impl BusSpec {
    /// The table that `masks` names, or an empty one.
    pub(super) fn mask_table(&self) -> Checked<MaskTable> {
        const KEY: &str = "bus.masks";
        let Some(path) = &self.masks else {
            return Ok(MaskTable::default());
        };
        if !path.is_file() {
            let cause = format!("there is no file {}", path.display());
            let help =
                "name a table from canforge mask train, by its path from the scenario's folder";
            return Err(Problem::new(KEY, cause, help));
        }
        MaskTable::open(path).map_err(|error| {
            let line = error.line().map(|line| format!(":{line}"));
            let place = format!("{}{}", path.display(), line.unwrap_or_default());
            let cause = format!("{place}: {}", error.cause());
            Problem::new(KEY, cause, error.help().unwrap_or(FORMAT.start))
        })
    }
}
