//! Writes expressions and statements in the names of one module.
//!
//! Verilog widens operands to suit their context. That never happens here, because both sides of
//! every operator and assignment have one width, and widths change only by `{}` and `[]`.

use std::collections::{BTreeMap, BTreeSet};

use super::comment::above;
use super::keywords::is_keyword;
use super::steps::{Action, Arm, Step, label_name};
use super::wiring::Wiring;
use crate::netlist::{Bounds, EnumId, Expr, Kind, Netlist, Op, Reduction, Role, SignalId, Type};
use crate::text::{Namespace, flatten, indent, shouted};

/// The most variants that are named beside the `default` that stands for them.
const MOST_IN_DEFAULT: usize = 4;

/// Claims a legal name for `path`. A keyword gains an underscore.
pub(super) fn claim(names: &mut Namespace, path: &str) -> String {
    let name = flatten(path);
    names.claim(&if is_keyword(&name) { name + "_" } else { name })
}

/// `[7:0] ` for a vector, and nothing for one bit.
pub(super) fn range(width: u32) -> String {
    match width {
        1 => String::new(),
        _ => format!("[{}:0] ", width - 1),
    }
}

/// [`range`], padded so that the names in a list of declarations line up.
pub(super) fn range_column(width: u32) -> String {
    format!("{:>7}", range(width))
}

pub(super) fn literal(value: u64, width: u32) -> String {
    match (width, value) {
        (1, _) => format!("1'b{value}"),
        (_, 0..=200) => format!("{width}'d{value}"),
        _ => format!("{width}'h{value:x}"),
    }
}

/// The value of a constant. A mask is in hexadecimal.
pub(super) fn constant(netlist: &Netlist, id: SignalId) -> String {
    let (signal, value) = (&netlist.signals[id], netlist.constant_bounds(id).must);
    match signal.name.contains("mask") && signal.width > 1 {
        true => format!("{}'h{value:x}", signal.width),
        false => literal(value, signal.width),
    }
}

/// Remembers what it has written, so that a module declares only what it uses.
pub(super) struct Printer<'a> {
    netlist: &'a Netlist,
    wiring: Wiring<'a>,
    pub(super) namespace: Namespace,
    pub(super) names: BTreeMap<SignalId, String>,
    pub(super) constants: BTreeSet<SignalId>,
    pub(super) variants: BTreeMap<(EnumId, u64), String>,
    /// Verilog-2001 cannot slice an expression, so functions do: by operand width, offset, width.
    slicers: BTreeMap<(u32, u32, u32), String>,
    /// The signal being assigned.
    target: SignalId,
}

impl<'a> Printer<'a> {
    pub(super) fn new(wiring: Wiring<'a>) -> Self {
        let netlist = wiring.netlist;
        let mut namespace = Namespace::default();
        // Verilator refuses a signal that is named like the top module.
        namespace.claim(&netlist.name);
        Self {
            netlist,
            wiring,
            namespace,
            names: BTreeMap::new(),
            constants: BTreeSet::new(),
            variants: BTreeMap::new(),
            slicers: BTreeMap::new(),
            target: 0,
        }
    }

    pub(super) fn name(&mut self, signal: SignalId, path: &str) -> String {
        let name = claim(&mut self.namespace, path);
        self.names.insert(signal, name.clone());
        name
    }

    /// A value of `signal`'s type.
    pub(super) fn value_of(&mut self, signal: SignalId, value: u64) -> String {
        match self.netlist.signals[signal].ty {
            Type::Enum(id) if value < self.netlist.enums[id].variants.len() as u64 => {
                self.variant(id, value)
            }
            _ => literal(value, self.netlist.signals[signal].width),
        }
    }

    fn variant(&mut self, id: EnumId, value: u64) -> String {
        let owner = &self.netlist.enums[id];
        let name = self.variants.entry((id, value)).or_insert_with(|| {
            let variant = &owner.variants[value as usize];
            claim(
                &mut self.namespace,
                &shouted(&format!("{}_{variant}", owner.name)),
            )
        });
        name.clone()
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> String {
        match &expr.kind {
            Kind::Literal(value) => literal(*value, expr.width),
            Kind::Variant(id, value) => self.variant(*id, *value),
            Kind::Signal(signal) => {
                if let Role::Constant(_) = self.netlist.signals[*signal].role {
                    self.constants.insert(*signal);
                }
                self.names[signal].clone()
            }
            Kind::SoFar => self.names[&self.target].clone(),
            Kind::Not(a) => format!(
                "{}{}",
                if expr.width == 1 { '!' } else { '~' },
                self.primary(a)
            ),
            Kind::Reduce(Reduction::All, a) => format!("&{}", self.primary(a)),
            Kind::Reduce(Reduction::Any, a) => format!("|{}", self.primary(a)),
            Kind::Reduce(Reduction::Parity, a) => format!("^{}", self.primary(a)),
            Kind::Binary(op, a, b) => self.binary(expr, *op, a, b),
            _ if let Some((word, index)) = self.wiring.as_selection(expr) => match expr.width {
                1 => format!("{}[{}]", self.expr(word), self.expr(index)),
                width => format!("{}[{} +: {width}]", self.expr(word), self.expr(index)),
            },
            Kind::Slice(a, offset) => self.slice(a, *offset, expr.width),
            Kind::Concat(parts) => {
                let parts: Vec<_> = parts.iter().rev().map(|part| self.expr(part)).collect();
                format!("{{{}}}", parts.join(", "))
            }
        }
    }

    /// An expression that can stand beside `?` or `:`.
    pub(super) fn operand(&mut self, expr: &Expr) -> String {
        match expr.kind {
            Kind::Not(_) => self.expr(expr),
            _ => self.primary(expr),
        }
    }

    /// An expression that an operator can stand before.
    fn primary(&mut self, expr: &Expr) -> String {
        match expr.kind {
            Kind::Not(_) | Kind::Reduce(..) | Kind::Binary(..) => format!("({})", self.expr(expr)),
            _ => self.expr(expr),
        }
    }

    fn constant(&self, expr: &Expr) -> Option<u64> {
        Bounds::of(
            expr,
            &|id| self.netlist.constant_bounds(id),
            Bounds::any(64),
        )
        .constant()
    }

    fn binary(&mut self, whole: &Expr, op: Op, a: &Expr, b: &Expr) -> String {
        // Lint tools object to a comparison that has only one outcome.
        if matches!(op, Op::Lt | Op::Le | Op::Gt | Op::Ge)
            && let Some(outcome) = self.constant(whole)
        {
            return literal(outcome, 1);
        }
        let chains = matches!(op, Op::And | Op::Or | Op::Xor | Op::Add);
        let mut operand = |operand: &Expr| match &operand.kind {
            Kind::Binary(inner, ..) if chains && *inner == op => self.expr(operand),
            Kind::Not(_) => self.expr(operand),
            _ => self.primary(operand),
        };
        let left = operand(a);
        let right = match (op, b.as_literal()) {
            (Op::Shl | Op::Shr, Some(amount)) => amount.to_string(),
            _ => operand(b),
        };
        let symbol = match (op, whole.width) {
            (Op::And, 1) => "&&",
            (Op::Or, 1) => "||",
            _ => op.symbol(),
        };
        format!("{left} {symbol} {right}")
    }

    fn slice(&mut self, of: &Expr, offset: u32, width: u32) -> String {
        let is_name = |expr: &Expr| matches!(expr.kind, Kind::Signal(_) | Kind::SoFar);
        match &of.kind {
            _ if width == of.width => self.expr(of),
            _ if is_name(of) => format!("{}{}", self.expr(of), selection(offset, width)),
            _ => {
                let operand = self.expr(of);
                let function = self
                    .slicers
                    .entry((of.width, offset, width))
                    .or_insert_with(|| {
                        self.namespace.claim(&match width {
                            1 => format!("bit_{offset}_of_{}", of.width),
                            _ => format!("bits_{}_{offset}_of_{}", offset + width - 1, of.width),
                        })
                    });
                format!("{function}({operand})")
            }
        }
    }

    /// Writes `body` between `begin` and `end`, with `assign` (`=` or `<=`) as the assignment operator.
    pub(super) fn block(&mut self, body: &[Step], assign: &str) -> String {
        self.block_under(&[], body, assign)
    }

    fn block_under(&mut self, comment: &[String], body: &[Step], assign: &str) -> String {
        let mut lines = above(comment);
        for (place, step) in body.iter().enumerate() {
            if step.gap && place > 0 {
                lines.push('\n');
            }
            lines += &(above(&step.comment) + &self.action(&[], &step.action, assign));
        }
        format!("begin\n{}end", indent(&lines))
    }

    /// `comment` is that of an `else if`, which has no line above it and so goes into its first branch.
    fn action(&mut self, comment: &[String], action: &Action, assign: &str) -> String {
        match action {
            Action::Assign(target, value) => {
                self.target = *target;
                let value = self.expr(value);
                format!("{} {assign} {value};\n", self.names[target])
            }
            Action::If(test, then, otherwise) => {
                let head = format!(
                    "if ({}) {}",
                    self.expr(test),
                    self.block_under(comment, then, assign)
                );
                match otherwise.as_slice() {
                    [] => head + "\n",
                    [next] if matches!(next.action, Action::If(..)) => {
                        format!(
                            "{head} else {}",
                            self.action(&next.comment, &next.action, assign)
                        )
                    }
                    _ => format!("{head} else {}\n", self.block(otherwise, assign)),
                }
            }
            Action::Case(test, arms) => {
                let last = arms.len() - 1;
                let arms = arms.iter().enumerate();
                let lines = String::from_iter(
                    arms.map(|(place, arm)| self.arm(arm, place == last, assign)),
                );
                format!("case ({})\n{}endcase\n", self.expr(test), indent(&lines))
            }
        }
    }

    fn arm(&mut self, arm: &Arm, is_default: bool, assign: &str) -> String {
        let mut lead = above(&arm.comment);
        let mut label = "default".to_owned();
        if !is_default {
            label = Vec::from_iter(arm.labels.iter().map(|label| self.expr(label))).join(", ");
        } else if (1..=MOST_IN_DEFAULT).contains(&arm.labels.len()) {
            let names = arm
                .labels
                .iter()
                .map(|label| label_name(self.netlist, label));
            lead = above(&[Vec::from_iter(names).join(", ") + ":"]) + &lead;
        }
        match arm.body.as_slice() {
            [only] if matches!(only.action, Action::Assign(..)) => {
                format!(
                    "{lead}{}{label}: {}",
                    above(&only.comment),
                    self.action(&[], &only.action, assign)
                )
            }
            body => format!("{lead}{label}: {}\n", self.block(body, assign)),
        }
    }

    /// Declares the slicing functions called so far.
    pub(super) fn slicer_declarations(&self) -> String {
        let functions = self.slicers.iter().map(|(&(from, offset, width), name)| {
            format!(
                "function {}{name}(input {}word);\n    {name} = word{};\nendfunction\n",
                range(width),
                range(from),
                selection(offset, width),
            )
        });
        functions.collect()
    }
}

fn selection(offset: u32, width: u32) -> String {
    match width {
        1 => format!("[{offset}]"),
        _ => format!("[{}:{offset}]", offset + width - 1),
    }
}
