//! The bit-timing calculator.

use canforge_driver::{BitTiming, SamplePoint, Segments, TimingError, TimingRequest};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const MHZ: u32 = 1_000_000;

fn segments(prescaler: u32, seg1: u32, seg2: u32, sjw: u32) -> Segments {
    Segments {
        prescaler,
        seg1,
        seg2,
        sjw,
    }
}

fn explained(error: TimingError) -> String {
    format!("{error} / {}", error.help())
}

#[test]
fn default_sample_points_follow_the_bit_rate() {
    for (rate, expected) in [
        (125_000, segments(2, 139, 20, 20)),
        (500_000, segments(1, 69, 10, 10)),
        (800_000, segments(1, 39, 10, 10)),
        (MHZ, segments(1, 29, 10, 10)),
        (5 * MHZ, segments(1, 5, 2, 2)),
    ] {
        assert_eq!(
            TimingRequest::new(40 * MHZ, rate)
                .solve()
                .unwrap()
                .nominal(),
            expected
        );
    }
}

#[test]
fn both_phases_share_the_smallest_prescaler_that_fits() {
    let timing = TimingRequest::new(80 * MHZ, 125_000)
        .data_bitrate(2 * MHZ)
        .solve()
        .unwrap();
    assert_eq!(timing.nominal(), segments(2, 255, 64, 64));
    assert_eq!(timing.data(), Some(segments(2, 14, 5, 5)));
    assert_eq!(timing.nominal_word(), 0x013F_3FFE);
    assert_eq!(timing.data_word(), Some(0x0104_040D));
    assert_eq!(timing.tdc_word(), 29 << 8 | 1);
}

#[test]
fn prescalers_differ_where_one_would_leave_too_few_data_quanta() {
    let timing = TimingRequest::new(80 * MHZ, 50_000)
        .data_bitrate(4 * MHZ)
        .solve()
        .unwrap();
    assert_eq!(
        (timing.nominal().prescaler, timing.data().unwrap().prescaler),
        (5, 1)
    );
}

#[test]
fn rounded_rate_means_the_exact_one() {
    for (typed, clocks) in [(33_300, 1200), (33_333, 1200), (83_300, 480)] {
        assert_eq!(
            TimingRequest::new(40 * MHZ, typed)
                .solve()
                .unwrap()
                .nominal()
                .clocks(),
            clocks
        );
    }
}

#[test]
fn impossible_rate_names_its_neighbours_and_a_clock() {
    let refusal = |request: TimingRequest| explained(request.solve().unwrap_err());
    assert_eq!(
        refusal(TimingRequest::new(7 * MHZ, 800_000)),
        "cannot reach 800 kbit/s from a 7 MHz clock / \
         the nearest rates are 777.8k and 875k; an 8 MHz clock gives 800k exactly"
    );
    assert_eq!(
        refusal(TimingRequest::new(8 * MHZ, MHZ).data_bitrate(5 * MHZ)),
        "cannot reach a data bit rate of 5 Mbit/s from an 8 MHz clock / \
         the fastest rate is 1.6M; a 25 MHz clock gives 5M exactly"
    );
}

#[test]
fn sample_point_out_of_reach_is_refused() {
    let request = TimingRequest::new(8 * MHZ, MHZ).sample_point(SamplePoint::from_permille(875));
    assert!(explained(request.solve().unwrap_err()).contains("the nearest is 75%"));
}

#[test]
fn explicit_segments_must_keep_the_limits() {
    for (given, expected) in [
        (
            segments(0, 5, 2, 1),
            "prescaler cannot be 0 / here it runs from 1 to 256",
        ),
        (
            segments(1, 2, 6, 1),
            "seg1 cannot be 2 / here it runs from 3 to 256",
        ),
        (segments(1, 257, 6, 1), "seg1 cannot be 257"),
        (
            segments(1, 9, 1, 1),
            "seg2 cannot be 1 / here it runs from 2 to 128",
        ),
        (
            segments(2, 9, 3, 4),
            "sjw cannot be 4 / here it runs from 1 to 3",
        ),
        (segments(2, 4, 2, 1), "at least 8 quanta, not 7"),
    ] {
        let refusal = explained(BitTiming::new(MHZ, given).unwrap_err());
        assert!(refusal.contains(expected), "{refusal}");
    }
    let timing = BitTiming::new(MHZ, segments(2, 6, 1, 1)).unwrap();
    let timing = timing.with_data(segments(1, 2, 2, 2)).unwrap();
    assert_eq!(timing.with_tdc_offset(Some(4)).unwrap().tdc_word(), 0x401);
    assert!(timing.with_tdc_offset(Some(5)).is_err());
}

/// Each row is limited by another of the five conditions, worked out in quanta as the standard has them.
#[test]
fn tolerance_is_the_least_of_the_standards_conditions() {
    let usual = segments(1, 63, 16, 16);
    for (nominal, data, round_trip_ns, fraction) in [
        (segments(1, 63, 16, 4), None, 0, 4.0 / (20.0 * 80.0)),
        (usual, None, 0, 16.0 / (2.0 * (13.0 * 80.0 - 16.0))),
        (usual, None, 1275, 8.0 / (2.0 * (13.0 * 80.0 - 16.0))),
        (usual, None, 2000, 0.0),
        (usual, Some(segments(1, 63, 16, 2)), 0, 2.0 / (20.0 * 80.0)),
        (
            usual,
            Some(segments(1, 63, 16, 16)),
            0,
            16.0 / (2.0 * (6.0 * 80.0 - 16.0 + 7.0 * 80.0)),
        ),
        (
            segments(4, 15, 4, 4),
            Some(segments(1, 14, 5, 5)),
            0,
            (5.0 - 3.0) / (2.0 * ((2.0 * 20.0 - 4.0) * 4.0 + 5.0 + 4.0 * 20.0)),
        ),
    ] {
        let timing = BitTiming::new(40 * MHZ, nominal).unwrap();
        let timing = data.map_or(timing, |data| timing.with_data(data).unwrap());
        assert_eq!(
            timing.tolerance_ppm(round_trip_ns),
            (fraction * 1e6) as u32,
            "{timing:?}"
        );
    }
}

#[test]
fn xr_divides_the_tolerance_by_the_jumps_that_a_round_trip_takes() {
    let timing = BitTiming::new(40 * MHZ, segments(1, 63, 16, 8)).unwrap();
    // With the cores' own 4, these are 4 and 24 clocks.
    assert_eq!([0, 500].map(|ns| timing.tolerance_ppm(ns)), [5000; 2]);
    assert_eq!([0, 500].map(|ns| timing.xr_tolerance_ppm(ns)), [5000, 1250]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_rate_is_met_or_every_suggestion_works(clock in 1..200u32, rate in 5..2000u32, factor in 0..9u32) {
        let (clock, rate) = (clock * MHZ, rate * 1000);
        let request = TimingRequest::new(clock, rate).data_bitrate((factor > 0).then_some(rate * factor));
        match request.solve() {
            Ok(timing) => prop_assert!((f64::from(rate) / timing.bitrate() - 1.0).abs() < 0.00101),
            Err(TimingError::Unreachable { slower, faster, working_clock_hz, .. }) => {
                prop_assert!(request.clock_hz(working_clock_hz.unwrap()).solve().is_ok());
                for rate in slower.into_iter().chain(faster).filter(|_| factor == 0) {
                    prop_assert!(TimingRequest::new(clock, rate.round() as u32).solve().is_ok());
                }
            }
            Err(other) => prop_assert!(false, "{other}"),
        }
    }
}
