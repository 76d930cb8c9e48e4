//! The tester notices a core that is wrong by one clock, one quantum or one count, and says where.

use canforge_conformance::{Case, Depth, Failure, Matrix, Target, Timing, Verdict};
use canforge_driver::registers::{BitField, counters, data_timing, nominal_timing, tdc};
use canforge_engine::{Engine, EngineKind, Inputs, Observation, Outputs, Preset};

/// A sound core behind faulty wiring.
struct Miswired<F> {
    core: Box<dyn Engine>,
    wiring: F,
}

impl<F: FnMut(&mut dyn Engine, &Inputs) -> Outputs> Engine for Miswired<F> {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        (self.wiring)(self.core.as_mut(), inputs)
    }

    fn observe(&self) -> Observation {
        panic!("the tester must know the core only by its pins");
    }
}

trait Wiring: FnMut(&mut dyn Engine, &Inputs) -> Outputs + Clone + Sync + 'static {}
impl<F: FnMut(&mut dyn Engine, &Inputs) -> Outputs + Clone + Sync + 'static> Wiring for F {}

fn miswired(wiring: impl Wiring) -> impl Fn(Preset) -> Box<dyn Engine> + Sync {
    move |preset| {
        Box::new(Miswired {
            core: EngineKind::Rtl.build(preset),
            wiring: wiring.clone(),
        })
    }
}

#[track_caller]
fn failure(clause: &str, wiring: impl Wiring) -> Failure {
    let case = Case::select(clause).unwrap()[0];
    match Target::new(&miswired(wiring), Preset::Fd, Timing::Usual).run(case, Depth::Full) {
        Verdict::Failed(failure) => failure,
        verdict => panic!("{case}: {verdict:?}"),
    }
}

/// Adds these amounts to the fields of each word that is written to `address`.
fn misconfigured(address: u16, changes: &'static [(BitField, i32)]) -> impl Wiring {
    move |core: &mut dyn Engine, inputs: &Inputs| {
        let mut inputs = *inputs;
        let access = inputs
            .access
            .as_mut()
            .filter(|access| access.address == address);
        if let Some(word) = access.and_then(|access| access.write.as_mut()) {
            for (field, change) in changes {
                *word = *word & !field.mask()
                    | field.put(field.get(*word).saturating_add_signed(*change));
            }
        }
        core.clock(&inputs)
    }
}

fn late_can_tx() -> impl Wiring {
    let mut held = true;
    move |core: &mut dyn Engine, inputs: &Inputs| {
        let mut outputs = core.clock(inputs);
        std::mem::swap(&mut outputs.can_tx, &mut held);
        outputs
    }
}

#[test]
fn a_flag_that_is_one_clock_late_fails_and_is_shown_by_field() {
    let failure = failure("7.2.7", late_can_tx());
    assert_eq!(
        failure.summary(),
        "can_tx: expected dominant, saw recessive, at clock 0 of active_error_flag bit 0"
    );
    let text = failure.to_string();
    assert!(
        text.contains("the tester inverts crc_delimiter bit 0"),
        "{text}"
    );
    let marked = text.lines().find(|line| line.contains("->")).unwrap();
    assert_eq!(
        Vec::from_iter(marked.split_whitespace()),
        ["->", "active_error_flag", "000000", "000000", "000000"]
    );
}

#[test]
fn a_sample_point_that_is_one_quantum_off_fails() {
    use {data_timing as data, nominal_timing as nominal};
    for clause in ["7.7.1", "8.7.1", "8.8.1.1"] {
        failure(
            clause,
            misconfigured(nominal::ADDRESS, &[(nominal::SEG1, 1), (nominal::SEG2, -1)]),
        );
        failure(
            clause,
            misconfigured(nominal::ADDRESS, &[(nominal::SEG1, -1), (nominal::SEG2, 1)]),
        );
    }
    failure(
        "7.8.1.2",
        misconfigured(data::ADDRESS, &[(data::SEG1, 1), (data::SEG2, -1)]),
    );
    failure("8.8.2.3", misconfigured(tdc::ADDRESS, &[(tdc::OFFSET, 1)]));
    failure("8.8.2.4", misconfigured(tdc::ADDRESS, &[(tdc::OFFSET, -1)]));
}

#[test]
fn a_jump_width_that_is_one_quantum_off_fails() {
    use {data_timing as data, nominal_timing as nominal};
    for clause in ["7.7.3", "7.7.5", "7.7.11", "7.8.5.3", "8.7.4"] {
        failure(
            clause,
            misconfigured(nominal::ADDRESS, &[(nominal::SJW, -1)]),
        );
    }
    for clause in ["7.7.4", "7.7.6", "7.8.6.3", "8.7.5"] {
        failure(
            clause,
            misconfigured(nominal::ADDRESS, &[(nominal::SJW, 1)]),
        );
    }
    for clause in ["7.8.4.1", "7.8.4.2", "7.8.4.3", "7.8.6.1", "7.8.6.2"] {
        failure(clause, misconfigured(data::ADDRESS, &[(data::SJW, 1)]));
    }
}

#[test]
fn a_counter_that_is_one_off_fails() {
    let failure = failure("8.2.6", |core: &mut dyn Engine, inputs: &Inputs| {
        let mut outputs = core.clock(inputs);
        if inputs
            .access
            .is_some_and(|access| access.address == counters::ADDRESS)
        {
            outputs.read_data ^= 1;
        }
        outputs
    });
    let expected =
        "COUNTERS: expected Counters { tec: 8, rec: 0 }, saw Counters { tec: 9, rec: 0 }";
    assert!(failure.summary().starts_with(expected), "{failure}");
}

#[test]
fn a_core_that_never_answers_or_never_sends_fails_without_hanging() {
    let without = |fault: fn(&mut Outputs)| {
        move |core: &mut dyn Engine, inputs: &Inputs| {
            let mut outputs = core.clock(inputs);
            fault(&mut outputs);
            outputs
        }
    };
    let deaf = failure("7.1.1", without(|outputs| outputs.ack = false));
    assert!(deaf.summary().starts_with("the host port"), "{deaf}");
    let mute = failure("8.1.1", without(|outputs| outputs.can_tx = true));
    assert!(mute.summary().contains("expected a SOF"), "{mute}");
}

#[test]
fn the_matrix_lists_a_failing_case_as_failing() {
    let cases = [
        Case::select("7.2.7").unwrap(),
        Case::select("7.2.8").unwrap(),
    ]
    .concat();
    let (presets, timings) = ([Preset::Classic], [Timing::Fastest]);
    let matrix = Matrix::run(
        &miswired(late_can_tx()),
        &cases,
        &presets,
        &timings,
        Depth::QUICK,
        || (),
    );
    assert!(!matrix.passed());
    let (text, json) = (matrix.to_string(), serde_json::json!(matrix));
    assert!(
        text.contains("FAIL  Dominant CRC delimiter") && text.contains("n/a  Wrong fixed"),
        "{text}"
    );
    assert_eq!(json["cases"][0]["clause"], "7.2.7");
    assert_eq!(json["cases"][0]["passed"], false);
    assert_eq!(json["not_applicable"][0], "7.2.8");
}
