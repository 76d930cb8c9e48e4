//! The interpreter plants faults, and a netlist lists its mutations.

use canforge_synth::{Interpreter, Netlist};

use crate::constructs::hierarchy::Chain;
use crate::constructs::state::Store;

fn store() -> Interpreter {
    Interpreter::new(&Netlist::from_block("dut", &Store::new(8)).unwrap())
}

#[test]
fn readers_see_a_stuck_signal_until_it_is_released() {
    let mut dut = store();
    dut.stick("ram.read_data", 7);
    dut.clock();
    assert_eq!(dut.get("word"), 7);
    dut.release("ram.read_data");
    assert_eq!(dut.get("word"), 0);
}

#[test]
fn a_register_that_is_inverted_for_one_clock_stays_flipped() {
    let mut dut = store();
    dut.invert("head", 0b101);
    dut.clock();
    dut.release("head");
    dut.clock();
    assert_eq!(dut.get("head"), 0b101);
}

#[test]
fn every_signal_that_is_listed_can_be_stuck() {
    let mut dut = store();
    let signals = dut.signals();
    assert!(signals.contains(&("head".to_owned(), 10)), "{signals:?}");
    for (path, width) in signals {
        dut.stick(&path, u64::MAX);
        assert_eq!(dut.get(&path), (1 << width) - 1, "{path}");
    }
}

#[test]
fn a_mutation_does_what_it_says() {
    let netlist = Netlist::from_block("dut", &Store::new(8)).unwrap();
    let mutations = netlist.mutations("").unwrap();
    let wanted = "dut: `head.d` is stuck at 1023";
    let stuck = mutations
        .iter()
        .find(|it| it.to_string() == wanted)
        .unwrap();
    let mut dut = Interpreter::new(&netlist.mutated(stuck));
    dut.clock();
    assert_eq!(dut.get("head"), 1023);
}

#[test]
fn mutations_stay_in_their_block_which_must_exist() {
    let netlist = Netlist::from_block("dut", &Chain::default()).unwrap();
    let mutations = netlist.mutations("stages[2]").unwrap();
    let mut sentences = mutations.iter().map(ToString::to_string);
    assert!(!mutations.is_empty() && sentences.all(|it| it.starts_with("dut.stages[2]: ")));
    assert_eq!(
        netlist.mutations("linkd").unwrap_err().to_string(),
        "no block is named `linkd`; did you mean `linked`?"
    );
}
