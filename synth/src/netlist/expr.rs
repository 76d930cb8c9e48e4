//! Expressions. Every value is unsigned, and every result wraps to the expression's width.

use super::{EnumId, SignalId};

/// The value with the low `width` bits set.
pub(crate) fn mask(width: u32) -> u64 {
    u64::MAX.checked_shr(64 - width.min(64)).unwrap_or(0)
}

/// The width that holds `value`; at least 1.
pub(crate) fn bits_for(value: u64) -> u32 {
    (u64::BITS - value.leading_zeros()).max(1)
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Expr {
    pub(crate) width: u32,
    pub(crate) kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Literal(u64),
    Variant(EnumId, u64),
    Signal(SignalId),
    /// The value assigned so far to the signal that this expression is being assigned to.
    SoFar,
    Not(Box<Expr>),
    Reduce(Reduction, Box<Expr>),
    /// Both operands have one width, except that a shift amount may have any.
    Binary(Op, Box<Expr>, Box<Expr>),
    /// Bits from an offset up, all of them inside the operand.
    Slice(Box<Expr>, u32),
    /// Parts, the least significant first.
    Concat(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reduction {
    All,
    Any,
    Parity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Add,
    Sub,
    Mul,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Op {
    pub(crate) fn compares(self) -> bool {
        use Op::{Eq, Ge, Gt, Le, Lt, Ne};
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge)
    }

    /// The result for a left operand of `width` bits.
    pub(crate) fn apply(self, a: u64, b: u64, width: u32) -> u64 {
        match self {
            Op::Add => a.wrapping_add(b) & mask(width),
            Op::Sub => a.wrapping_sub(b) & mask(width),
            Op::Mul => a.wrapping_mul(b) & mask(width),
            Op::And => a & b,
            Op::Or => a | b,
            Op::Xor => a ^ b,
            Op::Shl | Op::Shr if b >= u64::from(width) => 0,
            Op::Shl => (a << b) & mask(width),
            Op::Shr => a >> b,
            Op::Eq => u64::from(a == b),
            Op::Ne => u64::from(a != b),
            Op::Lt => u64::from(a < b),
            Op::Le => u64::from(a <= b),
            Op::Gt => u64::from(a > b),
            Op::Ge => u64::from(a >= b),
        }
    }

    /// The operator, which is spelt alike in Rust and Verilog.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Op::Add => "+",
            Op::Sub => "-",
            Op::Mul => "*",
            Op::And => "&",
            Op::Or => "|",
            Op::Xor => "^",
            Op::Shl => "<<",
            Op::Shr => ">>",
            Op::Eq => "==",
            Op::Ne => "!=",
            Op::Lt => "<",
            Op::Le => "<=",
            Op::Gt => ">",
            Op::Ge => ">=",
        }
    }
}

impl Expr {
    pub(crate) fn new(width: u32, kind: Kind) -> Self {
        Self { width, kind }
    }

    pub(crate) fn literal(value: u64, width: u32) -> Self {
        Self::new(width, Kind::Literal(value & mask(width)))
    }

    pub(crate) fn as_literal(&self) -> Option<u64> {
        match self.kind {
            Kind::Literal(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn not(self) -> Self {
        match self.kind {
            Kind::Literal(value) => Self::literal(!value, self.width),
            Kind::Not(inner) => *inner,
            _ => Self::new(self.width, Kind::Not(Box::new(self))),
        }
    }

    pub(crate) fn reduce(self, reduction: Reduction) -> Self {
        match self.width {
            1 => self,
            _ => Self::new(1, Kind::Reduce(reduction, Box::new(self))),
        }
    }

    pub(crate) fn binary(op: Op, a: Self, b: Self) -> Self {
        let width = if op.compares() { 1 } else { a.width };
        match (op, a.as_literal(), b.as_literal()) {
            (_, Some(x), Some(y)) => Self::literal(op.apply(x, y, a.width), width),
            (Op::Shl | Op::Shr, _, Some(amount)) if amount >= u64::from(width) => {
                Self::literal(0, width)
            }
            // A test of a loop index must decide its branch, which may not exist for this index.
            (Op::And, Some(0), _) | (Op::And, _, Some(0)) => Self::literal(0, width),
            (Op::Or, Some(1), _) | (Op::Or, _, Some(1)) if width == 1 => Self::literal(1, 1),
            _ => Self::new(width, Kind::Binary(op, Box::new(a), Box::new(b))),
        }
    }

    /// Joins parts, the least significant first, whose widths add up to between 1 and 64.
    pub(crate) fn concat(parts: Vec<Self>) -> Self {
        let mut flat: Vec<Self> = Vec::new();
        for part in parts.into_iter().flat_map(Self::into_parts) {
            match (flat.last_mut(), part.as_literal()) {
                (
                    Some(Self {
                        width,
                        kind: Kind::Literal(low),
                    }),
                    Some(high),
                ) => {
                    *low |= high << *width;
                    *width += part.width;
                }
                _ => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ => Self::new(flat.iter().map(|p| p.width).sum(), Kind::Concat(flat)),
        }
    }

    fn into_parts(self) -> Vec<Self> {
        match self.kind {
            Kind::Concat(parts) => parts,
            _ => vec![self],
        }
    }

    /// The pieces of `parts` that make up `width` bits from `offset`, with zeros past the top.
    pub(crate) fn cut(parts: &[Self], offset: u32, width: u32) -> Vec<Self> {
        let end = offset + width;
        let mut pieces = Vec::new();
        let mut start = 0;
        for part in parts {
            let (low, high) = (offset.max(start), end.min(start + part.width));
            if low < high {
                pieces.push(part.clone().inner_slice(low - start, high - low));
            }
            start += part.width;
        }
        let mut missing = end.saturating_sub(start.max(offset));
        while missing > 0 {
            pieces.push(Self::literal(0, missing.min(64)));
            missing -= missing.min(64);
        }
        pieces
    }

    fn inner_slice(self, offset: u32, width: u32) -> Self {
        match self.kind {
            _ if width == self.width => self,
            Kind::Literal(value) | Kind::Variant(_, value) => Self::literal(value >> offset, width),
            Kind::Slice(inner, base) => inner.inner_slice(base + offset, width),
            Kind::Concat(parts) => Self::concat(Self::cut(&parts, offset, width)),
            _ => Self::new(width, Kind::Slice(Box::new(self), offset)),
        }
    }

    /// Drops top bits, or adds zeros.
    pub(crate) fn resize(self, width: u32) -> Self {
        Self::concat(Self::cut(&[self], 0, width))
    }

    /// Calls `visit` with each signal that the expression reads.
    pub(crate) fn each_read(&self, visit: &mut impl FnMut(SignalId)) {
        match &self.kind {
            Kind::Signal(signal) => visit(*signal),
            Kind::Literal(_) | Kind::Variant(..) | Kind::SoFar => {}
            Kind::Not(a) | Kind::Reduce(_, a) | Kind::Slice(a, _) => a.each_read(visit),
            Kind::Binary(_, a, b) => {
                a.each_read(visit);
                b.each_read(visit);
            }
            Kind::Concat(parts) => parts.iter().for_each(|part| part.each_read(visit)),
        }
    }

    pub(crate) fn operands(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Signal(_) | Kind::Literal(_) | Kind::Variant(..) | Kind::SoFar => Vec::new(),
            Kind::Not(a) | Kind::Reduce(_, a) | Kind::Slice(a, _) => vec![a],
            Kind::Binary(_, a, b) => vec![a, b],
            Kind::Concat(parts) => parts.iter().collect(),
        }
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Self> {
        match &mut self.kind {
            Kind::Signal(_) | Kind::Literal(_) | Kind::Variant(..) | Kind::SoFar => Vec::new(),
            Kind::Not(a) | Kind::Reduce(_, a) | Kind::Slice(a, _) => vec![a],
            Kind::Binary(_, a, b) => vec![a, b],
            Kind::Concat(parts) => parts.iter_mut().collect(),
        }
    }

    /// Replaces each read of a signal with what `replace` gives for it.
    pub(crate) fn replace_reads(&mut self, replace: &mut impl FnMut(SignalId) -> Kind) {
        if let Kind::Signal(signal) = self.kind {
            self.kind = replace(signal);
            return;
        }
        for operand in self.operands_mut() {
            operand.replace_reads(replace);
        }
    }

    /// The value, given those of all signals.
    pub(crate) fn evaluate(&self, values: &[u64], so_far: u64) -> u64 {
        // Most operands are leaves, which are not worth a call.
        let of = |operand: &Self| match operand.kind {
            Kind::Signal(signal) => values[signal],
            Kind::Literal(value) | Kind::Variant(_, value) => value,
            _ => operand.evaluate(values, so_far),
        };
        match &self.kind {
            Kind::Literal(value) | Kind::Variant(_, value) => *value,
            Kind::Signal(signal) => values[*signal],
            Kind::SoFar => so_far,
            Kind::Not(a) => !of(a) & mask(self.width),
            Kind::Reduce(Reduction::All, a) => u64::from(of(a) == mask(a.width)),
            Kind::Reduce(Reduction::Any, a) => u64::from(of(a) != 0),
            Kind::Reduce(Reduction::Parity, a) => u64::from(of(a).count_ones() & 1),
            Kind::Binary(Op::And, a, b) => match of(a) {
                0 => 0,
                a => a & of(b),
            },
            Kind::Binary(op, a, b) => op.apply(of(a), of(b), a.width),
            Kind::Slice(a, offset) => (of(a) >> offset) & mask(self.width),
            Kind::Concat(parts) => {
                let from_the_top = parts.iter().rev();
                from_the_top.fold(0, |high, part| (high << part.width) | of(part))
            }
        }
    }
}
