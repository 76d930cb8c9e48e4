//! Turns shifts and masks by constants into the slices and concatenations that they amount to.

use std::rc::Rc;

use crate::netlist::{Expr, Kind, Netlist, Op, Reduction, Role, SignalId, Type, bits_for, mask};

/// A concatenation of more parts than this is no easier to read than a mask.
const MOST_PARTS: usize = 34;

/// Where one bit of a value comes from.
#[derive(Clone, PartialEq)]
enum Wire {
    Level(bool),
    Bit(Rc<Expr>, u32),
}

/// Simplifies the expressions of one module, and changes no value.
#[derive(Clone, Copy)]
pub(super) struct Wiring<'a> {
    pub(super) netlist: &'a Netlist,
    /// Whether a constant is a parameter of the module, whose value must not be relied on.
    pub(super) varies: &'a dyn Fn(SignalId) -> bool,
}

fn is_name(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Signal(_) | Kind::SoFar)
}

/// `!test`, without the `!` where a comparison can say it.
pub(super) fn negated(test: Expr) -> Expr {
    match test.kind {
        Kind::Binary(Op::Eq, a, b) => Expr::binary(Op::Ne, *a, *b),
        Kind::Binary(Op::Ne, a, b) => Expr::binary(Op::Eq, *a, *b),
        Kind::Binary(Op::Or, a, b)
            if test.width == 1 && matches!(b.kind, Kind::Binary(Op::Eq, ..)) =>
        {
            Expr::binary(Op::And, negated(*a), negated(*b))
        }
        Kind::Binary(Op::And, a, b)
            if matches!(
                (test.width, &a.kind, &b.kind),
                (1, Kind::Not(_), Kind::Not(_))
            ) =>
        {
            Expr::binary(Op::Or, a.not(), b.not())
        }
        Kind::Reduce(Reduction::Any, a) => {
            let zero = Expr::literal(0, a.width);
            Expr::binary(Op::Eq, *a, zero)
        }
        _ => test.not(),
    }
}

/// `a && b` or `a || b`, without a side that decides nothing.
pub(super) fn logical(op: Op, a: Expr, b: Expr) -> Expr {
    let neutral = Some(u64::from(op == Op::And));
    match (a.as_literal() == neutral, b.as_literal() == neutral) {
        (true, _) => b,
        (_, true) => a,
        _ => Expr::binary(op, a, b),
    }
}

impl Wiring<'_> {
    pub(super) fn simplify(self, expr: &Expr) -> Expr {
        if self.as_selection(expr).is_some() {
            return expr.clone();
        }
        let mut expr = expr.clone();
        for operand in expr.operands_mut() {
            *operand = self.simplify(operand);
        }
        let wires = match expr.kind {
            // rust-hdl can clear a struct only from a constant, and a plain 0 says that better.
            Kind::Signal(id)
                if self.value(&expr) == Some(0) && self.netlist.signals[id].name.contains('.') =>
            {
                return match self.netlist.signals[id].ty {
                    Type::Enum(owner) => Expr::new(expr.width, Kind::Variant(owner, 0)),
                    _ => Expr::literal(0, expr.width),
                };
            }
            Kind::Not(inner) => return negated(*inner),
            Kind::Binary(op @ (Op::And | Op::Or), a, b) if expr.width == 1 => {
                return logical(op, *a, *b);
            }
            Kind::Binary(Op::Or, ref a, ref b) => self.overlay(a, b),
            Kind::Slice(..) | Kind::Concat(_) | Kind::Binary(Op::Shl | Op::Shr, ..) => {
                Some(self.wires(&expr))
            }
            _ => None,
        };
        wires.and_then(|wires| self.join(&wires)).unwrap_or(expr)
    }

    /// The word and the index, if `expr` can be `word[index +: width]` with no X and no warning.
    pub(super) fn as_selection(self, expr: &Expr) -> Option<(&Expr, &Expr)> {
        let Kind::Slice(shifted, 0) = &expr.kind else {
            return None;
        };
        let Kind::Binary(Op::Shr, word, index) = &shifted.kind else {
            return None;
        };
        let highest = self.value(index).unwrap_or(mask(index.width));
        let fits = index.width == bits_for(u64::from(word.width) - 1)
            && highest + u64::from(expr.width) <= u64::from(word.width);
        (is_name(word) && word.width > 1 && fits).then_some((word, index))
    }

    fn value(self, expr: &Expr) -> Option<u64> {
        match &expr.kind {
            Kind::Signal(id) => match self.netlist.signals[*id].role {
                Role::Constant(value) if !(self.varies)(*id) => Some(value),
                _ => None,
            },
            Kind::Not(inner) => Some(!self.value(inner)? & mask(expr.width)),
            _ => expr.as_literal(),
        }
    }

    /// The bits of `expr`, the least significant first.
    fn wires(self, expr: &Expr) -> Vec<Wire> {
        let width = expr.width as usize;
        let zeros = std::iter::repeat(Wire::Level(false));
        let amount = |by: &Expr| self.value(by).map(|by| by.min(64) as usize);
        match &expr.kind {
            Kind::Literal(value) => (0..width)
                .map(|bit| Wire::Level(value >> bit & 1 == 1))
                .collect(),
            Kind::Concat(parts) => parts.iter().flat_map(|part| self.wires(part)).collect(),
            Kind::Slice(of, offset) if self.as_selection(expr).is_none() => {
                self.wires(of)[*offset as usize..][..width].to_vec()
            }
            Kind::Binary(Op::Shl, a, by) if let Some(by) = amount(by) => {
                zeros.take(by).chain(self.wires(a)).take(width).collect()
            }
            Kind::Binary(Op::Shr, a, by) if let Some(by) = amount(by) => {
                let wires = self.wires(a).into_iter();
                wires.chain(zeros).skip(by).take(width).collect()
            }
            _ => {
                let whole = Rc::new(expr.clone());
                (0..expr.width)
                    .map(|bit| Wire::Bit(whole.clone(), bit))
                    .collect()
            }
        }
    }

    /// [`wires`](Self::wires), seen through a mask too.
    fn masked_wires(self, expr: &Expr) -> Vec<Wire> {
        if let Kind::Binary(Op::And, a, b) = &expr.kind
            && let Some((word, mask)) = [(a, b), (b, a)]
                .iter()
                .find_map(|(word, mask)| Some((*word, self.value(mask)?)))
        {
            let wires = self.masked_wires(word).into_iter().enumerate();
            let kept = |(bit, wire)| {
                if mask >> bit & 1_u64 == 1 {
                    wire
                } else {
                    Wire::Level(false)
                }
            };
            return wires.map(kept).collect();
        }
        self.wires(expr)
    }

    /// The bits of `a | b`, if none needs a gate.
    fn overlay(self, a: &Expr, b: &Expr) -> Option<Vec<Wire>> {
        let pairs = self.masked_wires(a).into_iter().zip(self.masked_wires(b));
        let either = |pair| match pair {
            (Wire::Level(false), wire) | (wire, Wire::Level(false)) => Some(wire),
            (Wire::Level(true), _) | (_, Wire::Level(true)) => Some(Wire::Level(true)),
            _ => None,
        };
        pairs.map(either).collect()
    }

    fn join(self, wires: &[Wire]) -> Option<Expr> {
        let runs = wires.chunk_by(|low, high| match (low, high) {
            (Wire::Bit(a, low), Wire::Bit(b, high)) => a == b && low + 1 == *high,
            _ => low == high,
        });
        let parts = runs.map(|run| match &run[0] {
            Wire::Level(high) => Some(Expr::literal(
                if *high { u64::MAX } else { 0 },
                run.len() as u32,
            )),
            Wire::Bit(of, offset) => self.part(of, *offset, run.len() as u32),
        });
        let parts: Vec<_> = parts.collect::<Option<_>>()?;
        (parts.len() <= MOST_PARTS).then(|| Expr::concat(parts))
    }

    /// Some bits of `of`, if Verilog can spell them: it has no slices of expressions.
    fn part(self, of: &Expr, offset: u32, width: u32) -> Option<Expr> {
        let cut = |of: &Expr, offset: u32| {
            self.join(&self.wires(of)[offset as usize..][..width as usize])
        };
        match &of.kind {
            _ if width == of.width => Some(of.clone()),
            Kind::Signal(_) | Kind::SoFar | Kind::Variant(..) => Some(Expr::concat(Expr::cut(
                std::slice::from_ref(of),
                offset,
                width,
            ))),
            Kind::Not(a) => Some(cut(a, offset)?.not()),
            Kind::Binary(op @ (Op::And | Op::Or | Op::Xor), a, b) => {
                Some(Expr::binary(*op, cut(a, offset)?, cut(b, offset)?))
            }
            Kind::Binary(op @ (Op::Add | Op::Sub), a, b) if offset == 0 => {
                Some(Expr::binary(*op, cut(a, 0)?, cut(b, 0)?))
            }
            _ => {
                let (word, index) = self.as_selection(of)?;
                cut(word, self.value(index)? as u32 + offset)
            }
        }
    }
}
