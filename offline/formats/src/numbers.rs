//! Rates, sample points and times as people type them.

use canforge_driver::SamplePoint;

use crate::Error;
use crate::error::quoted;

const RATE_UNITS: [&str; 7] = ["bits/s", "bit/s", "b/s", "bit", "bps", "baud", "hz"];

/// Reads a bit rate or a clock: `500000`, `500k`, `1M`, `83.333k`, `500 kbit/s` or `40MHz`.
pub fn parse_rate(text: &str) -> Result<u32, Error> {
    let refuse = |why: &str| {
        Error::new(format!("{} {why}", quoted(text))).with_help("write it as 500000, 500k or 1M")
    };
    let lower = text.trim().to_ascii_lowercase().replace('_', "");
    let number = RATE_UNITS.iter().find_map(|unit| lower.strip_suffix(unit));
    let number = number.unwrap_or(&lower).trim_end();
    let (number, scale) = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
        .into_iter()
        .find_map(|(prefix, scale)| Some((number.strip_suffix(prefix)?, scale)))
        .unwrap_or((number, 1.0));
    let value = decimal(number).ok_or_else(|| refuse("is not a rate"))? * scale;
    if value < 1.0 {
        Err(refuse("is too low a rate"))
    } else if value > f64::from(u32::MAX) {
        Err(refuse("is too high a rate"))
    } else if scale == 1.0 && value < 1000.0 && number.contains('.') && !number.contains('e') {
        // 500.000 is half a million in much of the world.
        Err(refuse("is ambiguous"))
    } else {
        Ok(value.round() as u32)
    }
}

/// Reads a sample point: `75`, `75%`, `87.5` or `0.75`.
pub fn parse_sample_point(text: &str) -> Result<SamplePoint, Error> {
    let permille = match text.trim().strip_suffix('%') {
        Some(percent) => decimal(percent).map(|percent| percent * 10.0),
        None => decimal(text).map(|value| value * if value <= 1.0 { 1000.0 } else { 10.0 }),
    };
    let point = permille.and_then(|permille| SamplePoint::from_permille(permille.round() as u32));
    point.ok_or_else(|| {
        Error::new(format!(
            "{} is not a sample point between 0 and 100%",
            quoted(text)
        ))
        .with_help("write it as 75, 75% or 0.75")
    })
}

fn decimal(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// Reads a positive time in nanoseconds: `100ms`, `2.5 s`, `500us`, or a bare number of milliseconds.
pub fn parse_period(text: &str) -> Result<u64, Error> {
    check_decimal_mark(text.trim(), ',')?;
    milliseconds(text).filter(|&time| time > 0).ok_or_else(|| {
        Error::new(format!("{} is not a time above 0", quoted(text)))
            .with_help("write it as 100ms, 1s or 500us")
    })
}

/// Refuses a number such as `1,000`, whose `mark` may group thousands. A unit may follow it.
pub(crate) fn check_decimal_mark(text: &str, mark: char) -> Result<(), Error> {
    let number = text.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == ' ');
    match number.split_once(mark) {
        Some((high, low))
            if (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3 =>
        {
            let (shown, unit) = (quoted(text), &text[number.len()..]);
            let cause =
                format!("{shown} is ambiguous: its mark may be decimal, or group thousands");
            Err(Error::new(cause)
                .with_help(format!("write {high}{low}{unit} or {high}.{low}0{unit}")))
        }
        _ => Ok(()),
    }
}

/// Nanoseconds from a time whose unit, if it has none, is the millisecond.
pub(crate) fn milliseconds(text: &str) -> Option<u64> {
    // The micro sign, and the Greek letter that looks the same.
    let lower = text
        .trim()
        .to_lowercase()
        .replace(['\u{B5}', '\u{3BC}'], "u");
    let (number, decimals) = [("ms", 6), ("us", 3), ("ns", 0), ("s", 9)]
        .into_iter()
        .find_map(|(unit, decimals)| Some((lower.strip_suffix(unit)?, decimals)))
        .unwrap_or((&lower, 6));
    signed_fixed_point(number.trim_end(), decimals)?
        .try_into()
        .ok()
}

/// As [`fixed_point`], with an optional sign and exponent.
pub(crate) fn signed_fixed_point(text: &str, decimals: u32) -> Option<i64> {
    let (sign, digits) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(digits) => (-1, digits),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let value = fixed_point(digits, decimals).or_else(|| {
        let (digits, exponent) = digits.split_once(['e', 'E'])?;
        let exponent = exponent.parse::<i8>().ok()?;
        let shift = decimals as i32 + i32::from(exponent);
        let value = fixed_point(digits, shift.max(0) as u32)?;
        Some(value / 10u128.saturating_pow(shift.min(0).unsigned_abs()))
    })?;
    Some(sign * i64::try_from(value).ok()?)
}

/// Reads `digits[.digits]` exactly, in units of 10 to the power `-decimals`. Further digits are dropped.
pub(crate) fn fixed_point(text: &str, decimals: u32) -> Option<u128> {
    let text = text.as_bytes();
    let (whole, fraction) = match text.iter().position(|byte| matches!(byte, b'.' | b',')) {
        Some(point) => (&text[..point], &text[point + 1..]),
        None => (text, &[][..]),
    };
    let is_digits = |part: &[u8]| part.iter().all(u8::is_ascii_digit);
    if whole.len() + fraction.len() == 0 || !is_digits(whole) || !is_digits(fraction) {
        return None;
    }
    let fraction = fraction.iter().chain(std::iter::repeat(&b'0'));
    let mut digits = whole.iter().chain(fraction.take(decimals as usize));
    digits.try_fold(0u128, |value, digit| {
        value.checked_mul(10)?.checked_add((digit - b'0').into())
    })
}
