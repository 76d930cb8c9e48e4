//! The random runs notice a fault in the RTL, and leave the evidence.

use std::process::Command;
use std::{env, fs};

use canforge_engine::Mutant;
use canforge_sim::Bench;
use canforge_stack::Config;
use proptest::test_runner::TestError;

use super::{Case, HITS, check, config, run};

/// Signals of the protocol engine, and the value that each is held at.
const FAULTS: &[(&str, u64)] = &[
    ("frame_check.crc15.level", 1),
    ("frame_check.crc21.shift", 0),
    ("tracker.bit_timer.within_sjw", 0),
    ("tracker.bit_timer.plan.hard_sync", 0),
    ("confinement.change.tec_down", 0),
    ("confinement.change.one", 0),
];

fn mutant((signal, value): (&str, u64)) -> Mutant {
    Mutant::new(Config::FD)
        .stick(&format!("core.engine.{signal}"), value)
        .unwrap()
}

fn try_out(mutant: &Mutant, cases: u32, bench: fn() -> Bench) -> Result<(), TestError<Case>> {
    let mut config = config(cases);
    config.max_shrink_iters = 0;
    check(config, HITS, |case| {
        drop(run(case, &mut bench().lockstep(), Some(mutant)))
    })
}

fn without_waveform() -> Bench {
    Bench::new().signals(None)
}

#[test]
fn each_planted_fault_fails_the_runs_and_no_fault_does_not() {
    try_out(&Mutant::new(Config::FD), 2, without_waveform).unwrap();
    for &fault in FAULTS {
        let Err(TestError::Fail(reason, _)) = try_out(&mutant(fault), 16, without_waveform) else {
            panic!("nothing noticed {fault:?}");
        };
        assert!(
            reason
                .message()
                .contains("\"node0\" differs from its reference"),
            "{fault:?}: {reason}"
        );
    }
}

/// It runs itself as a second process, in which it fails.
#[test]
fn a_planted_fault_fails_the_test_which_leaves_a_vcd_and_prints_its_path() {
    const FAIL: &str = "CANFORGE_TEST_PLANTS_A_FAULT";
    if env::var_os(FAIL).is_some() {
        return try_out(&mutant(FAULTS[0]), 16, Bench::new).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let mut test = Command::new(env::current_exe().unwrap());
    test.arg("leaves_a_vcd_and_prints_its_path");
    let output = test
        .env(FAIL, "1")
        .env("CANFORGE_VCD_DIR", folder.path())
        .output()
        .unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(!output.status.success(), "{text}");
    assert!(
        text.contains("differs from its reference at clock"),
        "{text}"
    );

    let files: Vec<_> = fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_none_or(|ending| ending != "gtkw"))
        .collect();
    assert_eq!(files.len(), 1, "{files:?}");
    assert!(text.contains(files[0].to_str().unwrap()), "{text}");
    assert!(files[0].with_extension("gtkw").exists());
    let waveform = fs::read_to_string(&files[0]).unwrap();
    assert!(waveform.contains(" can_bus ") && waveform.contains("sbase_id "));
}
