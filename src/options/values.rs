//! The values of options, as people type them.

use std::fmt::Debug;
use std::str::FromStr;

use canforge::sim::Time;
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// Reads `40` or `40%` as 40.
pub(crate) fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').unwrap_or(text).trim().parse().ok();
    let percent = number.filter(|percent: &f64| percent.is_finite());
    percent.ok_or("write a percentage, as 40 or 0.5%")
}

/// A default in the help, with no space that a shell would split it at.
pub(crate) fn as_typed(time: Time) -> &'static str {
    time.to_string().replace(' ', "").leak()
}

/// Reads one of `all` by its name, and lists the names in the help.
pub(crate) fn one_of<T>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: Debug> + Copy + Send + Sync,
{
    PossibleValuesParser::new(all.iter().copied().map(name))
        .map(|text| text.parse().expect("a value's own name parses"))
}
