//! Splits Rust source into tokens, each with the comments above it and behind it.

use crate::netlist::Comment;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// `//!`
    File,
    /// `///`
    Doc,
    /// A plain comment that starts its line.
    Above,
    /// A plain comment that follows a token on its line.
    Behind,
}

/// A word, a literal or one mark of punctuation.
pub(super) struct Token<'a> {
    pub(super) text: &'a str,
    /// A blank line comes before it, or before its comments.
    pub(super) gap: bool,
    /// For an opening bracket, the tokens up to and with its partner. Otherwise 1.
    pub(super) length: usize,
    lines: Vec<(Style, &'a str)>,
}

pub(super) fn split(mut rest: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut lines, mut gap) = (Vec::<Token>::new(), Vec::new(), false);
    loop {
        let space = &rest[..rest.len() - rest.trim_start().len()];
        let breaks = space.matches('\n').count();
        gap |= breaks > 1;
        rest = rest.trim_start();
        if rest.is_empty() {
            pair_brackets(&mut tokens);
            return tokens;
        }
        let text;
        (text, rest) = rest.split_at(length(rest));
        match (comment_lines(text), tokens.last_mut()) {
            (Some((Style::Above, said)), Some(last)) if breaks == 0 && lines.is_empty() => {
                last.lines.extend(said.map(|line| (Style::Behind, line)));
            }
            (Some((style, said)), _) => lines.extend(said.map(|line| (style, line))),
            (None, _) => tokens.push(Token {
                text: text.trim_start_matches("r#"),
                gap: std::mem::take(&mut gap),
                length: 1,
                lines: std::mem::take(&mut lines),
            }),
        }
    }
}

fn comment_lines(text: &str) -> Option<(Style, impl Iterator<Item = &str>)> {
    let is_block = text.starts_with("/*");
    let said = match is_block {
        true => text[2..].trim_end_matches("*/"),
        false => text.strip_prefix("//")?,
    };
    let (style, said) = match said.split_at_checked(1) {
        Some(("!", said)) => (Style::File, said),
        Some(("/" | "*", said)) => (Style::Doc, said),
        _ => (Style::Above, said),
    };
    let lines = said.split('\n').map(move |line| match is_block {
        true => line.trim().trim_start_matches('*').trim(),
        false => line.strip_prefix(' ').unwrap_or(line).trim_end(),
    });
    Some((style, lines))
}

/// The bytes of the token or comment that `text` starts with.
fn length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let word_end = |from: usize| {
        let end = text[from..].find(|c: char| !c.is_alphanumeric() && c != '_');
        end.map_or(text.len(), |end| from + end)
    };
    let word = word_end(0);
    let hashes = text[word..].bytes().take_while(|&b| b == b'#').count();
    let is_raw = matches!(&text[..word], "r" | "br" | "cr");
    match bytes {
        [b'/', b'/', ..] => text.find('\n').unwrap_or(text.len()),
        [b'/', b'*', ..] => block_comment_length(bytes),
        [b'"', ..] | [b'\'', b'\\', ..] => quoted_length(bytes),
        // Any other apostrophe starts a lifetime.
        [b'\'', ..] if let Some((at, '\'')) = text.char_indices().nth(2) => at + 1,
        _ if is_raw && bytes.get(word + hashes) == Some(&b'"') => {
            let (start, end) = (word + hashes + 1, format!("\"{}", "#".repeat(hashes)));
            let found = text[start..].find(&end);
            found.map_or(text.len(), |at| start + at + end.len())
        }
        [b'r', b'#', ..] => word_end(2),
        _ if word > 0 => word,
        _ => text.chars().next().map_or(0, char::len_utf8),
    }
}

fn quoted_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    while at < bytes.len() && bytes[at] != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    bytes.len().min(at + 1)
}

fn block_comment_length(bytes: &[u8]) -> usize {
    let (mut at, mut depth) = (2, 1);
    while at < bytes.len() && depth > 0 {
        (at, depth) = match bytes[at..] {
            [b'/', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'/', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

/// The angle brackets of `::<9, 8>` count too, so that their comma ends nothing.
fn pair_brackets(tokens: &mut [Token]) {
    let mut open: Vec<usize> = Vec::new();
    for at in 0..tokens.len() {
        let in_angles = open.last().is_some_and(|&start| tokens[start].text == "<");
        let after_path = at > 1 && tokens[at - 2..at].iter().all(|token| token.text == ":");
        match tokens[at].text {
            "<" if !in_angles && !after_path => {}
            ">" if !in_angles => {}
            "(" | "[" | "{" | "<" => open.push(at),
            ")" | "]" | "}" | ">" if let Some(start) = open.pop() => {
                tokens[start].length = at + 1 - start;
            }
            _ => {}
        }
    }
}

/// The first token, with all that it encloses.
pub(super) fn group<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    &tokens[..tokens[0].length.min(tokens.len())]
}

/// Where the first of `wanted` stands, outside all brackets.
pub(super) fn position(tokens: &[Token], wanted: &[&str]) -> Option<usize> {
    let mut at = 0;
    while !wanted.contains(&tokens.get(at)?.text) {
        at += tokens[at].length;
    }
    Some(at)
}

pub(super) fn texts(tokens: &[Token]) -> Vec<String> {
    tokens.iter().map(|token| token.text.to_owned()).collect()
}

/// The comments of `tokens` in these styles. Prose is joined into paragraphs, lists and tables
/// keep their lines, and examples in Rust are left out.
pub(super) fn comment(tokens: &[Token], styles: &[Style]) -> Comment {
    let mut paragraphs = Comment::new();
    for token in tokens {
        let (mut fence, mut continues) = (None, false);
        for (_, line) in token
            .lines
            .iter()
            .filter(|(style, _)| styles.contains(style))
        {
            let item = line.trim_start().trim_start_matches(char::is_numeric);
            let is_item = ["- ", "* ", ". ", "|", "#"].map(|mark| item.starts_with(mark));
            match (line.strip_prefix("```"), fence, paragraphs.last_mut()) {
                (Some(language), None, _) => fence = Some(language),
                (Some(_), Some(_), _) => fence = None,
                (None, Some(language), _) if language != "text" => {}
                (None, None, Some(last))
                    if continues && !line.is_empty() && !is_item.contains(&true) =>
                {
                    *last += &format!(" {}", line.trim_start());
                }
                _ => paragraphs.push((*line).to_owned()),
            }
            continues = fence.is_none() && !line.is_empty() && !line.starts_with("```");
        }
    }
    paragraphs.dedup_by(|a, b| a.is_empty() && b.is_empty());
    paragraphs.pop_if(|last| last.is_empty());
    paragraphs
}
