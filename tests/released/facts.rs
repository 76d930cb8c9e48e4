//! Statements about the product, of which the released ones must all still hold.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::Path;

use crate::release::{guard, read, write};

/// In a fixture, each line reads `subject: fact | fact`.
#[derive(Default)]
pub(crate) struct Facts(BTreeMap<String, BTreeSet<String>>);

impl Facts {
    pub(crate) fn add(&mut self, subject: impl Display, fact: impl Display) {
        let facts = self.0.entry(subject.to_string()).or_default();
        facts.insert(fact.to_string());
    }

    pub(crate) fn guard(&self, fixture: &str) {
        guard(
            fixture,
            |path| self.assert_cover(path),
            |path| write(path, self.text()),
        );
    }

    fn text(&self) -> String {
        let lines = self.0.iter();
        String::from_iter(lines.map(|(subject, facts)| format!("{subject}: {}\n", list(facts))))
    }

    fn assert_cover(&self, path: &Path) {
        let released = read(path);
        assert!(!released.is_empty(), "{} is empty", path.display());
        let mut breaks = String::new();
        for line in released.lines() {
            let (subject, facts) = line.split_once(": ").unwrap();
            let then = BTreeSet::from_iter(facts.split(" | ").map(str::to_owned));
            let now = self.0.get(subject).cloned().unwrap_or_default();
            if !then.is_subset(&now) {
                let (lost, gained) = (list(then.difference(&now)), list(now.difference(&then)));
                breaks += &format!("{subject}: lost [{lost}], gained [{gained}]\n");
            }
        }
        assert!(
            breaks.is_empty(),
            "these differ from the release, as {} has it:\n{breaks}",
            path.display()
        );
    }
}

fn list<'a>(facts: impl IntoIterator<Item = &'a String>) -> String {
    Vec::from_iter(facts.into_iter().map(String::as_str)).join(" | ")
}

#[test]
#[should_panic(expected = "has it:\nchanged: lost [1], gained [2]\ngone: lost [x], gained []\n")]
fn what_goes_or_changes_is_a_break_and_what_is_added_is_none() {
    let file = tempfile::NamedTempFile::new().unwrap();
    write(file.path(), "grown: a | b\nchanged: 1\ngone: x\n");
    let mut facts = Facts::default();
    for fact in ["a", "b", "c"] {
        facts.add("grown", fact);
    }
    facts.add("changed", 2);
    facts.add("new", "y");
    facts.assert_cover(file.path());
}
