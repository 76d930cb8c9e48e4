//! Simulated time.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::str::FromStr;

/// Picoseconds in each unit, largest first. The first name of a size is the one that is printed.
const UNITS: &[(&str, u64)] = &[
    ("h", 3_600_000_000_000_000),
    ("min", 60_000_000_000_000),
    ("s", 1_000_000_000_000),
    ("ms", 1_000_000_000),
    ("us", 1_000_000),
    ("µs", 1_000_000),
    ("μs", 1_000_000),
    ("ns", 1_000),
    ("ps", 1),
];

/// A moment since the start of a run, or a span of time, in whole picoseconds.
///
/// Arithmetic saturates at [`Time::ZERO`] and [`Time::MAX`].
///
/// ```
/// use canforge_bus::Time;
///
/// assert_eq!("1.5 ms".parse(), Ok(Time::from_micros(1500)));
/// assert_eq!(Time::from_nanos(2500).to_string(), "2.5 us");
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

impl Time {
    /// The start of a run.
    pub const ZERO: Self = Self(0);
    /// Never: a little over 213 days.
    pub const MAX: Self = Self(u64::MAX);
    /// The smallest step.
    #[doc(hidden)]
    pub const TICK: Self = Self(1);

    /// So many picoseconds.
    pub const fn from_picos(picos: u64) -> Self {
        Self(picos)
    }

    /// So many nanoseconds.
    pub const fn from_nanos(nanos: u64) -> Self {
        Self(nanos.saturating_mul(1_000))
    }

    /// So many microseconds.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros.saturating_mul(1_000_000))
    }

    /// So many milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(1_000_000_000))
    }

    /// So many seconds.
    pub const fn from_secs(secs: u64) -> Self {
        Self(secs.saturating_mul(1_000_000_000_000))
    }

    /// In picoseconds.
    pub const fn as_picos(self) -> u64 {
        self.0
    }

    /// In whole nanoseconds, rounded down.
    pub const fn as_nanos(self) -> u64 {
        self.0 / 1_000
    }

    /// In whole microseconds, rounded down.
    pub const fn as_micros(self) -> u64 {
        self.0 / 1_000_000
    }

    /// In microseconds.
    pub fn as_micros_f64(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// In seconds.
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1e12
    }

    /// Its share of `whole`, which it is a part of; 0 if that has no length.
    #[doc(hidden)]
    pub fn share_of(self, whole: Self) -> f64 {
        self.as_secs_f64() / whole.max(Self::TICK).as_secs_f64()
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Time {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Time {
    type Output = Self;

    fn mul(self, factor: u64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl Div<u64> for Time {
    type Output = Self;

    fn div(self, divisor: u64) -> Self {
        Self(self.0 / divisor)
    }
}

impl fmt::Display for Time {
    /// Exact, in the largest unit up to seconds that gives 1 or more.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fits = UNITS[2..].iter().find(|(_, size)| self.0 >= *size);
        let (unit, size) = fits.unwrap_or(&UNITS[2]);
        let digits = size.ilog10() as usize;
        let number = format!("{}.{:0digits$}", self.0 / size, self.0 % size);
        let number = number.trim_end_matches('0').trim_end_matches('.');
        f.pad(&format!("{number} {unit}"))
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why a text is not a [`Time`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseTimeError {
    /// It does not start with a plain decimal number.
    #[error("it does not start with a number such as 10 or 2.5")]
    Number,
    /// It starts with a minus sign.
    #[error("it is negative")]
    Negative,
    /// The unit is missing or unknown.
    #[error("it needs one of the units h, min, s, ms, us, ns and ps")]
    Unit,
    /// It is not a whole number of picoseconds.
    #[error("it is finer than a picosecond")]
    TooFine,
    /// It is more than [`Time::MAX`].
    #[error("it is longer than 213 days")]
    TooLong,
}

impl FromStr for Time {
    type Err = ParseTimeError;

    fn from_str(text: &str) -> Result<Self, ParseTimeError> {
        let text = text.trim();
        if text.starts_with('-') {
            return Err(ParseTimeError::Negative);
        }
        let number = text.trim_end_matches(char::is_alphabetic);
        let unit = &text[number.len()..];
        let number = number.trim_end();
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits = format!("{whole}{fraction}");
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(ParseTimeError::Number);
        }
        let size = match UNITS.iter().find(|(name, _)| *name == unit) {
            Some(&(_, size)) => u128::from(size),
            None if unit.is_empty() && digits.bytes().all(|byte| byte == b'0') => 0,
            None => return Err(ParseTimeError::Unit),
        };

        let fraction = fraction.trim_end_matches('0');
        if fraction.len() > 18 {
            return Err(ParseTimeError::TooFine);
        }
        let scale = 10u128.pow(fraction.len() as u32);
        let scaled = format!("0{whole}{fraction}").parse::<u128>().ok();
        let scaled = scaled.and_then(|value| value.checked_mul(size));
        let scaled = scaled.ok_or(ParseTimeError::TooLong)?;
        if scaled % scale != 0 {
            return Err(ParseTimeError::TooFine);
        }
        let picos = u64::try_from(scaled / scale);
        picos.map(Self).map_err(|_| ParseTimeError::TooLong)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_exactly_and_print_back() {
        for text in ["0 s", "10 ps", "1.001 ns", "100 us", "2.5 ms", "86400 s"] {
            assert_eq!(text.parse::<Time>().unwrap().to_string(), text);
        }
        assert_eq!("0.1min".parse(), Ok(Time::from_secs(6)));
        assert_eq!(" .5 µs ".parse(), Ok(Time::from_nanos(500)));
        assert_eq!("0".parse(), Ok(Time::ZERO));
    }

    #[test]
    fn a_bad_time_names_its_cause() {
        use ParseTimeError::*;
        for (text, cause) in [
            ("", Number),
            ("ms", Number),
            ("1,5ms", Number),
            ("-1ms", Negative),
            ("10", Unit),
            ("10 m", Unit),
            ("0.5ps", TooFine),
            ("9999h", TooLong),
            ("99999999999999999999999999999999999999999s", TooLong),
        ] {
            assert_eq!(text.parse::<Time>(), Err(cause), "{text}");
        }
    }
}
