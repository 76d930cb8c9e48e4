//! Names the values that a signal has part of the way through `update`.
//!
//! In `x = a; y = x; x = b`, `y` reads a value that `x` does not keep. This becomes
//! `x_step = a; y = x_step; x = b`, after which every read means a settled value and each signal
//! can be computed apart from the others.

use std::collections::{BTreeMap, BTreeSet};

use crate::netlist::{
    Expr, Kind, Netlist, Role, Signal, SignalId, Statement, assigns_on_every_path,
};

pub(super) fn split_interim_values(
    netlist: &mut Netlist,
    mut body: Vec<Statement>,
) -> Vec<Statement> {
    let mut splitter = Splitter {
        netlist,
        versions: BTreeMap::new(),
    };
    splitter.rename_backwards(&mut body, &mut BTreeSet::new());

    // Each version starts from the one before it.
    let mut starts = Vec::new();
    for (signal, interims) in splitter.versions {
        let Signal { width, name, .. } = netlist.signals[signal].clone();
        let mut previous = Expr::literal(0, width);
        for (step, &version) in interims.iter().rev().chain([&signal]).enumerate() {
            if version != signal {
                netlist.signals[version].name = format!("{name}.step{}", step + 1);
            }
            if step > 0 || !assigns_on_every_path(&body, version) {
                starts.push(Statement::Assign(version, previous));
            }
            previous = Expr::new(width, Kind::Signal(version));
        }
    }
    starts.extend(body);
    starts
}

struct Splitter<'a> {
    netlist: &'a mut Netlist,
    /// The interim versions of each signal, the latest first.
    versions: BTreeMap<SignalId, Vec<SignalId>>,
}

impl Splitter<'_> {
    fn current(&self, signal: SignalId) -> SignalId {
        self.versions
            .get(&signal)
            .and_then(|versions| versions.last())
            .map_or(signal, |&id| id)
    }

    /// `later` holds the versions that can be assigned after `body`, and gains those in it.
    fn rename_backwards(&mut self, body: &mut [Statement], later: &mut BTreeSet<SignalId>) {
        for statement in body.iter_mut().rev() {
            if let Statement::Assign(target, value) = statement {
                let assigned = *target;
                *target = self.current(assigned);
                later.insert(*target);
                value.replace_reads(&mut |read| self.read(read, Some(assigned), later));
                continue;
            }
            let (test, branches) = statement.parts_mut();
            let after = later.clone();
            for branch in branches.into_iter().rev() {
                let mut on_this_path = after.clone();
                self.rename_backwards(branch, &mut on_this_path);
                later.extend(on_this_path);
            }
            test.replace_reads(&mut |read| self.read(read, None, later));
        }
    }

    fn read(
        &mut self,
        read: SignalId,
        target: Option<SignalId>,
        later: &BTreeSet<SignalId>,
    ) -> Kind {
        let signal = &self.netlist.signals[read];
        // rust-hdl gives the settled value of an input, wherever it is read.
        if !matches!(signal.role, Role::Local | Role::Output) {
            return Kind::Signal(read);
        }
        if target == Some(read) {
            return Kind::SoFar;
        }
        if later.contains(&self.current(read)) {
            let interim = Signal {
                role: Role::Interim,
                ..signal.clone()
            };
            let id = self.netlist.signals.len();
            self.netlist.blocks[interim.block].signals.push(id);
            self.netlist.signals.push(interim);
            self.versions.entry(read).or_default().push(id);
        }
        Kind::Signal(self.current(read))
    }
}
