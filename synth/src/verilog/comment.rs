//! Writes comments, and sees to it that no tool reads one as anything else.

use crate::text::{is_identifier, shouted};

/// A comment that starts with one of these is an order to some tool.
const PRAGMAS: [&str; 24] = [
    "$",
    "0in",
    "altera",
    "ambit",
    "cadence",
    "coverage",
    "exemplar",
    "leda",
    "lint",
    "mentor",
    "pragma",
    "psl",
    "quartus",
    "rtl_synthesis",
    "spyglass",
    "surefire",
    "synopsys",
    "synplify",
    "synthesis",
    "systemc",
    "vcs",
    "verilator",
    "verilint",
    "xilinx",
];
/// Some tools obey these wherever they stand in a comment.
const ORDERS: [&str; 6] = [
    "translate_off",
    "translate_on",
    "synthesis_off",
    "synthesis_on",
    "full_case",
    "parallel_case",
];
/// Code that is longer than this does not push the comments beside its neighbours to the right.
const WIDEST_CODE: usize = 56;

/// `comment` on lines of its own, as yet unbroken.
pub(super) fn above(comment: &[String]) -> String {
    let lines = comment.iter();
    String::from_iter(lines.map(|text| format!("// {}\n", in_verilog_terms(text))))
}

/// A line in a list of declarations.
#[derive(Default)]
pub(super) struct Declaration {
    /// Whole lines that come before it.
    pub(super) lead: String,
    pub(super) code: String,
    pub(super) comment: Vec<String>,
}

/// The declarations with their comments in a column. Each ends with `mark`, but the last with `end`.
pub(super) fn beside(declarations: &[Declaration], mark: &str, end: &str) -> String {
    let lengths = declarations.iter().map(|it| it.code.len() + mark.len());
    let column = lengths.filter(|&length| length <= WIDEST_CODE).max();
    let (column, mut text) = (column.unwrap_or(0), String::new());
    for (place, it) in declarations.iter().enumerate() {
        let is_last = place + 1 == declarations.len();
        let mut code = format!("{}{}", it.code, if is_last { end } else { mark });
        text += if place == 0 {
            it.lead.trim_start()
        } else {
            &it.lead
        };
        if code.len() > column || it.comment.is_empty() {
            text += &format!("{}{code}\n", above(&it.comment));
            continue;
        }
        for paragraph in it.comment.iter().filter(|text| !text.is_empty()) {
            text += &format!("{code:column$}  // {}\n", in_verilog_terms(paragraph));
            code.clear();
        }
    }
    text
}

/// Spells the names in backticks as the Verilog does, and keeps only the text of a link to an item.
fn in_verilog_terms(text: &str) -> String {
    let mut text = text.to_owned();
    while let Some(start) = text.find("[`")
        && let Some(end) = text[start..].find("`]").map(|end| start + end + 1)
    {
        let target = text[end..].strip_prefix("](").and_then(|it| it.find(')'));
        text.replace_range(end..=end + target.map_or(0, |length| length + 2), "");
        text.remove(start);
    }
    let pieces = text.split('`').enumerate().map(|(place, piece)| {
        let is_path = |mark| {
            let is_name = |name: &str| is_identifier(name) && !["md", "rs", "v"].contains(&name);
            place % 2 == 1 && piece.contains(mark) && piece.split(mark).all(is_name)
        };
        match piece.rsplit_once("::") {
            Some((_, variant)) if is_path("::") && variant.starts_with(char::is_uppercase) => {
                shouted(&piece.replace("::", "_"))
            }
            _ if is_path(".") && piece.starts_with(char::is_lowercase) => piece.replace('.', "_"),
            _ => piece.to_owned(),
        }
    });
    Vec::from_iter(pieces).join("`")
}

fn starts_pragma(text: &str) -> bool {
    let text = text.trim_start().to_ascii_lowercase();
    PRAGMAS.iter().any(|word| text.starts_with(word))
}

/// `text` in printable ASCII, without what could end the comment, continue it or give an order.
fn harmless(text: &str) -> String {
    let mut plain = String::new();
    for letter in text.chars() {
        match letter {
            ' '..='~' => plain.push(letter),
            'µ' | 'μ' => plain.push('u'),
            '×' => plain.push('x'),
            '–' | '—' | '−' => plain.push('-'),
            '‘' | '’' => plain.push('\''),
            '“' | '”' => plain.push('"'),
            '≤' => plain += "<=",
            '≥' => plain += ">=",
            '→' => plain += "->",
            '±' => plain += "+/-",
            _ if letter.is_whitespace() || letter.is_control() => plain.push(' '),
            _ => plain.push('?'),
        }
    }
    for order in ORDERS {
        while let Some(at) = plain.to_ascii_lowercase().find(order) {
            let place = at..at + order.len();
            plain.replace_range(place.clone(), &plain[place].replace('_', "-"));
        }
    }
    plain.replace("*/", "* /").replace("/*", "/ *")
}

/// The lines of a comment that says `text` in `room` columns, each with its `//`.
pub(super) fn lines(text: &str, room: usize) -> Vec<String> {
    let text = harmless(text);
    let (mut rest, mut lines) = (text.trim_end(), Vec::new());
    loop {
        let breaks = rest.match_indices(' ').map(|(at, _)| at);
        let mut breaks = breaks.filter(|&at| at > 0 && at <= room && !starts_pragma(&rest[at..]));
        // A row of a table stays whole.
        let at = breaks
            .next_back()
            .filter(|_| rest.len() > room && !rest.starts_with('|'));
        let (line, later) = rest.split_at(at.unwrap_or(rest.len()));
        let line = line.trim_end();
        let start = if starts_pragma(line) { "Note: " } else { "" };
        let end = if line.ends_with('\\') { "." } else { "" };
        lines.push(format!("// {start}{line}{end}").trim_end().to_owned());
        rest = later.trim_start();
        if rest.is_empty() {
            return lines;
        }
    }
}
