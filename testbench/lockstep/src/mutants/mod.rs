//! Hundreds of mutants of a whole core, compiled as one design in which an input selects the mutation.
//!
//! That is many times as fast as interpreting each, so the mutants can meet the tests as CI runs them.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::{env, fs, io};

use canforge_engine::{Engine, Mutation, MutationKind};
use canforge_rtl::{Config, PROBES, WishboneController, probes_macro};
use canforge_synth::Netlist;

use crate::library::Library;
use crate::tools::{cached, run};

/// A seeded choice among all mutations of a core.
#[derive(Debug)]
pub struct Sample {
    /// The core without them.
    pub netlist: Netlist,
    /// The three kinds take turns.
    pub mutations: Vec<Mutation>,
    /// Those that were drawn and passed over, because they change no gate.
    pub passed_over: Vec<Mutation>,
}

impl Sample {
    /// Draws mutations until `count` of them change the core's gates.
    pub fn draw(config: Config, seed: u64, count: usize) -> Self {
        let netlist = Netlist::from_block("canforge", &WishboneController::new(config));
        let netlist = netlist.expect("every configuration is sound");
        let all = netlist.mutations("").expect("that is the top block");
        let (mut mutations, mut passed_over) = (Vec::new(), Vec::new());
        let changes_gates = netlist.changes_gates();
        for mutation in shuffled(all, seed) {
            match mutations.len() {
                drawn if drawn == count => break,
                _ if changes_gates(&mutation) => mutations.push(mutation),
                _ => passed_over.push(mutation),
            }
        }
        drop(changes_gates);
        Self {
            netlist,
            mutations,
            passed_over,
        }
    }
}

/// A core with some mutations, compiled.
#[derive(Debug)]
pub struct Mutants(Library);

impl Mutants {
    /// Runs `rustc`, and keeps the result in `target/cosim`. The fewer the `mutations`, the faster each mutant.
    pub fn compile(netlist: &Netlist, mutations: &[Mutation]) -> io::Result<Self> {
        let core = netlist.with_selectable(mutations).rust("Core", &PROBES);
        let source = [
            core.map_err(io::Error::other)?,
            format!("const PROBES: usize = {};\n", PROBES.len()),
            probes_macro(),
            include_str!("library.rs.in").to_owned(),
        ]
        .concat();
        let rustc = env::var("RUSTC").unwrap_or_else(|_| "rustc".to_owned());
        let folder = cached("mutants", &source, |folder| {
            fs::write(folder.join("core.rs"), &source)?;
            let options = "core.rs -o built --edition=2024 --crate-type=cdylib -Copt-level=2";
            run(folder, &rustc, &Vec::from_iter(options.split(' '))).map(drop)
        })?;
        Library::load(&folder.join("built")).map(Self)
    }

    /// A core at power-up with the mutation at this index, or with none.
    pub fn core(&self, index: Option<usize>) -> Box<dyn Engine> {
        Box::new(self.0.core(index.map_or(0, |index| index as u32 + 1)))
    }
}

/// Each mutation's own words decide its turn, so a change in one block leaves the choice in the others nearly as it was.
fn shuffled(mut all: Vec<Mutation>, seed: u64) -> impl Iterator<Item = Mutation> {
    let mut seen = HashSet::new();
    all.retain(|mutation| seen.insert(mutation.to_string()));
    all.sort_by_cached_key(|mutation| {
        let mut hasher = DefaultHasher::new();
        (seed, mutation.to_string()).hash(&mut hasher);
        hasher.finish()
    });
    let mut turns = Vec::new();
    for &kind in MutationKind::ALL {
        let of_kind = all.extract_if(.., |mutation| mutation.kind() == kind);
        turns.extend(of_kind.enumerate());
    }
    turns.sort_by_key(|&(turn, _)| turn);
    turns.into_iter().map(|(_, mutation)| mutation)
}
