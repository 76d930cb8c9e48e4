//! How a slot's reply and kind are written.

use canforge_formats::{Error, quoted};
use canforge_stack::xr::{Bits, MAX_BITS, SlotKind};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::notation::{self, Notation};
use super::problem::unknown;

/// A number of up to 512 bits. The highest bit of a slot goes first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    /// From the highest 1 down.
    digits: Vec<bool>,
}

impl Reply {
    fn new(digits: impl Iterator<Item = bool>) -> Self {
        Self {
            digits: digits.skip_while(|&one| !one).collect(),
        }
    }

    /// The fewest bits that hold it.
    pub(super) fn width(&self) -> usize {
        self.digits.len()
    }

    /// In a slot of `length` bits, if it fits.
    pub(super) fn bits(&self, length: usize) -> Option<Bits> {
        let zeros = length.checked_sub(self.width())?;
        Bits::from_levels((0..length).map(|at| at >= zeros && self.digits[at - zeros])).ok()
    }
}

impl From<u64> for Reply {
    fn from(value: u64) -> Self {
        Self::new(digits_of(value, u64::BITS))
    }
}

fn digits_of(value: u64, width: u32) -> impl Iterator<Item = bool> {
    (0..width).rev().map(move |place| value >> place & 1 == 1)
}

impl Notation for Reply {
    const EXPECTED: &str = "a reply such as 0xABC, in quotes beyond 64 bits";

    fn read(text: &str) -> Result<Self, Error> {
        let in_radix = |digits: &str, width: u32| {
            let digits = digits.chars().filter(|&digit| digit != '_');
            let values = digits.map(|digit| digit.to_digit(1 << width));
            let values = values
                .collect::<Option<Vec<_>>>()
                .filter(|all| !all.is_empty())?;
            Some(Self::new(
                values
                    .into_iter()
                    .flat_map(|value| digits_of(value.into(), width)),
            ))
        };
        let reply = match text.split_at_checked(2) {
            Some(("0x", digits)) => in_radix(digits, 4),
            Some(("0b", digits)) => in_radix(digits, 1),
            // In quotes, 1010 could as well be meant as four bits or two bytes.
            _ => None,
        };
        reply
            .filter(|reply| reply.width() <= MAX_BITS)
            .ok_or_else(|| {
                Error::new(format!("{} is not a reply", quoted(text))).with_help(
                    "write a number, or up to 512 bits in quotes that start with 0x or 0b",
                )
            })
    }

    fn from_integer(number: u64) -> Option<Self> {
        Some(number.into())
    }

    fn write(&self) -> String {
        let nibbles = self.digits.rchunks(4).rev();
        let values =
            nibbles.map(|nibble| nibble.iter().fold(0, |all, &one| all << 1 | u8::from(one)));
        format!(
            "0x{:0>1}",
            String::from_iter(values.map(|value| format!("{value:X}")))
        )
    }
}

impl<'de> Deserialize<'de> for Reply {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        notation::deserialize(from)
    }
}

impl Serialize for Reply {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        notation::serialize(self, to)
    }
}

pub(super) fn kind_name(kind: SlotKind) -> &'static str {
    match kind {
        SlotKind::Exclusive => "exclusive",
        SlotKind::Shared => "shared",
        SlotKind::Arbitrating => "arbitrating",
    }
}

impl Notation for SlotKind {
    const EXPECTED: &str = "the name of a kind of slot";

    fn read(text: &str) -> Result<Self, Error> {
        let all = [Self::Exclusive, Self::Shared, Self::Arbitrating];
        let found = all.into_iter().find(|&kind| kind_name(kind) == text);
        found.ok_or_else(|| unknown("kind", text, all.into_iter().map(kind_name)))
    }

    fn write(&self) -> String {
        kind_name(*self).to_owned()
    }
}
