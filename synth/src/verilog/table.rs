//! The logic of one signal as `a ? x : b ? y : z`, where that is as plain as its statements.

use super::steps::{Action, Step, reads_itself};
use super::wiring::{Wiring, logical, negated};
use crate::netlist::{Comment, Expr, Kind, Op};

/// The operators and operands of the largest value that may be written twice.
const SMALL: usize = 4;
/// Those of the largest value that several statements are merged into.
const LARGE: usize = 200;

/// The first row whose test holds gives the value. The last has no test.
pub(super) struct Table {
    pub(super) heading: Comment,
    pub(super) rows: Vec<Row>,
}

pub(super) struct Row {
    pub(super) comment: Comment,
    pub(super) test: Option<Expr>,
    pub(super) value: Expr,
}

/// A choice among values, in which [`Kind::SoFar`] is what earlier statements gave.
#[derive(Clone)]
enum Tree {
    Value(Comment, Expr),
    Choice(Comment, Expr, Box<[Tree; 2]>),
}

fn size(expr: &Expr) -> usize {
    1 + expr.operands().into_iter().map(size).sum::<usize>()
}

fn substitute(expr: &mut Expr, so_far: &Expr) {
    match expr.kind {
        Kind::SoFar => *expr = so_far.clone(),
        _ => expr
            .operands_mut()
            .into_iter()
            .for_each(|operand| substitute(operand, so_far)),
    }
}

/// `test ? a : b` of single bits as `&&` or `||`, if one of the two is a number.
fn as_gate(test: &Expr, a: &Expr, b: &Expr) -> Option<Expr> {
    let (test, a, b) = (test.clone(), a.clone(), b.clone());
    match (a.width, a.as_literal(), b.as_literal()) {
        (1, _, Some(0)) => Some(logical(Op::And, test, a)),
        (1, Some(1), _) => Some(logical(Op::Or, b, test)),
        (1, Some(0), _) => Some(logical(Op::And, b, negated(test))),
        (1, _, Some(1)) => Some(logical(Op::Or, negated(test), a)),
        _ => None,
    }
}

impl Tree {
    fn of(steps: &[Step], width: u32, wiring: Wiring) -> Option<Self> {
        let mut so_far = Self::Value(Comment::new(), Expr::new(width, Kind::SoFar));
        for Step {
            comment, action, ..
        } in steps
        {
            let tree = match action {
                Action::Assign(_, value) => Self::Value(comment.clone(), value.clone()),
                Action::If(test, then, otherwise) => {
                    let branches = [
                        Self::of(then, width, wiring)?,
                        Self::of(otherwise, width, wiring)?,
                    ];
                    Self::Choice(comment.clone(), test.clone(), Box::new(branches))
                }
                Action::Case(..) => return None,
            };
            let is_small = matches!(&so_far, Self::Value(_, value) if size(value) <= SMALL);
            if tree.uses_of_so_far() > 1 && !is_small {
                return None;
            }
            so_far = tree.after(&so_far, wiring)?;
        }
        Some(so_far)
    }

    fn uses_of_so_far(&self) -> usize {
        match self {
            Self::Value(_, value) => usize::from(reads_itself(value)),
            Self::Choice(_, _, branches) => branches.iter().map(Self::uses_of_so_far).sum(),
        }
    }

    fn after(self, so_far: &Self, wiring: Wiring) -> Option<Self> {
        match (self, so_far) {
            (Self::Choice(comment, test, branches), _) => {
                let [then, otherwise] = branches.map(|branch| branch.after(so_far, wiring));
                Some(Self::Choice(comment, test, Box::new([then?, otherwise?])))
            }
            (Self::Value(comment, value), _) if !reads_itself(&value) => {
                Some(Self::Value(comment, value))
            }
            (Self::Value(comment, mut value), Self::Value(earlier, so_far)) => {
                substitute(&mut value, so_far);
                let value = wiring.simplify(&value);
                (size(&value) <= LARGE)
                    .then(|| Self::Value([&earlier[..], &comment].concat(), value))
            }
            (Self::Value(comment, value), _) => {
                (value.kind == Kind::SoFar && comment.is_empty()).then(|| so_far.clone())
            }
        }
    }

    /// Writes a choice between two bits as a gate, unless that would blur what a comment is about.
    fn with_gates(self, is_whole: bool) -> Self {
        let Self::Choice(comment, test, branches) = self else {
            return self;
        };
        match branches.map(|branch| branch.with_gates(false)) {
            [Self::Value(said, a), Self::Value(other, b)]
                if other.is_empty()
                    && (is_whole
                        || comment.len() + said.len() == 0
                        || b.as_literal().is_some())
                    && size(&a).max(size(&b)) <= 3 * SMALL
                    && let Some(gate) = as_gate(&test, &a, &b) =>
            {
                Self::Value([comment, said].concat(), gate)
            }
            branches => Self::Choice(comment, test, Box::new(branches)),
        }
    }
}

impl Table {
    /// `steps` assign one signal of `width` bits, on every path.
    pub(super) fn of(steps: &[Step], width: u32, wiring: Wiring) -> Option<Self> {
        let mut steps = steps.to_vec();
        let heading = std::mem::take(&mut steps.first_mut()?.comment);
        let mut table = Self {
            heading,
            rows: Vec::new(),
        };
        let mut tree = Tree::of(&steps, width, wiring)?.with_gates(true);
        loop {
            let (mut comment, test, branches) = match tree {
                Tree::Choice(comment, test, branches) => (comment, test, *branches),
                Tree::Value(comment, value) => {
                    table.rows.push(Row {
                        comment,
                        test: None,
                        value,
                    });
                    return Some(table);
                }
            };
            let (said, test, value, rest) = match branches {
                [Tree::Value(said, value), rest] => (said, test, value, rest),
                // The row is about the other branch, so the comment must not stand above it.
                [rest, Tree::Value(said, value)] if comment.is_empty() || table.rows.is_empty() => {
                    table.heading.append(&mut comment);
                    (said, negated(test), value, rest)
                }
                _ => return None,
            };
            comment.extend(said);
            table.rows.push(Row {
                comment,
                test: Some(test),
                value,
            });
            tree = rest;
        }
    }
}
