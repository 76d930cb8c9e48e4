//! [`Results`] as a file: one JSON object, with a line for each run.

use std::io::{self, Write};
use std::path::Path;

use canforge_formats::{Error, Lines};
use serde::Deserialize;
use serde_json::Value;

use crate::{Campaign, Identity, Results, Shard, Trial};

const FORMAT: &str = "canforge-campaign";
/// Above the longest file of [`Campaign::MAX_RUNS`] single flips.
const MAX_BYTES: usize = 2 << 30;
const REMAKE: &str = "make the file again with canforge campaign --shard I/N --out FILE";

/// What every version has.
#[derive(Deserialize)]
struct Label {
    format: Option<Value>,
    version: Option<Value>,
}

#[derive(Deserialize)]
struct Contents {
    campaign: Identity,
    shard: Shard,
    runs: Vec<Trial>,
}

impl Results {
    /// The version of the file's format.
    pub const VERSION: u32 = 1;

    /// Writes the file. The same results give the same bytes.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let (version, shard) = (Self::VERSION, self.shard);
        write!(
            out,
            "{{\"format\":\"{FORMAT}\",\"version\":{version},\"shard\":\"{shard}\",\n\"campaign\":"
        )?;
        serde_json::to_writer(&mut out, &self.identity)?;
        write!(out, ",\n\"runs\":[")?;
        for (nth, trial) in self.trials.iter().enumerate() {
            writeln!(out, "{}", if nth == 0 { "" } else { "," })?;
            serde_json::to_writer(&mut out, trial)?;
        }
        writeln!(out, "\n]}}")
    }

    /// Reads and checks a file, gzipped or not; `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut lines = Lines::open(path)?;
        let mut text = String::new();
        while lines.advance()? {
            if lines.is_guessed() {
                return Err(lines.locate(
                    Error::new("the line is not UTF-8, as JSON must be").with_help(REMAKE),
                ));
            }
            if text.len() > MAX_BYTES {
                let error = Error::new("a shard holds at most 2 GiB").with_help("make more shards");
                return Err(error.in_file(lines.name()));
            }
            text.extend([lines.line(), "\n"]);
        }
        Self::parse(text.trim_end()).map_err(|error| error.in_file(lines.name()))
    }

    fn parse(text: &str) -> Result<Self, Error> {
        let refuse = |cause: &str| Error::new(cause).with_help(REMAKE);
        if text.is_empty() {
            return Err(refuse("the file is empty"));
        }
        let foreign = || refuse("this is not a campaign's results");
        if !text.trim_start().starts_with('{') {
            return Err(foreign());
        }
        let label: Label = serde_json::from_str(text).map_err(malformed)?;
        if label.format.is_none_or(|format| format != FORMAT) {
            return Err(foreign());
        }
        let version = label.version.unwrap_or_default();
        if version != Self::VERSION {
            let cause = format!(
                "this canforge reads version {} of the format, not {version}",
                Self::VERSION
            );
            return Err(Error::new(cause).with_help("merge with the canforge that made the file"));
        }
        let Contents {
            campaign,
            shard,
            runs,
        } = serde_json::from_str(text).map_err(malformed)?;
        let expected = shard.share_of(campaign.runs);
        if campaign.runs > Campaign::MAX_RUNS || runs.len() as u64 != expected {
            return Err(refuse(&format!(
                "shard {shard} has {expected} runs, but the file holds {}",
                runs.len()
            )));
        }
        for (trial, nth) in runs.iter().zip(0..) {
            let (run, due) = (trial.run, shard.run(nth));
            if run != due {
                return Err(refuse(&format!(
                    "run {run} stands where shard {shard} has run {due}"
                )));
            }
            let is_node = |name: &str| campaign.nodes.iter().any(|node| node == name);
            if trial.flips.is_empty()
                || !trial
                    .flips
                    .iter()
                    .all(|flip| flip.node().is_none_or(is_node))
            {
                return Err(refuse(&format!(
                    "run {run} has no flip, or one at an unknown node"
                )));
            }
        }
        Ok(Self::new(campaign, shard, runs))
    }
}

fn malformed(error: serde_json::Error) -> Error {
    let message = error.to_string();
    let cause = match error.is_eof() {
        true => "the file is truncated",
        false => message
            .rsplit_once(" at line ")
            .map_or(&*message, |(cause, _)| cause),
    };
    Error::new(cause)
        .at_line(error.line() as u64)
        .at_column(error.column() as u64)
        .with_help(REMAKE)
}
