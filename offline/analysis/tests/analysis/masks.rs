//! Mask training.

use canforge_analysis::masks::{
    Method, Population, Trainer, quiet_identifiers, smc_mask, stuff_bits,
};
use canforge_stack::{Frame, StandardId};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn population(payloads: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Population {
    let mut trainer = Trainer::new();
    for payload in payloads {
        let frame = Frame::fd(StandardId::MAX, payload.as_ref(), false).unwrap();
        trainer.add(&frame).unwrap();
    }
    trainer.populations().next().unwrap().1.clone()
}

/// Bit by bit.
fn plain_stuff_bits(data: &[u8]) -> u32 {
    let mut sent = String::new();
    for bit in data
        .iter()
        .flat_map(|byte| format!("{byte:08b}").into_bytes())
    {
        sent.push(bit.into());
        sent.extend(sent.ends_with("00000").then_some('1'));
        sent.extend(sent.ends_with("11111").then_some('0'));
    }
    (sent.len() - 8 * data.len()) as u32
}

#[test]
fn the_rows_of_table_2_follow_from_their_c_masks() {
    assert_eq!(smc_mask(&[0xBF, 0x7D]), [0xAA, 0x28]);
    assert_eq!(
        smc_mask(&[0xFF, 0x7B, 0xFF, 0xF5, 0xFE, 0x3F]),
        [0xAA, 0x2A, 0xAA, 0xA0, 0xAA, 0x2A]
    );
    assert_eq!(
        smc_mask(&[0xCE, 0x6B, 0xB5, 0x0D]),
        [0x8A, 0x2A, 0xA0, 0x08]
    );
}

#[test]
fn bits_are_numbered_as_in_the_papers_battery_example() {
    let probabilities = population([30_900u16.to_be_bytes()]).change_probabilities();
    let changing = Vec::from_iter((0..16).filter(|&bit| probabilities[bit] > 0.0));
    assert_eq!(changing, [1, 2, 3, 5, 6, 7, 10, 14]);
}

/// ```text
/// payload    changes at bits   XOR 0xA0    XOR 0xA8    XOR 0xAA
/// 00001010   3 2 1 0           10101010    10100010    10100000 *
/// 00000010   1 0               10100010    10101010    10101000
/// 00000000                     10100000 *  10101000    10101010
/// 00000011   1                 10100011    10101011    10101001
/// ```
/// In 32 bits, bit 1 changes three times, bit 0 twice, and bits 2 and 3 once. Only 0xA8 leaves no stuff bit (*). It
/// needs an s of 1/32, which step 34 of the 100 up to 3/32 is the first to reach.
#[test]
fn a_small_population_gives_the_threshold_and_mask_worked_out_by_hand() {
    let population = population([[0x0A], [0x02], [0x00], [0x03]]);
    let counts = [2.0, 3.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(population.change_probabilities(), counts.map(|f| f / 32.0));
    let smc = population.smc();
    assert!((smc.threshold - 0.34 * 3.0 / 32.0).abs() < 1e-12);
    assert_eq!((smc.corrective, smc.mask), (vec![0xFC], vec![0xA8]));
}

#[test]
fn a_sample_stands_for_the_whole_log_and_not_its_start() {
    let half = 2 * Trainer::MAX_SAMPLE;
    let population = population((0..2 * half).map(|count| [if count < half { 0 } else { 0x55 }]));
    assert!((population.mean_stuff_bits(&[0]) - 0.5).abs() < 0.03);
    assert_eq!(population.change_probabilities()[0], 0.5 / 8.0);
}

#[test]
#[ignore = "trains on 48 MiB of payloads"]
fn samples_stay_uniform_when_memory_makes_them_shrink() {
    let mut trainer = Trainer::new();
    for round in 0..8000 {
        let data = [if round < 2000 { 0 } else { 0x55 }; 64];
        for id in (0..100).filter_map(StandardId::new) {
            trainer.add(&Frame::fd(id, &data, false).unwrap()).unwrap();
        }
    }
    let of_zeros = f64::from(plain_stuff_bits(&[0; 64]));
    let share = |(_, population): (_, &Population)| population.mean_stuff_bits(&[0; 64]) / of_zeros;
    let shares = Vec::from_iter(trainer.populations().map(share));
    assert!(shares.iter().all(|share| (share - 0.25).abs() < 0.03));
    assert!(shares.iter().any(|&share| share != 0.25), "all were kept");
}

#[test]
fn too_many_identifiers_are_refused() {
    let frame = |id| Frame::classic(Frame::id_from(id, true).unwrap(), &[0]).unwrap();
    let (mut trainer, most) = (Trainer::new(), Trainer::MAX_POPULATIONS as u32);
    (0..most).for_each(|id| trainer.add(&frame(id)).unwrap());
    assert!(trainer.add(&frame(0)).is_ok() && trainer.add(&frame(most)).is_err());
}

#[test]
fn asking_for_more_identifiers_than_there_are_gives_them_all() {
    let like = "400#1122334455667788".parse().unwrap();
    assert_eq!(
        quiet_identifiers(&like, usize::MAX),
        quiet_identifiers(&like, 0x800)
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(8), ..ProptestConfig::default() })]

    #[test]
    fn the_search_is_never_worse_on_its_training_data(
        centre: [u8; 5],
        noisy: [u8; 5],
        noise in prop::collection::vec(any::<[u8; 5]>(), 1..40),
    ) {
        let mixed = |a: &[u8], b: &[u8]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a ^ b));
        let payload = |noise: &[u8; 5]| mixed(&centre, &[0, 1, 2, 3, 4].map(|i| noise[i] & noisy[i]));
        let payloads = Vec::from_iter(noise.iter().map(payload));
        let population = population(&payloads);
        let total = |mask: &[u8]| -> u32 {
            let counts = payloads.iter().map(|payload| {
                let count = plain_stuff_bits(&mixed(payload, mask));
                assert_eq!(stuff_bits(payload, mask), count);
                count
            });
            counts.sum()
        };
        let found = total(&population.mask(Method::Search));
        for &method in Method::ALL {
            prop_assert!(found <= total(&population.mask(method)));
        }
    }

    #[test]
    fn the_search_finds_the_best_of_all_one_byte_masks(payloads in prop::collection::vec(any::<[u8; 1]>(), 1..60)) {
        let population = population(payloads);
        let found = population.mean_stuff_bits(&population.mask(Method::Search));
        prop_assert!((0..=255).all(|mask| found <= population.mean_stuff_bits(&[mask])));
    }
}
