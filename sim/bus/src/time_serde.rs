//! [`Time`] as text, such as "10ms", for serde.

use std::fmt;

use canforge_formats::quoted;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::Time;

/// Serde carries an error as one string, in which this stands before the remedy.
pub const BEFORE_HELP: &str = "\nhelp: ";
/// What an error says that it expected.
pub const EXPECTED_TIME: &str = "a time such as \"10ms\"";

struct TimeReader;

/// A bare number is read as its digits, so that the error asks for its unit.
impl de::Visitor<'_> for TimeReader {
    type Value = Time;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(EXPECTED_TIME)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Time, E> {
        const HELP: &str = "write it in quotes, as \"10ms\", \"2.5us\" or \"1s\"";
        text.parse().map_err(|cause| {
            let text = quoted(text);
            E::custom(format!("{text} is not a time: {cause}{BEFORE_HELP}{HELP}"))
        })
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Time, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Time, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Time, E> {
        self.visit_str(&format!("{number:?}"))
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(TimeReader)
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&self.to_string().replace(' ', ""))
    }
}
