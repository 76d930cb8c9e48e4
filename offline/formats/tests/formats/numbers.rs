//! Rates, sample points and periods.

use canforge_formats::{parse_period, parse_rate, parse_sample_point};

#[test]
fn rates_are_read_as_people_type_them() {
    for text in [
        "500000",
        "500k",
        "500K",
        "0.5M",
        "500 kbit/s",
        "500kbps",
        "500_000",
        "5e5",
        "0.5MHz",
    ] {
        assert_eq!(parse_rate(text), Ok(500_000), "{text}");
    }
    assert_eq!(parse_rate("83.333k"), Ok(83_333));
}

#[test]
fn impossible_and_ambiguous_rates_are_refused() {
    for text in [
        "", "fast", "k", "0", "-500k", "5G", "nan", "inf", "500.000", "500,000",
    ] {
        assert!(parse_rate(text).is_err(), "{text}");
    }
}

#[test]
fn sample_point_is_a_percentage_or_a_fraction() {
    for text in ["87.5", "87.5%", "87.5 %", "0.875"] {
        assert_eq!(parse_sample_point(text).unwrap().permille(), 875, "{text}");
    }
    for text in ["", "0", "1", "100%", "875", "-75", "late"] {
        assert!(parse_sample_point(text).is_err(), "{text}");
    }
}

#[test]
fn period_is_in_milliseconds_unless_it_has_a_unit() {
    for text in [
        "2.5",
        "2,5ms",
        "0.0025 s",
        "2500us",
        "2500\u{B5}s",
        "2500\u{3BC}s",
        "25e5ns",
    ] {
        assert_eq!(parse_period(text), Ok(2_500_000), "{text}");
    }
    for text in ["", "0", "-1ms", "1min", "1,000", "1,000ms"] {
        assert!(parse_period(text).is_err(), "{text}");
    }
}
