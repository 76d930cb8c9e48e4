//! Plants faults all over the netlist of `full`, to measure how many of them the tests find.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use canforge_conformance::{Case, Depth, Target, Timing, Verdict};
use canforge_engine::{Engine, EngineKind, Inputs, Mutant, Mutation, Observation, Outputs, Preset};
use canforge_testbench::chaos;
use canforge_testbench::mutants::{Mutants, Sample};
use rayon::prelude::*;

const SEED: u64 = 16845;
const COUNT: usize = 600;

/// A part of the tests that CI runs.
#[derive(Debug)]
enum Stage {
    /// These seeds of the random host, beside the model.
    Lockstep(Range<u64>),
    /// Every case.
    Conformance(Timing, Depth),
}

/// The cheapest first. The directed tests of XR, MRMC+ and the host ports are not among them, nor are the proofs, so
/// the whole suite catches at least what these do.
const STAGES: [Stage; 4] = [
    Stage::Lockstep(0..20),
    Stage::Lockstep(20..100),
    Stage::Conformance(Timing::Fastest, Depth::QUICK),
    Stage::Lockstep(100..400),
];

/// What went into a core at each clock, and what it then showed.
type Trace = Vec<(Inputs, Outputs, Observation)>;

struct Traced(Box<dyn Engine>, Rc<RefCell<Trace>>);

impl Engine for Traced {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        let outputs = self.0.clock(inputs);
        self.1
            .borrow_mut()
            .push((*inputs, outputs, self.0.observe()));
        outputs
    }

    fn observe(&self) -> Observation {
        self.0.observe()
    }
}

/// The `full` nodes of one random bus, where they agree with the model. `sound` makes their RTL.
///
/// Up to its first difference a mutant leaves the bus as it is, so it can be held against these alone.
fn traces(seed: u64, sound: impl Fn() -> Box<dyn Engine>) -> Vec<Trace> {
    let mut traces = Vec::new();
    let make = |preset: Preset| match preset {
        Preset::Full => {
            let trace = Rc::default();
            traces.push(Rc::clone(&trace));
            (preset.config(), Box::new(Traced(sound(), trace)) as _)
        }
        _ => (preset.config(), EngineKind::Rtl.build(preset)),
    };
    chaos::run_with(seed, make).expect("the core agrees when it has no mutation");
    traces.into_iter().map(|trace| trace.take()).collect()
}

fn first_difference(mut core: Box<dyn Engine>, trace: &Trace) -> Option<usize> {
    let mut clocks = trace.iter();
    clocks.position(|(inputs, outputs, seen)| {
        core.clock(inputs) != *outputs || core.observe() != *seen
    })
}

/// Those of `mutations` that pass every test of `stage`.
fn survivors(mutants: &Mutants, mutations: &[Mutation], stage: &Stage) -> Vec<Mutation> {
    let mut alive = Vec::from_iter(0..mutations.len());
    let mut catch = |failure: &(dyn Fn(usize) -> Option<String> + Sync)| {
        let survives = |&index: &usize| {
            let report = |test: &String| println!("{test:9} catches {}", mutations[index]);
            failure(index).inspect(report).is_none()
        };
        alive = alive
            .par_drain(..)
            .with_max_len(1)
            .filter(survives)
            .collect();
    };
    match *stage {
        Stage::Lockstep(ref seeds) => {
            for seed in seeds.clone() {
                let traces = traces(seed, || mutants.core(None));
                catch(&|index| {
                    let differs = |trace| first_difference(mutants.core(Some(index)), trace);
                    traces
                        .iter()
                        .find_map(differs)
                        .map(|_| format!("seed {seed}"))
                });
            }
        }
        Stage::Conformance(timing, depth) => {
            let cases = Case::all();
            let first_failure = |index| {
                let core = |_| mutants.core(index);
                let target = Target::new(&core, Preset::Full, timing);
                let fails = |case: &&&Case| matches!(target.run(case, depth), Verdict::Failed(_));
                cases
                    .iter()
                    .find(fails)
                    .map(|case| case.clause().to_owned())
            };
            assert_eq!(first_failure(None), None, "the core fails with no mutation");
            catch(&|index| first_failure(Some(index)));
        }
    }
    Vec::from_iter(alive.into_iter().map(|index| mutations[index].clone()))
}

/// `CANFORGE_MUTATIONS` sets another count.
#[test]
#[ignore = "takes some minutes"]
fn on_demand_the_tests_catch_97_percent_of_mutations() {
    let count = std::env::var("CANFORGE_MUTATIONS").map_or(COUNT, |text| {
        text.parse().expect("CANFORGE_MUTATIONS is a number")
    });
    assert!(count > 0, "CANFORGE_MUTATIONS is 0");
    let sample = Sample::draw(Preset::Full.config(), SEED, count);
    assert_eq!(
        sample.mutations.len(),
        count,
        "the core has no more mutations"
    );
    println!(
        "{} more were drawn, and change no gate",
        sample.passed_over.len()
    );
    let mut alive = sample.mutations;
    for stage in &STAGES {
        alive = survivors(
            &Mutants::compile(&sample.netlist, &alive).unwrap(),
            &alive,
            stage,
        );
        let caught = count - alive.len();
        let share = 100.0 * caught as f64 / count as f64;
        println!("after {stage:?}: caught {caught} of {count}, {share:.1} %");
        for mutation in &alive {
            println!("    survivor: {mutation}");
        }
    }
    assert!(alive.len() * 100 <= count * 3);
}

fn first_trace(sound: impl Fn() -> Box<dyn Engine>) -> Trace {
    (0..).find_map(|seed| traces(seed, &sound).pop()).unwrap()
}

#[test]
#[ignore = "compiles a core"]
fn a_compiled_mutant_goes_wrong_at_the_same_clock_as_an_interpreted_one() {
    let sample = Sample::draw(Preset::Full.config(), SEED, 30);
    let mutants = Mutants::compile(&sample.netlist, &sample.mutations).unwrap();
    let mut trace = first_trace(|| mutants.core(None));
    trace.truncate(10_000);
    let mut caught = 0;
    for (index, mutation) in sample.mutations.iter().enumerate() {
        let interpreted = Box::new(Mutant::of(&sample.netlist.mutated(mutation)));
        let clock = first_difference(mutants.core(Some(index)), &trace);
        assert_eq!(clock, first_difference(interpreted, &trace), "{mutation}");
        caught += usize::from(clock.is_some());
    }
    assert!(caught >= 5, "only {caught} showed");
}

#[test]
#[ignore = "compiles a core"]
fn a_mutation_that_is_passed_over_changes_nothing() {
    let Sample {
        netlist,
        passed_over,
        ..
    } = Sample::draw(Preset::Full.config(), SEED, 150);
    assert!(!passed_over.is_empty());
    let mutants = Mutants::compile(&netlist, &passed_over).unwrap();
    assert_eq!(
        survivors(&mutants, &passed_over, &Stage::Lockstep(0..5)),
        passed_over
    );
}
