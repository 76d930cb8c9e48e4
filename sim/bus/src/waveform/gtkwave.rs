//! The save file that opens a waveform in GTKWave with its signals in place, at its first frame.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use canforge_formats::{Error, OutputFile};
use vcd::{Command, Parser, Scope, ScopeItem, VarType};

/// GTKWave writes a first line of its own, so a file that starts with this holds nobody's work.
const FIRST_LINE: &str = "[*] canforge replaces this file, until you save over it\n";
/// Later nodes start with their groups closed.
const OPEN_NODES: usize = 4;
/// The first edges of the bus give the length of a bit. They are looked for among so many changes.
const EDGES: usize = 10;
const CHANGES_SEARCHED: usize = 1_000_000;

/// GTKWave's flags for a trace.
mod flags {
    pub(super) const BINARY: u32 = 0x28;
    pub(super) const DECIMAL: u32 = 0x24;
    pub(super) const TEXT: u32 = 0x20;
    pub(super) const GROUP_START: u32 = 0x80_0200;
    pub(super) const GROUP_END: u32 = 0x100_0200;
    pub(super) const CLOSED: u32 = 0x40_0000;
    pub(super) const COLLAPSED: u32 = 0x1000;
}

/// Writes `NAME.gtkw` beside the finished waveform `NAME.vcd`, and returns its path.
///
/// It writes nothing beside a pipe or a device, and leaves alone a file that it did not write itself.
pub fn write_gtkwave_file(vcd: &Path) -> Result<Option<PathBuf>, Error> {
    let path = vcd.with_extension("gtkw");
    let is_ours = || fs::read(&path).is_ok_and(|text| text.starts_with(FIRST_LINE.as_bytes()));
    let is_file = vcd.is_file() && !OutputFile::is_stream(vcd);
    if !is_file || path == vcd || path.exists() && !(path.is_file() && is_ours()) {
        return Ok(None);
    }
    let text = layout(vcd, &path).map_err(|error| Error::io("read", vcd, &error))?;
    OutputFile::write_whole(&path, text)?;
    Ok(Some(path))
}

fn layout(vcd: &Path, own_path: &Path) -> io::Result<String> {
    let mut parser = Parser::new(BufReader::new(File::open(vcd)?));
    let header = parser.parse_header()?;
    let top = header
        .find_scope(&["canforge"])
        .ok_or(io::ErrorKind::InvalidData)?;
    let mut text = FIRST_LINE.to_owned();
    // With both paths GTKWave finds the waveform even after the two have moved.
    for (key, path) in [("dumpfile", vcd), ("savefile", own_path)] {
        let path = std::path::absolute(path)?.display().to_string();
        text += &format!("[{key}] \"{}\"\n", path.replace(char::is_control, "?"));
    }
    let edges = first_edges(parser);
    if let Some(bit) = edges.windows(2).map(|pair| pair[1] - pair[0]).min() {
        // At zoom -z, 200 pixels hold 2^z ticks.
        let zoom = (20.0 * bit as f64).log2();
        let start = edges[0].saturating_sub(2 * bit);
        text += &format!("[timestart] {start}\n*-{zoom:.6} {}\n", edges[0]);
    }
    text += &format!(
        "[size] 1400 900\n[treeopen] canforge.\n{}",
        traces("canforge", top)
    );
    let nodes = top.items.iter().filter_map(|item| match item {
        ScopeItem::Scope(node) => Some(node),
        _ => None,
    });
    for (index, node) in nodes.enumerate() {
        let name = &node.identifier;
        let (closed, collapsed) = match index < OPEN_NODES {
            true => (0, 0),
            false => (flags::CLOSED, flags::COLLAPSED),
        };
        let traces = traces(&format!("canforge.{name}"), node);
        let (start, end) = (
            flags::GROUP_START | closed,
            flags::GROUP_END | closed | collapsed,
        );
        text += &format!("@{start:x}\n-{name}\n{traces}@{end:x}\n-{name}\n");
    }
    Ok(text)
}

/// The variables of `scope` itself.
fn traces(path: &str, scope: &Scope) -> String {
    let lines = scope.items.iter().filter_map(|item| {
        let ScopeItem::Var(variable) = item else {
            return None;
        };
        let (flags, range) = match (variable.var_type, variable.size) {
            (VarType::String, _) => (flags::TEXT, String::new()),
            (_, 1) => (flags::BINARY, String::new()),
            (_, size) => (flags::DECIMAL, format!("[{}:0]", size - 1)),
        };
        Some(format!(
            "@{flags:x}\n{path}.{}{range}\n",
            variable.reference
        ))
    });
    lines.collect()
}

/// The ticks at which the bus, which is the first variable, first changes.
fn first_edges(parser: Parser<BufReader<File>>) -> Vec<u64> {
    let mut tick = 0;
    let commands = parser.map_while(Result::ok).take(CHANGES_SEARCHED);
    let edges = commands.filter_map(|command| {
        if let Command::Timestamp(next) = command {
            tick = next;
        }
        let is_edge = matches!(command, Command::ChangeScalar(vcd::IdCode::FIRST, _));
        (is_edge && tick > 0).then_some(tick)
    });
    edges.take(EDGES).collect()
}
