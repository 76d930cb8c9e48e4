//! Small changes to a netlist, with which to measure what a set of tests can notice.

mod selector;

use std::collections::BTreeSet;
use std::fmt;

use crate::Error;
use crate::netlist::{
    BlockId, Expr, Kind, Netlist, Reduction, Role, SignalId, Statement, Type, mask, reads, slice,
    targets,
};

/// What a [`Mutation`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MutationKind {
    /// An `if` takes its other branch.
    InvertedCondition,
    /// A constant has its lowest bit flipped, or an enum's variant becomes the next one.
    ChangedConstant,
    /// A signal or a register is all zeros or all ones.
    StuckSignal,
}

impl MutationKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::InvertedCondition,
        Self::ChangedConstant,
        Self::StuckSignal,
    ];
}

/// One change to one block. It prints as a sentence in the words of that block's source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mutation {
    kind: MutationKind,
    description: String,
    block: BlockId,
    /// The block's statements after the change.
    body: Vec<Statement>,
}

impl Mutation {
    /// What it does.
    pub fn kind(&self) -> MutationKind {
        self.kind
    }
}

impl fmt::Display for Mutation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description)
    }
}

impl Netlist {
    /// Every mutation of the block at `path` and of the blocks inside it; `""` is the top.
    ///
    /// Logic from which no output can be reached is left alone, since no test could notice.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownBlock`], with the nearest path that exists.
    pub fn mutations(&self, path: &str) -> Result<Vec<Mutation>, Error> {
        let (outer, observable) = (self.find_block(path)?, &self.observable());
        let is_inside = |&block: &BlockId| self.lineage(block).any(|id| id == outer);
        let mut found = Vec::new();
        for block in (0..self.blocks.len()).filter(is_inside) {
            let site = Site {
                netlist: self,
                block,
                observable,
            };
            let changes = site
                .in_body(&self.blocks[block].body)
                .into_iter()
                .chain(site.stuck());
            found.extend(changes.map(|(kind, what, body)| Mutation {
                kind,
                description: format!("{}: {what}", self.label(block)),
                block,
                body,
            }));
        }
        Ok(found)
    }

    /// This netlist with one of its own [`mutations`](Self::mutations).
    #[must_use]
    pub fn mutated(&self, mutation: &Mutation) -> Self {
        let mut netlist = self.clone();
        // A mutation adds no read, so the order of evaluation still holds.
        netlist.set_body(mutation.block, mutation.body.clone());
        netlist
    }

    /// The signals on which an output of the top block depends, now or later.
    fn observable(&self) -> BTreeSet<SignalId> {
        let mut open: Vec<_> = self.ports(Role::Output).collect();
        let mut found = BTreeSet::new();
        while let Some(id) = open.pop() {
            if found.insert(id) {
                open.extend(reads(&self.signals[id].logic));
                open.extend(self.registers.iter().filter(|r| r.q == id).map(|r| r.d));
                for m in self.memories.iter().filter(|m| m.read_data == id) {
                    open.extend([
                        m.read_address,
                        m.write_address,
                        m.write_data,
                        m.write_enable,
                    ]);
                }
            }
        }
        found
    }
}

/// A kind, a description, and what stands in place of the original.
type Changed<T> = (MutationKind, String, T);

/// Finds the mutations of one block.
struct Site<'a> {
    netlist: &'a Netlist,
    block: BlockId,
    observable: &'a BTreeSet<SignalId>,
}

impl Site<'_> {
    fn stuck(&self) -> Vec<Changed<Vec<Statement>>> {
        let body = &self.netlist.blocks[self.block].body;
        let mut found = Vec::new();
        for id in targets(body)
            .into_iter()
            .filter(|id| self.observable.contains(id))
        {
            let signal = &self.netlist.signals[id];
            // A plain copy would repeat the mutation of its source, and a constant its own.
            let is_copy = matches!(signal.logic.as_slice(), [Statement::Assign(_, value)]
                if matches!(value.kind, Kind::Signal(_) | Kind::Literal(_)));
            if is_copy || signal.ty == Type::Clock || signal.role == Role::Interim {
                continue;
            }
            for value in [0, mask(signal.width)].map(|value| Expr::literal(value, signal.width)) {
                let what = format!("`{}` is stuck at {}", self.name(id), self.text(&value));
                let mut body = slice(body, &mut |target, _| target != id);
                body.push(Statement::Assign(id, value));
                found.push((MutationKind::StuckSignal, what, body));
            }
        }
        found
    }

    fn in_body(&self, body: &[Statement]) -> Vec<Changed<Vec<Statement>>> {
        let mut found = Vec::new();
        for (place, statement) in body.iter().enumerate() {
            for (kind, what, changed) in self.in_statement(statement) {
                let mut body = body.to_vec();
                body[place] = changed;
                found.push((kind, what, body));
            }
        }
        found
    }

    fn in_statement(&self, statement: &Statement) -> Vec<Changed<Statement>> {
        let assigned = targets(std::slice::from_ref(statement));
        let Some(&target) = assigned.iter().find(|id| self.observable.contains(id)) else {
            return Vec::new();
        };
        let (expr, target) = (statement.expr(), self.name(target));
        let head = match statement {
            Statement::Assign(..) => format!("{target} = {}", self.text(expr)),
            Statement::If { .. } => format!("if {} {{ {target} = .. }}", self.text(expr)),
            Statement::Case { .. } => format!("match {}", self.text(expr)),
        };
        let with = |expr: Expr| {
            let mut changed = statement.clone();
            *changed.parts_mut().0 = expr;
            changed
        };
        let mut found = Vec::new();
        if let Statement::If { test, .. } = statement {
            let what = format!("`{head}` is inverted");
            found.push((
                MutationKind::InvertedCondition,
                what,
                with(test.clone().not()),
            ));
        }
        for (what, expr) in self.in_expr(expr) {
            found.push((
                MutationKind::ChangedConstant,
                format!("{what} in `{head}`"),
                with(expr),
            ));
        }
        for (number, branch) in statement.branches().into_iter().enumerate() {
            let under = match statement {
                Statement::Case { arms, .. } => {
                    arms.get(number)
                        .map_or("_".to_owned(), |arm| self.text(&arm.0))
                        + " =>"
                }
                _ if number == 0 => format!("if {}", self.text(expr)),
                _ => format!("else of {}", self.text(expr)),
            };
            for (kind, what, body) in self.in_body(branch) {
                let mut changed = statement.clone();
                *changed.parts_mut().1[number] = body;
                // The innermost branch is enough to find the line.
                let what = if what.contains(", under `") {
                    what
                } else {
                    format!("{what}, under `{under}`")
                };
                found.push((kind, what, changed));
            }
        }
        found
    }

    /// `expr` with each of its constants changed in turn.
    fn in_expr(&self, expr: &Expr) -> Vec<(String, Expr)> {
        if let Some(other) = self.other_constant(expr) {
            return vec![(
                format!("{} becomes {}", self.text(expr), self.text(&other)),
                other,
            )];
        }
        let mut found = Vec::new();
        for (number, operand) in expr.operands().into_iter().enumerate() {
            for (what, operand) in self.in_expr(operand) {
                let mut changed = expr.clone();
                *changed.operands_mut()[number] = operand;
                found.push((what, changed));
            }
        }
        found
    }

    fn other_constant(&self, expr: &Expr) -> Option<Expr> {
        let kind = match expr.kind {
            Kind::Literal(value) => Kind::Literal(value ^ 1),
            Kind::Variant(id, value) => Kind::Variant(
                id,
                (value + 1) % self.netlist.enums[id].variants.len() as u64,
            ),
            Kind::Signal(id) => Kind::Literal(self.netlist.constant_bounds(id).constant()? ^ 1),
            _ => return None,
        };
        Some(Expr::new(expr.width, kind))
    }

    fn name(&self, signal: SignalId) -> String {
        self.netlist.name_from(self.block, signal)
    }

    fn text(&self, expr: &Expr) -> String {
        let inner = |operand: &Expr| match operand.kind {
            Kind::Binary(..) => format!("({})", self.text(operand)),
            _ => self.text(operand),
        };
        match &expr.kind {
            Kind::Literal(value) if expr.width == 1 => (*value != 0).to_string(),
            Kind::Literal(value) => value.to_string(),
            Kind::Variant(id, value) => self.netlist.enums[*id].variants[*value as usize].clone(),
            Kind::Signal(signal) => self.name(*signal),
            Kind::SoFar => "itself".to_owned(),
            Kind::Not(a) => format!("!{}", inner(a)),
            Kind::Reduce(Reduction::All, a) => format!("{}.all()", inner(a)),
            Kind::Reduce(Reduction::Any, a) => format!("{}.any()", inner(a)),
            Kind::Reduce(Reduction::Parity, a) => format!("{}.xor()", inner(a)),
            Kind::Binary(op, a, b) => format!("{} {} {}", inner(a), op.symbol(), inner(b)),
            Kind::Slice(a, low) => format!("{}[{}:{low}]", inner(a), low + expr.width - 1),
            Kind::Concat(parts) => {
                let parts: Vec<_> = parts.iter().rev().map(|part| self.text(part)).collect();
                format!("{{{}}}", parts.join(", "))
            }
        }
    }
}
