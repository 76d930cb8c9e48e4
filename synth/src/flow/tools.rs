//! Runs the outside tools, in a folder of their own.

use std::process::{Command, Stdio};
use std::{fmt, fs, io};

use serde_json::Value;
use tempfile::TempDir;

use crate::Netlist;

/// The lines of a failed tool's output that are worth showing.
const LAST_WORDS: usize = 8;

/// An outside program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tool {
    /// Synthesis.
    Yosys,
    /// Place and route for the iCE40.
    Nextpnr,
}

impl Tool {
    /// Its command, which is also the name of its Debian and Ubuntu package.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Yosys => "yosys",
            Self::Nextpnr => "nextpnr-ice40",
        }
    }

    /// Checks that it starts, so that a long run does not fail at its last step.
    pub fn require(self) -> Result<(), FlowError> {
        self.run(Command::new(self.name()).arg("-V"))
    }

    fn run(self, command: &mut Command) -> Result<(), FlowError> {
        let output = command.stdin(Stdio::null()).output();
        let output = output.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => FlowError::Missing(self),
            _ => FlowError::Failed(self, error.to_string()),
        })?;
        if output.status.success() {
            return Ok(());
        }
        let said = [output.stdout, output.stderr].concat();
        let said = String::from_utf8_lossy(&said);
        let lines = Vec::from_iter(said.lines());
        let last = lines[lines.len().saturating_sub(LAST_WORDS)..].join("\n");
        Err(FlowError::Failed(
            self,
            format!("{}\n{last}", output.status),
        ))
    }
}

impl fmt::Display for Tool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Why there is no estimate.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FlowError {
    /// A tool is not on the PATH.
    #[error("{0} is not installed; Debian and Ubuntu have it in the package {0}")]
    Missing(Tool),
    /// A tool gave up, with these last words.
    #[error("{0} failed: {1}")]
    Failed(Tool, String),
    /// A tool's report lacks what is named.
    #[error("the report from {0} has no {1}")]
    Report(Tool, &'static str),
    /// The temporary folder cannot be used.
    #[error("cannot use a temporary folder: {0}")]
    Folder(#[from] io::Error),
}

/// A temporary folder that holds the design as `design.v`.
pub(super) struct ToolFolder(TempDir);

impl ToolFolder {
    pub(super) fn new(netlist: &Netlist) -> Result<Self, FlowError> {
        let folder = TempDir::new()?;
        fs::write(folder.path().join("design.v"), netlist.verilog())?;
        Ok(Self(folder))
    }

    /// Reads the design into Yosys and runs `script`.
    pub(super) fn yosys(&self, script: &str) -> Result<(), FlowError> {
        let script = format!("read_verilog design.v; {script}");
        self.run(Tool::Yosys, ["-q", "-p", &script])
    }

    pub(super) fn run<'a>(
        &self,
        tool: Tool,
        arguments: impl IntoIterator<Item = &'a str>,
    ) -> Result<(), FlowError> {
        let mut command = Command::new(tool.name());
        tool.run(command.args(arguments).current_dir(&self.0))
    }

    /// The report that `tool` wrote to `file`.
    pub(super) fn report(&self, tool: Tool, file: &str) -> Result<Value, FlowError> {
        let text = fs::read(self.0.path().join(file)).unwrap_or_default();
        serde_json::from_slice(&text).map_err(|_| FlowError::Report(tool, "valid JSON"))
    }
}
