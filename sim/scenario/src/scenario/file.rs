//! Scenarios as TOML.

use std::io::Cursor;
use std::path::Path;

use canforge_formats::{Error, Lines};

use super::Scenario;
use super::source::{Format, Source};

const SCENARIO: Format = Format {
    noun: "scenario",
    version: Scenario::VERSION,
    start: "a scenario starts with version = 1, duration = \"100ms\", and [bus] with bitrate = \"500k\"",
};

impl Scenario {
    /// Reads and checks a file; `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(Lines::open(path)?)
    }

    /// Reads and checks `text`, which errors call `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::read(Lines::new(name, Cursor::new(text.to_owned()))?)
    }

    fn read(lines: Lines) -> Result<Self, Error> {
        let folder = Path::new(lines.name()).with_file_name("");
        Source::read(lines, SCENARIO)?.parse(|mut scenario: Self| {
            scenario.bus.masks = scenario.bus.masks.map(|path| folder.join(path));
            scenario.plan()?;
            Ok(scenario)
        })
    }

    /// Checks the scenario, and gives the file that reads back as it.
    ///
    /// The path of a mask table is written as it stands, so a relative one holds for a file in the current folder.
    pub fn to_toml(&self) -> Result<String, Error> {
        self.plan()?;
        toml::to_string(self).map_err(Error::new)
    }
}
