//! Changes of form that make the text easier to read, and change no value.

use crate::netlist::{Expr, Kind, Op, Statement};

/// Lines longer than this are broken where they can be.
const COLUMNS: usize = 100;
/// A line may break before each of these.
const BREAKS: [&str; 10] = [
    " ? ", " : ", " || ", " && ", " | ", " & ", " ^ ", " + ", " .", " {",
];

fn reads_itself(expr: &Expr) -> bool {
    expr.kind == Kind::SoFar || expr.operands().into_iter().any(reads_itself)
}

/// The logic of one signal as `test ? a : b`, or as one value, if it is no more than that.
pub(super) fn as_expression(logic: &[Statement]) -> Option<(Option<(&Expr, &Expr)>, &Expr)> {
    fn value(logic: &[Statement]) -> Option<&Expr> {
        match logic.last()? {
            Statement::Assign(_, value) if !reads_itself(value) => Some(value),
            _ => None,
        }
    }
    match logic.split_last()? {
        (
            Statement::If {
                test,
                then,
                otherwise,
            },
            before,
        ) if !reads_itself(test) => {
            let otherwise = if otherwise.is_empty() {
                before
            } else {
                otherwise
            };
            Some((Some((test, value(then)?)), value(otherwise)?))
        }
        _ => Some((None, value(logic)?)),
    }
}

/// An `if` with one branch, and the like ones nested alone in it, as one test and its branch.
pub(super) fn as_guard(statement: &Statement) -> Option<(Expr, &[Statement])> {
    let (test, body) = match statement {
        Statement::If {
            test,
            then,
            otherwise,
        } if otherwise.is_empty() => (test.clone(), then),
        Statement::If {
            test,
            then,
            otherwise,
        } if then.is_empty() => (test.clone().not(), otherwise),
        _ => return None,
    };
    match body.as_slice() {
        [only] if let Some((inner, body)) = as_guard(only) => {
            Some((Expr::binary(Op::And, test, inner), body))
        }
        body => Some((test, body)),
    }
}

/// Breaks each long line of `text` before its outermost operators.
pub(super) fn wrap(text: &str) -> String {
    let mut wrapped = String::new();
    for line in text.lines() {
        let margin = line.len() - line.trim_start().len();
        let (mut rest, mut depth, mut lead) = (&line[margin..], 0, margin);
        while lead + rest.len() > COLUMNS
            && !rest.starts_with("//")
            && let Some((at, inner)) = best_break(rest, depth, COLUMNS.saturating_sub(lead))
        {
            wrapped += &format!("{:lead$}{}\n", "", &rest[..at]);
            (rest, depth, lead) = (&rest[at + 1..], inner, margin + 8);
        }
        wrapped += &format!("{:lead$}{rest}\n", "");
    }
    wrapped
}

/// The last of the least nested breaks in the later part of `room`, and its depth of brackets.
fn best_break(text: &str, mut depth: i32, room: usize) -> Option<(usize, i32)> {
    let mut best: Option<(usize, i32)> = None;
    for (at, letter) in text.char_indices().take(room + 1) {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        let may_break = at > room / 4 && BREAKS.iter().any(|mark| text[at..].starts_with(mark));
        if may_break && best.is_none_or(|(_, least)| depth <= least) {
            best = Some((at, depth));
        }
    }
    best
}
