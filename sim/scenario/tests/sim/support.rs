//! What several files of tests share.

use canforge_sim::scenario::Scenario;
use canforge_sim::{Engines, Run, Summary};

/// A file for a bus at 500 kbit/s. `rest` starts on line 5, within `[bus]`.
pub(crate) fn file(duration: &str, rest: &str) -> String {
    format!("version = 1\nduration = \"{duration}\"\n[bus]\nbitrate = \"500k\"\n{rest}\n")
}

pub(crate) fn scenario(duration: &str, rest: &str) -> Scenario {
    Scenario::parse("bus.toml", &file(duration, rest)).unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn summary(scenario: &Scenario) -> Summary {
    Run::new(scenario, Engines::default())
        .unwrap()
        .finish()
        .unwrap()
}

/// `text` is refused with `words`, at `place`, which is as `:7:1`.
#[track_caller]
pub(crate) fn refuse(text: &str, place: &str, words: &str) {
    let error = Scenario::parse("bus.toml", text)
        .expect_err(text)
        .to_string();
    assert!(error.contains(words), "{words:?} is not in: {error}");
    assert!(
        format!("{error}\n").contains(&format!("--> bus.toml{place}\n")),
        "{place} is not in: {error}"
    );
}
