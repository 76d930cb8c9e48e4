//! Many mutations in one design, of which an input selects one. So the design is compiled once for all of them.

use super::{Mutation, MutationKind};
use crate::netlist::{Expr, Kind, Netlist, Op, Role, SignalId, Statement, Type, bits_for};

impl Netlist {
    /// This netlist with a new input, `mutation`. At 0 it is unchanged, and at `n` it has the `n`th of `mutations`.
    ///
    /// It is for canforge's own mutation tests, and no promise.
    #[doc(hidden)]
    #[must_use]
    pub fn with_selectable(&self, mutations: &[Mutation]) -> Self {
        let mut netlist = self.clone();
        let width = bits_for(mutations.len() as u64);
        let selector = Expr::new(width, Kind::Signal(netlist.add_input("mutation", width)));
        let mut bodies = Vec::from_iter(self.blocks.iter().map(|block| block.body.clone()));

        // A mutation is found by its place, so those that move no other place come first.
        let mut numbered = Vec::from_iter(mutations.iter().zip(1..));
        numbered.sort_by_key(|(mutation, _)| mutation.kind != MutationKind::ChangedConstant);
        for (mutation, number) in numbered {
            let selected = Expr::binary(Op::Eq, selector.clone(), Expr::literal(number, width));
            let body = &mut bodies[mutation.block];
            if mutation.kind == MutationKind::StuckSignal {
                body.push(Statement::If {
                    test: selected,
                    then: Vec::from_iter(mutation.body.last().cloned()),
                    otherwise: Vec::new(),
                });
                continue;
            }
            let sound = &self.blocks[mutation.block].body;
            each_change(
                sound,
                &mutation.body,
                body,
                &mut |sound, changed, merged| match mutation.kind {
                    MutationKind::InvertedCondition => toggle(merged, 1, &selected),
                    _ => self.switch_constant(sound, changed, merged, &selected),
                },
            );
        }
        for (block, body) in bodies.into_iter().enumerate() {
            netlist.set_body(block, body);
        }
        netlist
    }

    fn add_input(&mut self, name: &str, width: u32) -> SignalId {
        let mut input = self.signals[self.blocks[0].signals[0]].clone();
        (input.name, input.width) = (name.to_owned(), width);
        (input.role, input.ty, input.logic) = (Role::Input, Type::Bits, Vec::new());
        self.blocks[0].signals.push(self.signals.len());
        self.signals.push(input);
        self.signals.len() - 1
    }

    /// Makes `merged` follow the one constant in which `changed` differs from `sound`, while it is `selected`.
    fn switch_constant(&self, sound: &Expr, changed: &Expr, merged: &mut Expr, selected: &Expr) {
        if sound.operands().is_empty() {
            let value = |constant: &Expr| match constant.kind {
                Kind::Signal(id) => self
                    .constant_bounds(id)
                    .constant()
                    .expect("it is a constant"),
                _ => constant.evaluate(&[], 0),
            };
            return toggle(merged, value(sound) ^ value(changed), selected);
        }
        let operands = sound.operands().into_iter().zip(changed.operands());
        for ((sound, changed), merged) in operands.zip(merged.operands_mut()) {
            if sound != changed {
                self.switch_constant(sound, changed, merged, selected);
            }
        }
    }
}

/// Calls `visit` with each expression that differs between two bodies of one shape, and with its place in `merged`.
fn each_change(
    sound: &[Statement],
    changed: &[Statement],
    merged: &mut [Statement],
    visit: &mut impl FnMut(&Expr, &Expr, &mut Expr),
) {
    for ((sound, changed), merged) in sound.iter().zip(changed).zip(merged) {
        let (expr, branches) = merged.parts_mut();
        if sound.expr() != changed.expr() {
            visit(sound.expr(), changed.expr(), expr);
        }
        let pairs = sound.branches().into_iter().zip(changed.branches());
        for ((sound, changed), merged) in pairs.zip(branches) {
            each_change(sound, changed, merged, visit);
        }
    }
}

/// Inverts these `bits` of `expr` while `selected` holds.
fn toggle(expr: &mut Expr, bits: u64, selected: &Expr) {
    let mask = (0..expr.width).map(|bit| match bits >> bit & 1 {
        0 => Expr::literal(0, 1),
        _ => selected.clone(),
    });
    *expr = Expr::binary(Op::Xor, expr.clone(), Expr::concat(mask.collect()));
}
