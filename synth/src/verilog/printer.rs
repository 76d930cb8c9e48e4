//! Writes expressions and statements in the names of one module.
//!
//! Verilog widens operands to suit their context. That never happens here, because both sides of
//! every operator and assignment have one width, and widths change only by `{}` and `[]`.

use std::collections::{BTreeMap, BTreeSet};

use super::keywords::is_keyword;
use super::tidy;
use crate::netlist::{
    Bounds, EnumId, Expr, Kind, Netlist, Op, Reduction, Role, SignalId, Statement, Type, bits_for,
};
use crate::text::{Namespace, flatten, indent};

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

/// `AckSlot` as `ACK_SLOT`.
fn shouted(name: &str) -> String {
    let mut text = String::new();
    let mut in_word = false;
    for letter in name.chars() {
        if in_word && letter.is_ascii_uppercase() {
            text.push('_');
        }
        in_word = letter.is_ascii_lowercase() || letter.is_ascii_digit();
        text.push(letter.to_ascii_uppercase());
    }
    text
}

/// Remembers what it has written, so that a module declares only what it uses.
pub(super) struct Printer<'a> {
    netlist: &'a Netlist,
    pub(super) namespace: Namespace,
    pub(super) names: BTreeMap<SignalId, String>,
    pub(super) constants: BTreeSet<SignalId>,
    variants: BTreeMap<(EnumId, u64), String>,
    /// Verilog-2001 cannot slice an expression, so functions do: by operand width, offset, width.
    slicers: BTreeMap<(u32, u32, u32), String>,
    /// The signal being assigned.
    target: SignalId,
}

impl<'a> Printer<'a> {
    pub(super) fn new(netlist: &'a Netlist) -> Self {
        let mut namespace = Namespace::default();
        // Verilator refuses a signal that is named like the top module.
        namespace.claim(&netlist.name);
        Self {
            netlist,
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
            Kind::Slice(a, offset) => self.slice(a, *offset, expr.width),
            Kind::Concat(parts) => {
                let parts: Vec<_> = parts.iter().rev().map(|part| self.expr(part)).collect();
                format!("{{{}}}", parts.join(", "))
            }
        }
    }

    pub(super) fn choice(&mut self, test: &Expr, then: &Expr, otherwise: &Expr) -> String {
        let [test, then, otherwise] = [test, then, otherwise].map(|part| match part.kind {
            Kind::Not(_) => self.expr(part),
            _ => self.primary(part),
        });
        format!("{test} ? {then} : {otherwise}")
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
            // An index that cannot pass the top bit gives no X.
            Kind::Binary(Op::Shr, word, index)
                if (offset, width) == (0, 1)
                    && is_name(word)
                    && word.width.is_power_of_two()
                    && index.width == bits_for(u64::from(word.width) - 1) =>
            {
                format!("{}[{}]", self.expr(word), self.expr(index))
            }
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

    /// Writes `body`, with `assign` (`=` or `<=`) as the assignment operator.
    fn statements(&mut self, body: &[Statement], assign: &str) -> String {
        body.iter()
            .map(|statement| self.statement(statement, assign))
            .collect()
    }

    fn statement(&mut self, statement: &Statement, assign: &str) -> String {
        match statement {
            Statement::Assign(target, value) => {
                self.target = *target;
                let value = self.expr(value);
                format!("{} {assign} {value};\n", self.names[target])
            }
            _ if let Some((test, body)) = tidy::as_guard(statement) => {
                format!("if ({}) {}\n", self.expr(&test), self.block(body, assign))
            }
            Statement::If {
                test,
                then,
                otherwise,
            } => {
                let head = format!("if ({}) {}", self.expr(test), self.block(then, assign));
                match otherwise.as_slice() {
                    [next @ Statement::If { .. }] => {
                        format!("{head} else {}", self.statement(next, assign))
                    }
                    _ => format!("{head} else {}\n", self.block(otherwise, assign)),
                }
            }
            Statement::Case {
                test,
                arms,
                otherwise,
            } => {
                let mut lines = String::new();
                for (label, body) in arms {
                    lines += &format!("{}: {}", self.expr(label), self.arm(body, assign));
                }
                lines += &format!("default: {}", self.arm(otherwise, assign));
                format!("case ({})\n{}endcase\n", self.expr(test), indent(&lines))
            }
        }
    }

    pub(super) fn block(&mut self, body: &[Statement], assign: &str) -> String {
        format!("begin\n{}end", indent(&self.statements(body, assign)))
    }

    fn arm(&mut self, body: &[Statement], assign: &str) -> String {
        match body {
            [] => ";\n".to_owned(),
            [only @ Statement::Assign(..)] => self.statement(only, assign),
            _ => format!("{}\n", self.block(body, assign)),
        }
    }

    /// Declares the enum variants written so far.
    pub(super) fn variant_declarations(&self) -> String {
        let lines = self.variants.iter().map(|(&(id, value), name)| {
            let width = self.netlist.enums[id].width;
            format!(
                "localparam [{}:0] {name} = {};\n",
                width - 1,
                literal(value, width)
            )
        });
        lines.collect()
    }

    /// Declares the slicing functions called so far.
    pub(super) fn function_declarations(&mut self) -> String {
        let word = self.namespace.claim("word");
        let functions = self.slicers.iter().map(|(&(from, offset, width), name)| {
            format!(
                "function {}{name}(input {}{word});\n    {name} = {word}{};\nendfunction\n",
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
