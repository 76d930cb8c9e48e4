//! Breaks long lines. Every comment passes through here, and so through [`comment::lines`].

use super::comment;

/// Lines longer than this are broken where they can be.
pub(super) const COLUMNS: usize = 110;
/// The least room for a comment, however far to the right it starts.
const NARROWEST: usize = 40;
/// A line may break after a comma, and before each of these.
const BREAKS: [&str; 8] = [" ? ", " : ", " || ", " && ", " | ", " & ", " ^ ", " + "];

pub(super) fn wrap(text: &str) -> String {
    let mut wrapped = String::new();
    for line in text.lines() {
        let Some((mut code, said)) = line.split_once("// ") else {
            wrapped += &wrap_code(line);
            continue;
        };
        let column = code.len();
        for line in comment::lines(said, COLUMNS.saturating_sub(column + 3).max(NARROWEST)) {
            wrapped += &format!("{:column$}{line}\n", std::mem::take(&mut code));
        }
    }
    wrapped
}

/// Breaks `line` before its outermost operators.
fn wrap_code(line: &str) -> String {
    let margin = line.len() - line.trim_start().len();
    let (mut rest, mut depth, mut lead) = (&line[margin..], 0, margin);
    let mut wrapped = String::new();
    while lead + rest.len() > COLUMNS
        && let Some((at, inner)) = best_break(rest, depth, COLUMNS.saturating_sub(lead))
    {
        wrapped += &format!("{:lead$}{}\n", "", rest[..at].trim_end());
        (rest, depth, lead) = (&rest[at + 1..], inner, margin + 8);
    }
    wrapped + &format!("{:lead$}{rest}\n", "")
}

/// The last of the least nested breaks in the later part of `room`, and its depth of brackets.
fn best_break(text: &str, mut depth: i32, room: usize) -> Option<(usize, i32)> {
    let mut best: Option<(usize, i32)> = None;
    for (at, letter) in text.char_indices().take(room + 1) {
        depth += i32::from("([{".contains(letter)) - i32::from(")]}".contains(letter));
        let may_break = at > room / 4
            && (text[at - 1..].starts_with(", ")
                || BREAKS.iter().any(|mark| text[at..].starts_with(mark)));
        if may_break && best.is_none_or(|(_, least)| depth <= least) {
            best = Some((at, depth));
        }
    }
    best
}
