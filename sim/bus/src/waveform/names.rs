//! Names that cannot be mistaken for VCD syntax.

use std::collections::HashSet;

/// `name` as one word. Spaces would end it, `$` starts a keyword, and viewers take `.` and `[` as structure.
pub(super) fn word(name: &str) -> String {
    let plain = |c: char| c.is_alphanumeric() || c == '-';
    let word: String = name.replace(|c| !plain(c), "_");
    if word.is_empty() { "_".into() } else { word }
}

/// Keeps apart the nodes whose names give the same word.
#[derive(Debug, Default)]
pub(super) struct Scopes(HashSet<String>);

impl Scopes {
    pub(super) fn claim(&mut self, name: &str) -> String {
        let word = word(name);
        let mut scope = word.clone();
        let mut copy = 1;
        while !self.0.insert(scope.clone()) {
            copy += 1;
            scope = format!("{word}_{copy}");
        }
        scope
    }
}
