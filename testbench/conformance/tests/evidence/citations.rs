//! The RTL's comments name the cases that test its rules.

use std::fs;
use std::path::Path;

use canforge_conformance::Case;

/// The words of `text` that have the form of a clause, as `7.6.1` and `M.8` have.
fn clauses(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '.');
    words.map(|word| word.trim_end_matches('.')).filter(|word| {
        let is_number = |part: &str| part.parse::<u32>().is_ok();
        match word.strip_prefix("M.") {
            Some(rest) => is_number(rest),
            None => word.matches('.').count() >= 2 && word.split('.').all(is_number),
        }
    })
}

/// Each clause in the files under `path`, with its file.
fn citations(path: &Path) -> Vec<(String, String)> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return Vec::from_iter(entries.flat_map(|entry| citations(&entry.unwrap().path())));
    }
    let text = fs::read_to_string(path).unwrap();
    Vec::from_iter(clauses(&text).map(|clause| (clause.to_owned(), path.display().to_string())))
}

#[test]
fn the_rtl_cites_only_cases_that_exist_and_some_of_every_section() {
    let cited = citations(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../rtl/src"));
    let cases = Case::all();
    let sections = Vec::from_iter(cited.iter().map(|(clause, file)| {
        let case = cases.iter().find(|case| case.clause() == clause);
        case.unwrap_or_else(|| panic!("{file} cites {clause}, which is no case"))
            .section()
    }));
    for section in cases.iter().map(|case| case.section()) {
        assert!(sections.contains(&section), "no rule cites {section:?}");
    }
}
