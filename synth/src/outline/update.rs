//! Outlines the statements of an `update`, in the shape that `#[hdl_gen]` gives its tree.
//!
//! A comment belongs to the statement or arm below it, or to the one whose line it ends.

use super::tokens::{Style, Token, comment, group, position, texts};
use crate::netlist::{BranchNote, Comment, Note};

fn all_comments(tokens: &[Token]) -> Comment {
    comment(tokens, &[Style::Above, Style::Doc, Style::Behind])
}

/// Takes the first `count` of `tokens`.
fn take<'t, 'a>(tokens: &mut &'t [Token<'a>], count: usize) -> Option<&'t [Token<'a>]> {
    tokens.split_off(..count)
}

fn starts_with(tokens: &[Token], texts: &[&str]) -> bool {
    tokens
        .first()
        .is_some_and(|first| texts.contains(&first.text))
}

/// `braces` is a block with its braces. What stands behind the last one is left to the caller.
pub(super) fn block(braces: &[Token]) -> Option<BranchNote> {
    let last = braces.len() - 1;
    let (mut inside, mut branch) = (braces.get(1..last)?, BranchNote::default());
    branch.comment = all_comments(&braces[..1]);
    while !inside.is_empty() {
        branch.notes.push(statement(&mut inside)?);
    }
    let closing_words = comment(&braces[last..], &[Style::Above]);
    match branch.notes.last_mut() {
        Some(note) if note.branches.is_empty() => note.comment.extend(closing_words),
        _ => branch.comment.extend(closing_words),
    }
    Some(branch)
}

/// Takes a block, and gives it the comment behind its closing brace too.
fn take_block(tokens: &mut &[Token]) -> Option<BranchNote> {
    let braces = take(tokens, tokens.first()?.length)?;
    let mut branch = block(braces)?;
    if !starts_with(tokens, &["else"]) {
        let behind = comment(&braces[braces.len() - 1..], &[Style::Behind]);
        branch.comment.extend(behind);
    }
    Some(branch)
}

/// Takes one statement, with the mark that ends it.
fn statement(tokens: &mut &[Token]) -> Option<Note> {
    let mut keyword = 0;
    while starts_with(tokens.get(keyword..)?, &["#", "["]) {
        keyword += tokens[keyword].length;
    }
    let keyword = tokens.get(keyword)?.text;
    let length = match keyword {
        "if" | "for" | "match" => position(tokens, &["{"])?,
        _ => position(tokens, &[";", ","]).map_or(tokens.len(), |end| end + 1),
    };
    let head = take(tokens, length)?;
    let mut note = Note {
        gap: head[0].gap,
        comment: all_comments(head),
        code: texts(head),
        branches: Vec::new(),
    };
    match keyword {
        "if" => note.branches = vec![take_block(tokens)?, otherwise(tokens)?],
        "for" => note.branches = vec![take_block(tokens)?],
        "match" => {
            let braces = take(tokens, group(tokens).len())?;
            let last = braces.len() - 1;
            let mut arms = braces.get(1..last)?;
            while !arms.is_empty() {
                note.branches.push(arm(&mut arms)?);
            }
            note.comment.extend(all_comments(&braces[..1]));
            note.comment.extend(all_comments(&braces[last..]));
        }
        _ => return Some(note),
    }
    if starts_with(tokens, &[";", ","]) {
        note.comment.extend(all_comments(take(tokens, 1)?));
    }
    Some(note)
}

/// Takes the `else` of an `if`, if it has one.
fn otherwise(tokens: &mut &[Token]) -> Option<BranchNote> {
    let mut branch = BranchNote::default();
    if starts_with(tokens, &["else"]) {
        let said = all_comments(take(tokens, 1)?);
        if starts_with(tokens, &["if"]) {
            let mut next = statement(tokens)?;
            next.comment.splice(..0, said);
            branch.notes.push(next);
        } else {
            branch = take_block(tokens)?;
            branch.comment.splice(..0, said);
        }
    }
    Some(branch)
}

fn arm(tokens: &mut &[Token]) -> Option<BranchNote> {
    let pattern = take(tokens, position(tokens, &[">"])? + 1)?;
    let mut branch = BranchNote::default();
    if starts_with(tokens, &["{"]) {
        branch = take_block(tokens)?;
        if starts_with(tokens, &[","]) {
            branch.comment.extend(all_comments(take(tokens, 1)?));
        }
    } else {
        branch.notes.push(statement(tokens)?);
    }
    branch.comment.splice(..0, all_comments(pattern));
    branch.pattern = texts(pattern);
    Some(branch)
}
