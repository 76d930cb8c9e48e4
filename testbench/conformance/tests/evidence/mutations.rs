//! Plants faults in the protocol engine's netlist, to measure how many of them the tests find.

use std::num::NonZeroUsize;
use std::ops::Range;

use canforge_conformance::{Case, Depth, Target, Timing, Verdict};
use canforge_engine::{Engine, Mutant, Mutation, Preset};
use canforge_testbench::chaos;
use rayon::prelude::*;

const SEED: u64 = 16845;
const ONE_TRIAL: Depth = Depth::AtMost(NonZeroUsize::MIN);

/// A part of the tests that CI runs.
#[derive(Debug)]
enum Stage {
    /// Every case, at the fastest timing.
    Conformance(Depth),
    /// These seeds of the random host, beside the model.
    Lockstep(Range<u64>),
}

/// The cheapest first. A mutant is interpreted, which is too slow for every trial at every timing,
/// so the whole suite catches at least what these do.
const STAGES: [Stage; 5] = [
    Stage::Conformance(ONE_TRIAL),
    Stage::Lockstep(0..30),
    Stage::Conformance(Depth::QUICK),
    Stage::Lockstep(30..100),
    Stage::Lockstep(100..300),
];

/// The first test of `stage` that `mutant` fails.
fn first_failure(mutant: &Mutant, cases: &[&'static Case], stage: &Stage) -> Option<String> {
    let engine = |_| Box::new(mutant.clone()) as Box<dyn Engine>;
    match stage {
        &Stage::Conformance(depth) => {
            let target = Target::new(&engine, Preset::Fd, Timing::Fastest);
            let fails =
                |case: &&&'static Case| matches!(target.run(case, depth), Verdict::Failed(_));
            cases
                .iter()
                .find(fails)
                .map(|case| case.clause().to_owned())
        }
        Stage::Lockstep(seeds) => {
            let differs =
                |&seed: &u64| chaos::run(seed, Some((Preset::Fd, engine(Preset::Fd)))).is_err();
            seeds
                .clone()
                .find(differs)
                .map(|seed| format!("seed {seed}"))
        }
    }
}

/// `CANFORGE_MUTATIONS` sets another count than 200.
#[test]
#[ignore = "interprets the netlist for a long time"]
fn on_demand_the_tests_catch_95_percent_of_mutations() {
    let count = std::env::var("CANFORGE_MUTATIONS").map_or(200, |text| {
        text.parse().expect("CANFORGE_MUTATIONS is a number")
    });
    assert!(count > 0, "CANFORGE_MUTATIONS is 0");
    let (cases, sound) = (Case::all(), Mutant::new(Preset::Fd.config()));
    let mut survivors = Vec::from_iter(Mutant::seeded(Preset::Fd.config(), SEED).take(count));
    assert_eq!(survivors.len(), count, "the engine has no more mutations");
    for stage in &STAGES {
        let survives = |(mutation, mutant): &(Mutation, Mutant)| {
            let caught_by = first_failure(mutant, &cases, stage);
            caught_by
                .inspect(|clause| println!("{clause:8} catches {mutation}"))
                .is_none()
        };
        survivors = survivors
            .into_par_iter()
            .with_max_len(1)
            .filter(survives)
            .collect();
        let caught = count - survivors.len();
        println!(
            "after {stage:?}: caught {caught} of {count}, {:.1} %",
            100.0 * caught as f64 / count as f64
        );
        for (mutation, _) in &survivors {
            println!("    survivor: {mutation}");
        }
        assert_eq!(
            first_failure(&sound, &cases, stage),
            None,
            "the core fails with no mutation"
        );
    }
    assert!(survivors.len() * 100 <= count * 5);
}
