//! A refusal with the key that it is about, and the refusals that many tables share.

use std::fmt::Display;

use canforge_formats::{Error, quoted};

/// A refusal, and the dotted key that it is about, as `node.2.clock`.
pub(crate) struct Problem {
    pub(super) key: String,
    pub(super) error: Error,
}

pub(super) type Checked<T = ()> = Result<T, Problem>;

impl Problem {
    pub(super) fn new(key: &str, cause: impl Display, help: impl Display) -> Self {
        Self::at(key, Error::new(cause).with_help(help))
    }

    pub(super) fn at(key: &str, error: impl Into<Error>) -> Self {
        Self {
            key: key.to_owned(),
            error: error.into(),
        }
    }

    /// The same, seen from the table above: it lies in entry `index` of `list`.
    pub(super) fn within(self, list: &str, index: usize) -> Self {
        under(&format!("{list}.{index}"))(self)
    }
}

/// Puts a problem in the table with this dotted key, unless `[bus]` is to blame.
pub(super) fn under(table: &str) -> impl Fn(Problem) -> Problem {
    move |problem| match problem.key.starts_with("bus.") {
        true => problem,
        false => Problem::at(&format!("{table}.{}", problem.key), problem.error),
    }
}

/// Without a file, the key is the only place there is.
impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        problem.error.in_file(problem.key.trim_end_matches('.'))
    }
}

/// Refuses a value of `key` outside `least..=most`.
pub(super) fn in_range<T: PartialOrd + Display + Copy>(
    key: &str,
    value: impl Into<Option<T>>,
    least: T,
    most: T,
) -> Checked {
    match value.into() {
        Some(value) if !(least..=most).contains(&value) => {
            let name = key.rsplit('.').next().unwrap_or(key);
            let help = format!("it runs from {least} to {most}");
            Err(Problem::new(key, format!("{name} cannot be {value}"), help))
        }
        _ => Ok(()),
    }
}

/// Refuses `key` if it is `given` where it would do nothing.
pub(super) fn needless(key: &str, given: bool, place: &str) -> Checked {
    match given {
        true => Err(Problem::new(
            key,
            format!("{key} has no meaning {place}"),
            "remove it",
        )),
        false => Ok(()),
    }
}

pub(super) fn check_name(name: &str) -> Checked {
    const MOST_CHARS: usize = 256;
    if name.trim().is_empty() || name.chars().count() > MOST_CHARS {
        let help = format!("a name has 1 to {MOST_CHARS} characters");
        return Err(Problem::new(
            "name",
            format!("{} is no name", quoted(name)),
            help,
        ));
    }
    Ok(())
}

/// The refusal of a name that is none of `known`. It suggests the nearest, or else lists them.
pub fn unknown<'a>(noun: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    const MOST_LISTED: usize = 32;
    const ALIKE: f64 = 0.8;
    let known: Vec<_> = known.collect();
    let lower: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        let by_edits = strsim::normalized_damerau_levenshtein(&lower, &other);
        by_edits.max(strsim::jaro_winkler(&lower, &other))
    };
    let scored = known.iter().map(|other| (likeness(other), other));
    let help = match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, near)) if score >= ALIKE => format!("did you mean {near:?}?"),
        None => format!("the scenario has no {noun}"),
        _ => {
            let listed = known[..known.len().min(MOST_LISTED)].join(", ");
            let more = if known.len() > MOST_LISTED {
                ", ..."
            } else {
                ""
            };
            format!(
                "choose from {}{more}",
                listed.replace(char::is_control, "?")
            )
        }
    };
    Error::new(format!("unknown {noun} {}", quoted(name))).with_help(help)
}
