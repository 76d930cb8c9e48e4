//! Equations 1 to 10.

use canforge_analysis::residual::{
    Fields, Probabilities, Stream, frame_error_probability, pair_errors_per_hour,
};

const FIELDS: Fields = Fields {
    id: 11,
    data: 48,
    crc: 15,
};

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(
        (found / expected - 1.0).abs() < 1e-9,
        "{found:e}, not {expected:e}"
    );
}

#[test]
fn the_probabilities_are_the_sums_as_printed() {
    let p = 0.01f64;
    let sum = |n: i32| -> f64 {
        let choose = |k| {
            (0..k)
                .map(|i| f64::from(n - i) / f64::from(i + 1))
                .product::<f64>()
        };
        (2..=9)
            .map(|k| choose(k) * p.powi(k) * (1.0 - p).powi(n - k))
            .sum()
    };
    let (after_id, after_data) = ((1.0 - p).powi(11) * sum(63), (1.0 - p).powi(59) * sum(15));
    let found = Probabilities::of(FIELDS, 2..=9, p);
    assert_close(found.total(), sum(74));
    assert_close(found.masquerade, sum(74) - after_id);
    assert_close(found.corruption, after_id - after_data);
    assert_close(found.crc, after_data);
}

/// Only the first term is left: 74, 63 and 15 bits hold 2701, 1953 and 105 pairs, and 74 hold 185,250,786 sixes.
#[test]
fn nine_digits_hold_at_a_bit_error_rate_of_1e_12() {
    let two = Probabilities::of(FIELDS, 2..=74, 1e-12);
    assert_close(two.masquerade, 748e-24);
    assert_close(two.corruption, 1848e-24);
    assert_close(two.masquerade_share(), 748.0 / 2701.0);
    assert_close(two.corruption_share(), 1848.0 / 2701.0);
    assert_close(
        Probabilities::of(FIELDS, 6..=74, 1e-12).total(),
        185_250_786e-72,
    );
    assert_close(frame_error_probability(100.0, 1e-12), 1e-10);
}

#[test]
fn the_longest_frame_neither_overflows_nor_loses_a_term() {
    let fields = Fields {
        data: 512,
        ..FIELDS
    };
    assert_close(Probabilities::of(fields, 0..=u32::MAX, 0.5).total(), 1.0);
}

#[test]
fn errors_per_hour_follow_equation_7() {
    let stream = Stream {
        fields: FIELDS,
        frame_bits: 100.0,
        rate: 100.0,
        exposed: 1.0,
    };
    let corruption = 1848.0 / 2701.0 * 1848e-24;
    let masquerade = 1e-10 * 4.7e-11 * (748.0 / 2701.0) * 5.0 / 2047.0;
    assert_close(
        stream.errors_per_hour(6, 1e-12),
        3.6e7 * (corruption + masquerade),
    );
    let quarter = Stream {
        exposed: 0.25,
        ..stream
    };
    assert_close(quarter.errors_per_hour(1, 1e-12), 3.6e7 * corruption / 4.0);
    assert_close(pair_errors_per_hour(0.5, 4.0, 10.0, 0.1), 18_000.0 * 0.0081);
}
