//! Gives each expression of the syntax tree the width that it has in Rust.

use rust_hdl::core::ast::{VerilogExpression as Tree, VerilogLiteral, VerilogOp, VerilogOpUnary};

use super::Translator;
use super::literal::WideLiteral;
use crate::Error;
use crate::netlist::{EnumId, Expr, Kind, Op, Reduction, Role, SignalId, bits_for, mask};

pub(super) enum Value {
    /// A Rust integer, which takes the width of what it meets.
    Integer(u64),
    /// Bits, in parts from the least significant. A struct has a part for each field.
    Parts(Vec<Expr>),
}

impl From<Expr> for Value {
    fn from(expr: Expr) -> Self {
        Self::Parts(vec![expr])
    }
}

fn total_width(parts: &[Expr]) -> u32 {
    parts.iter().map(|part| part.width).sum()
}

pub(super) fn operator(op: &VerilogOp) -> Op {
    match op {
        VerilogOp::Add => Op::Add,
        VerilogOp::Sub => Op::Sub,
        VerilogOp::Mul => Op::Mul,
        VerilogOp::LogicalAnd | VerilogOp::BitAnd => Op::And,
        VerilogOp::LogicalOr | VerilogOp::BitOr => Op::Or,
        VerilogOp::BitXor => Op::Xor,
        VerilogOp::Shl => Op::Shl,
        VerilogOp::Shr => Op::Shr,
        VerilogOp::Eq => Op::Eq,
        VerilogOp::Ne => Op::Ne,
        VerilogOp::Lt => Op::Lt,
        VerilogOp::Le => Op::Le,
        VerilogOp::Gt => Op::Gt,
        VerilogOp::Ge => Op::Ge,
    }
}

impl Translator<'_> {
    /// Translates `tree`. `expected` is the enum that a variant in its place would belong to.
    pub(super) fn value(&self, tree: &Tree, expected: Option<EnumId>) -> Result<Value, Error> {
        Ok(match tree {
            Tree::Signal(name) => self.named(name, expected)?,
            Tree::Literal(literal) if literal.to_string().starts_with("1'") => {
                Expr::literal(self.integer(literal)?, 1).into()
            }
            Tree::Literal(literal) => Value::Integer(self.integer(literal)?),
            Tree::Paren(inner) => self.value(inner, expected)?,
            Tree::Cast(inner, width) => {
                Value::Parts(Expr::cut(&self.parts(inner)?, 0, *width as u32))
            }
            Tree::Unary(op, inner) => self.unary(op, inner)?,
            Tree::Binary(a, op, b) => self.binary(a, operator(op), b)?,
            Tree::Index(base, index) => {
                let parts = self.parts(base)?;
                let index = self.bit_index(index, total_width(&parts))?;
                self.bits_from(parts, index, 1)?
            }
            Tree::Slice(base, width, offset) => {
                self.bits_from(self.parts(base)?, self.offset(offset)?, *width as u32)?
            }
            Tree::IndexReplace(base, index, bit) => self.replace_bit(base, index, bit)?.into(),
            Tree::Signed(_) | Tree::Unsigned(_) => return self.refuse("`Signed` is not supported"),
        })
    }

    pub(super) fn integer(&self, literal: &VerilogLiteral) -> Result<u64, Error> {
        match WideLiteral::parse(&format!("{literal:x}")) {
            Some(wide) if wide.is_zero_from(16) => Ok(wide.field(0, 64)),
            _ => self.refuse(format!(
                "the literal {literal:x} is negative or over 64 bits"
            )),
        }
    }

    fn named(&self, name: &str, expected: Option<EnumId>) -> Result<Value, Error> {
        if let Some(value) = self.loop_variable(name) {
            return Ok(Value::Integer(value));
        }
        Ok(match self.signal(name)? {
            Some(fields) => Value::Parts(fields.into_iter().map(|id| self.read(id)).collect()),
            None if name.contains('[') => {
                let name = super::names::dotted(name);
                return self.refuse(format!(
                    "`{name}` is past the end of its array, or no signal"
                ));
            }
            None => self.variant(name, expected)?.into(),
        })
    }

    fn read(&self, id: SignalId) -> Expr {
        let signal = &self.netlist.signals[id];
        match signal.role {
            Role::Constant(value) if signal.block != self.block => {
                Expr::literal(value, signal.width)
            }
            _ => Expr::new(signal.width, Kind::Signal(id)),
        }
    }

    fn parts(&self, tree: &Tree) -> Result<Vec<Expr>, Error> {
        Ok(match self.value(tree, None)? {
            Value::Integer(value) => vec![Expr::literal(value, 64)],
            Value::Parts(parts) => parts,
        })
    }

    /// `value` as one expression. An integer gets the fewest bits that hold it.
    pub(super) fn word(&self, value: Value) -> Result<Expr, Error> {
        match value {
            Value::Integer(value) => Ok(Expr::literal(value, bits_for(value))),
            Value::Parts(parts) => match total_width(&parts) {
                1..=64 => Ok(Expr::concat(parts)),
                width => self.refuse(format!(
                    "an expression is {width} bits wide; the limits are 1 and 64"
                )),
            },
        }
    }

    /// `value` as exactly `width` bits, for use as `place`.
    pub(super) fn fit(&self, value: Value, width: u32, place: &str) -> Result<Vec<Expr>, Error> {
        match value {
            Value::Integer(value) if value <= mask(width) => {
                Ok(Expr::cut(&[Expr::literal(value, 64)], 0, width))
            }
            Value::Integer(value) => {
                self.refuse(format!("{value} does not fit the {width} bits of {place}"))
            }
            Value::Parts(parts) if total_width(&parts) == width => Ok(parts),
            Value::Parts(parts) => self.refuse(format!(
                "{place} has {width} bits but is given {}; change widths with `bit_cast`",
                total_width(&parts)
            )),
        }
    }

    pub(super) fn bit(&self, tree: &Tree, place: &str) -> Result<Expr, Error> {
        Ok(Expr::concat(self.fit(self.value(tree, None)?, 1, place)?))
    }

    fn unary(&self, op: &VerilogOpUnary, inner: &Tree) -> Result<Value, Error> {
        let reduction = match op {
            VerilogOpUnary::Neg => {
                return self.refuse("negation needs `Signed`, which is not supported");
            }
            VerilogOpUnary::Not => None,
            VerilogOpUnary::All => Some(Reduction::All),
            VerilogOpUnary::Any => Some(Reduction::Any),
            VerilogOpUnary::Xor => Some(Reduction::Parity),
        };
        Ok(match (reduction, self.value(inner, None)?) {
            (None, Value::Integer(value)) => Value::Integer(!value),
            (None, value) => self.word(value)?.not().into(),
            (Some(Reduction::All), Value::Integer(_)) => {
                return self.refuse("`all()` of a number with no width; write `bits::<N>(..)`");
            }
            (Some(reduction), value) => self.word(value)?.reduce(reduction).into(),
        })
    }

    /// Translates two operands, so that either can tell the other which enum it belongs to.
    fn operands(&self, a: &Tree, b: &Tree) -> Result<(Value, Value), Error> {
        let enum_of = |value: &Result<Value, Error>| match value {
            Ok(Value::Parts(parts)) if parts.len() == 1 => self.enum_of(&parts[0]),
            _ => None,
        };
        let left = self.value(a, None);
        let right = self.value(b, enum_of(&left));
        match enum_of(&right) {
            Some(id) => Ok((self.value(a, Some(id))?, right?)),
            None => Ok((left?, right?)),
        }
    }

    fn binary(&self, a: &Tree, op: Op, b: &Tree) -> Result<Value, Error> {
        let place = format!("an operand of `{}`", op.symbol());
        let sized = |value, width| self.fit(value, width, &place).map(Expr::concat);
        let (a, b) = match self.operands(a, b)? {
            (Value::Integer(a), Value::Integer(b)) if !op.compares() => {
                return Ok(Value::Integer(op.apply(a, b, 64)));
            }
            (Value::Parts(a), Value::Parts(b))
                if total_width(&a) > 64 && matches!(op, Op::Eq | Op::Ne) =>
            {
                return Ok(equal_by_parts(a, &b, op).into());
            }
            // Only `index()` can make the widths differ, and it compares whole numbers.
            (a, b) if op.compares() => {
                let (a, b) = (self.word(a)?, self.word(b)?);
                let width = a.width.max(b.width);
                (a.resize(width), b.resize(width))
            }
            (Value::Integer(a), b) if matches!(op, Op::Shl | Op::Shr) => {
                (Expr::literal(a, 64), self.word(b)?)
            }
            (a, b) if matches!(op, Op::Shl | Op::Shr) => (self.word(a)?, self.word(b)?),
            (a, b) if op == Op::Mul => {
                return Ok(self.whole_number(self.word(a)?, op, self.word(b)?)?.into());
            }
            (a @ Value::Integer(_), b) => {
                let b = self.word(b)?;
                (sized(a, b.width)?, b)
            }
            (a, Value::Parts(carry)) if op == Op::Add && total_width(&carry) == 1 => {
                let a = self.word(a)?;
                let carry = Expr::concat(carry).resize(a.width);
                (a, carry)
            }
            (a, b) => {
                let a = self.word(a)?;
                let b = sized(b, a.width)?;
                (a, b)
            }
        };
        Ok(Expr::binary(op, a, b).into())
    }

    /// `a op b` in enough bits that it does not wrap.
    fn whole_number(&self, a: Expr, op: Op, b: Expr) -> Result<Expr, Error> {
        let width = match op {
            Op::Add => a.width.max(b.width) + 1,
            Op::Mul => a.width + b.width,
            Op::Shl => a.width + b.as_literal().unwrap_or(mask(b.width)).min(64) as u32,
            _ => a.width.max(b.width),
        };
        if op == Op::Mul && width > 64 {
            return self.refuse(format!("a product is {width} bits wide; the limit is 64"));
        }
        Ok(Expr::binary(
            op,
            a.resize(width.min(64)),
            b.resize(width.min(64)),
        ))
    }

    /// A bit position. It is a `usize`, so an operator outside all brackets does not wrap:
    /// `index()` leaves no trace, but `(a + b).index()` needs its brackets.
    pub(super) fn offset(&self, tree: &Tree) -> Result<Expr, Error> {
        match tree {
            Tree::Binary(a, op, b) => {
                self.whole_number(self.offset(a)?, operator(op), self.offset(b)?)
            }
            _ => self.word(self.value(tree, None)?),
        }
    }

    fn bit_index(&self, tree: &Tree, width: u32) -> Result<Expr, Error> {
        let index = self.offset(tree)?;
        match index.as_literal() {
            Some(bit) if bit >= u64::from(width) => {
                self.refuse(format!("bit {bit} is past the top of a {width}-bit value"))
            }
            _ => Ok(index),
        }
    }

    fn bits_from(&self, parts: Vec<Expr>, offset: Expr, width: u32) -> Result<Value, Error> {
        Ok(Value::Parts(match offset.as_literal() {
            Some(offset) => Expr::cut(&parts, offset.min(total_width(&parts).into()) as u32, width),
            None => {
                let shifted = Expr::binary(Op::Shr, self.word(Value::Parts(parts))?, offset);
                Expr::cut(&[shifted], 0, width)
            }
        }))
    }

    fn replace_bit(&self, base: &Tree, index: &Tree, bit: &Tree) -> Result<Expr, Error> {
        let base = self.word(Value::Parts(self.parts(base)?))?;
        let width = base.width;
        let index = self.bit_index(index, width)?;
        let bit = self.bit(bit, "the bit of `replace_bit`")?;
        if let Some(index) = index.as_literal() {
            let (base, above) = ([base], index as u32 + 1);
            let low = Expr::cut(&base, 0, above - 1);
            let high = Expr::cut(&base, above, width - above);
            return Ok(Expr::concat([low, vec![bit], high].concat()));
        }
        let hole = Expr::binary(Op::Shl, Expr::literal(1, width), index.clone()).not();
        let placed = Expr::binary(Op::Shl, bit.resize(width), index);
        Ok(Expr::binary(
            Op::Or,
            Expr::binary(Op::And, base, hole),
            placed,
        ))
    }
}

/// `==` or `!=` of structs that are too wide to be one expression.
fn equal_by_parts(a: Vec<Expr>, b: &[Expr], op: Op) -> Expr {
    let mut offset = 0;
    let tests = a.into_iter().map(|part| {
        let other = Expr::concat(Expr::cut(b, offset, part.width));
        offset += part.width;
        Expr::binary(op, part, other)
    });
    let join = if op == Op::Eq { Op::And } else { Op::Or };
    tests
        .reduce(|all, test| Expr::binary(join, all, test))
        .expect("a wide struct has fields")
}
