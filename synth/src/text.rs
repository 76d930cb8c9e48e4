//! What both back ends need to write source text.

use std::collections::BTreeSet;

/// Whether `name` is an identifier in both Verilog and Rust, keywords aside.
pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Turns a path such as `slot[2].mode` into the identifier `slot_2_mode`.
pub(crate) fn flatten(path: &str) -> String {
    path.chars()
        .filter(|&c| c != ']')
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect()
}

/// `AckSlot` as `ACK_SLOT`.
pub(crate) fn shouted(name: &str) -> String {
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

/// Moves every line of `text` one level to the right.
pub(crate) fn indent(text: &str) -> String {
    text.lines()
        .map(|line| match line {
            "" => "\n".to_owned(),
            _ => format!("    {line}\n"),
        })
        .collect()
}

/// Hands out each identifier once.
#[derive(Default)]
pub(crate) struct Namespace(BTreeSet<String>);

impl Namespace {
    pub(crate) fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// Takes `wanted`, or else the first free one of `wanted_2`, `wanted_3` and so on.
    pub(crate) fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut number = 1;
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
        name
    }
}
