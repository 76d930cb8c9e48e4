//! A TOML file of the user's, and the line and column of whatever is wrong with it.

use canforge_bus::internal::BEFORE_HELP;
use canforge_formats::{Error, Lines};
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::problem::{Checked, Problem, unknown};

const MAX_MIB: usize = 16;

/// A kind of TOML file.
pub(super) struct Format {
    pub(super) noun: &'static str,
    pub(super) version: u32,
    /// The remedy for a file that lacks its first keys.
    pub(super) start: &'static str,
}

pub(super) struct Source {
    format: Format,
    name: String,
    text: String,
    /// No line break ends the last line.
    cut: bool,
}

impl Source {
    pub(super) fn read(mut lines: Lines, format: Format) -> Result<Self, Error> {
        let mut text = String::new();
        while lines.advance()? {
            // A wrong guess would change a name, but does no harm in a comment.
            if lines.is_guessed() && !lines.line().trim_start().starts_with('#') {
                let error = Error::new("the line is not UTF-8, as TOML must be");
                return Err(lines.locate(error.with_help("save the file as UTF-8")));
            }
            text.extend([lines.line(), "\n"]);
            if text.len() > MAX_MIB << 20 {
                let error = Error::new(format!("a {} holds at most {MAX_MIB} MiB", format.noun));
                return Err(error.in_file(lines.name()));
            }
        }
        Ok(Self {
            format,
            name: lines.name().to_owned(),
            text,
            cut: !lines.is_terminated(),
        })
    }

    /// What `check` makes of the file's keys.
    pub(super) fn parse<K: DeserializeOwned, T>(
        &self,
        check: impl FnOnce(K) -> Checked<T>,
    ) -> Result<T, Error> {
        let root = DeTable::parse(&self.text).map_err(|error| self.syntax_error(&error))?;
        if root.get_ref().is_empty() {
            return Err(Error::new("the file is empty")
                .in_file(&self.name)
                .with_help(self.format.start));
        }
        let tree = Spanned::new(root.span(), DeValue::Table(root.get_ref().clone()));
        // Another version has other keys, so it is the only complaint worth making.
        if let Some(version) = tree.get_ref().get("version") {
            self.check_version(version)?;
        }
        let keys = K::deserialize(Deserializer::from(root));
        let keys = keys.map_err(|error| self.shape_error(&error))?;
        check(keys).map_err(|Problem { key, error }| self.locate(error, offset_of(&tree, &key)))
    }

    fn check_version(&self, version: &Spanned<DeValue<'_>>) -> Result<(), Error> {
        let number = version.get_ref().as_integer().map(|number| number.as_str());
        let (cause, help) = match number {
            Some(number) if number.parse() == Ok(self.format.version) => return Ok(()),
            Some(number) => (
                format!(
                    "this canforge reads version {} of the format, not {number}",
                    self.format.version
                ),
                "update canforge, or write the file for this version",
            ),
            None => (
                "the version is not a whole number".to_owned(),
                self.format.start,
            ),
        };
        Err(self.locate(Error::new(cause).with_help(help), version.span().start))
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let offset = error.span().map_or(0, |span| span.start);
        let mut refusal = Error::new(format!("this is not TOML: {}", error.message()));
        let line = self.text.lines().nth(self.position(offset).0 - 1);
        if let Some((_, value)) = line.and_then(|line| line.split_once('='))
            && !value.contains(['"', '\'', '[', '{'])
            && value.contains(char::is_alphabetic)
        {
            refusal =
                refusal.with_help("text and values with a unit go in straight quotes, as \"10ms\"");
        }
        self.locate(refusal, offset)
    }

    /// Puts serde's complaints in the words of TOML.
    fn shape_error(&self, error: &toml::de::Error) -> Error {
        let message = error.message();
        let between = |start: &str, end: &str| message.strip_prefix(start)?.rsplit_once(end);
        let unknown_name = |noun: &str, start: &str| {
            let (name, known) = between(start, "`, expected ")?;
            Some(unknown(noun, name, known.split('`').skip(1).step_by(2)))
        };
        let offset = error.span().map_or(0, |span| span.start);
        let unknown_key = unknown_name("key", "unknown field `");
        let refusal = if let Some(refusal) =
            unknown_key.or_else(|| unknown_name("value", "unknown variant `"))
        {
            refusal
        } else if let Some((key, _)) = between("missing field `", "`") {
            let help = if offset == 0 {
                self.format.start
            } else {
                "add it to this table"
            };
            let refusal = Error::new(format!("the key {key:?} is missing")).with_help(help);
            return self.mention_cut(self.locate(refusal, offset));
        } else if let Some((cause, help)) = message.rsplit_once(BEFORE_HELP) {
            Error::new(cause).with_help(help)
        } else if let Some((found, expected)) = between("invalid type: ", ", expected ")
            .or_else(|| between("invalid value: ", ", expected "))
        {
            mismatch(found, expected)
        } else if let Some((_, expected)) = between("invalid length ", ", expected ") {
            mismatch("sequence", expected)
        } else if message == "wanted string or table" {
            Error::new("expected a name in quotes")
        } else {
            Error::new(message)
        };
        self.locate(refusal, offset)
    }

    fn locate(&self, error: Error, offset: usize) -> Error {
        let (line, column) = self.position(offset);
        let error = error
            .in_file(&self.name)
            .at_line(line as u64)
            .at_column(column as u64);
        match line >= self.text.lines().count() {
            true => self.mention_cut(error),
            false => error,
        }
    }

    fn mention_cut(&self, error: Error) -> Error {
        const CUT: &str = "the file may be truncated, since no line break ends it";
        let help = match error.help() {
            Some(help) if help.contains(CUT) => return error,
            Some(help) => format!("{CUT}; otherwise: {help}"),
            None => CUT.to_owned(),
        };
        if self.cut {
            error.with_help(help)
        } else {
            error
        }
    }

    /// The line and the column of a byte, from 1.
    fn position(&self, offset: usize) -> (usize, usize) {
        let last = self.text.len().saturating_sub(1);
        let before = &self.text[..self.text.floor_char_boundary(offset.min(last))];
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}

fn mismatch(found: &str, expected: &str) -> Error {
    let wanted = match expected {
        "u8" => "a whole number from 0 to 255",
        "u16" => "a whole number from 0 to 65535",
        "u32" => "a whole number from 0 to 4294967295",
        "u64" | "usize" => "a whole number of 0 or more",
        "f64" => "a number",
        "a sequence" => "a list",
        "a map" => "a table",
        "path string" => "a path in quotes",
        other => other,
    };
    let found = match found {
        "map" => "a table",
        "sequence" => "a list",
        other => other.trim_end_matches(" as i128"),
    };
    let error = Error::new(format!("expected {wanted}, not {found:.60}"));
    match (wanted, found) {
        ("a list", "a table") => {
            error.with_help("a table that can repeat has double brackets, as [[node]]")
        }
        _ => error,
    }
}

/// Where the value of a dotted key such as `node.2.clock` starts, or else the nearest table above it.
fn offset_of(root: &Spanned<DeValue<'_>>, key: &str) -> usize {
    let mut value = root;
    for step in key.split('.') {
        let below = match step.parse::<usize>() {
            Ok(index) => value.get_ref().get(index),
            Err(_) => value.get_ref().get(step),
        };
        value = below.unwrap_or(value);
    }
    value.span().start
}
