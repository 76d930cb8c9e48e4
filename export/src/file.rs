//! One file that is written.

use canforge_synth::Netlist;

/// One file of an export.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// Its name, without a folder.
    pub name: String,
    /// What it is, in a few words.
    pub purpose: &'static str,
    /// Its contents, which are the same on every run.
    pub text: String,
}

/// `netlist` under a line that says what it is.
pub(crate) fn verilog(summary: &str, netlist: &Netlist) -> String {
    format!("// {summary}.\n{}", netlist.verilog())
}
