//! Rates and clocks as people write them.

use core::fmt;

/// Shows `value` with the prefix k or M: `800 kbit/s`, `7.3728 MHz`, or `777.8k` if `unit` is empty.
///
/// A whole number keeps all its digits; any other is rounded to four.
pub fn si(value: f64, unit: &'static str) -> impl fmt::Display {
    let (scale, prefix) = match value {
        1e6.. => (1e6, "M"),
        1e3.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    let scaled = value / scale;
    let shown = if value == value as u64 as f64 {
        scaled
    } else {
        let steps = match scaled {
            100.0.. => 10.0,
            10.0.. => 100.0,
            _ => 1000.0,
        };
        (scaled * steps + 0.5) as u64 as f64 / steps
    };
    let space = if unit.is_empty() { "" } else { " " };
    fmt::from_fn(move |f| write!(f, "{shown}{space}{prefix}{unit}"))
}
