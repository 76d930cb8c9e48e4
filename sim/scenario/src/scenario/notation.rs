//! How single values are written. This module and `optional` serve `#[serde(with)]`.

use std::fmt;
use std::marker::PhantomData;

use canforge_bus::internal::{BEFORE_HELP, EXPECTED_TIME};
use canforge_engine::Preset;
use canforge_formats::{Error, parse_rate, parse_sample_point};
use canforge_stack::{Field, Frame, SamplePoint, si};
use serde::de::{self, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::problem::unknown;
use crate::{Force, Time};

/// A value that is written as text. A bare number is read as its digits.
pub(super) trait Notation: Sized {
    const EXPECTED: &str;

    fn read(text: &str) -> Result<Self, Error>;
    fn write(&self) -> String;

    /// For a value that takes a bare number, but not its digits in quotes.
    fn from_integer(_: u64) -> Option<Self> {
        None
    }
}

/// A bit rate or a clock.
impl Notation for u32 {
    const EXPECTED: &str = "a rate such as \"500k\"";

    fn read(text: &str) -> Result<Self, Error> {
        parse_rate(text)
    }

    fn write(&self) -> String {
        si((*self).into(), "").to_string()
    }
}

impl Notation for SamplePoint {
    const EXPECTED: &str = "a sample point such as 75";

    fn read(text: &str) -> Result<Self, Error> {
        parse_sample_point(text)
    }

    fn write(&self) -> String {
        format!("{}%", self.percent())
    }
}

impl Notation for Frame {
    const EXPECTED: &str = "a frame such as \"123#1122\"";

    fn read(text: &str) -> Result<Self, Error> {
        Ok(text.parse()?)
    }

    fn write(&self) -> String {
        self.to_string()
    }
}

/// These types have the same `ALL` and `name`, but no trait in common.
macro_rules! named {
    ($($kind:ty: $noun:literal),+) => {$(
        impl Notation for $kind {
            const EXPECTED: &str = concat!("the name of a ", $noun);

            fn read(text: &str) -> Result<Self, Error> {
                let names = Self::ALL.iter().map(|value| value.name());
                let found = Self::ALL.iter().find(|value| value.name() == text);
                found.copied().ok_or_else(|| unknown($noun, text, names))
            }

            fn write(&self) -> String {
                self.name().to_owned()
            }
        }
    )+};
}

named!(Preset: "preset", Field: "field", Force: "force");

struct Reader<T>(PhantomData<T>);

impl<T: Notation> de::Visitor<'_> for Reader<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        T::read(text).map_err(|error| match error.help() {
            Some(help) => E::custom(format_args!("{}{BEFORE_HELP}{help}", error.cause())),
            None => E::custom(error.cause()),
        })
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        match u64::try_from(number) {
            Ok(number) => self.visit_u64(number),
            Err(_) => self.visit_str(&number.to_string()),
        }
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        T::from_integer(number).map_or_else(|| self.visit_str(&number.to_string()), Ok)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        // Unlike `Display` this keeps the point of 500.000, which is no rate of 500.
        self.visit_str(&format!("{number:?}"))
    }
}

pub(super) fn deserialize<'de, T: Notation, D: Deserializer<'de>>(from: D) -> Result<T, D::Error> {
    from.deserialize_any(Reader(PhantomData))
}

pub(super) fn serialize<S: Serializer>(value: &impl Notation, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&value.write())
}

pub(super) mod optional {
    use super::*;

    pub(in crate::scenario) fn deserialize<'de, T: Notation, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<T>, D::Error> {
        super::deserialize(from).map(Some)
    }

    pub(in crate::scenario) fn serialize<S: Serializer>(
        value: &Option<impl Notation>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        value.as_ref().map(Notation::write).serialize(to)
    }
}

/// Reads one time, or a list of them.
pub(super) fn times<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Time>, D::Error> {
    struct Times;

    impl<'de> de::Visitor<'de> for Times {
        type Value = Vec<Time>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "{EXPECTED_TIME}, or a list of times")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<Time>, E> {
            Time::deserialize(text.into_deserializer()).map(|time| vec![time])
        }

        fn visit_i64<E: de::Error>(self, number: i64) -> Result<Vec<Time>, E> {
            self.visit_str(&number.to_string())
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Vec<Time>, A::Error> {
            Vec::deserialize(de::value::SeqAccessDeserializer::new(list))
        }
    }

    from.deserialize_any(Times)
}

/// Keeps a key out of a written file while it has its default value.
pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
