//! What a file is, told from its content.

use crate::error::quoted;
use crate::table::Table;
use crate::{Error, Lines, log, messages};

/// How many lines of title may stand above the header of a CSV file.
const MAX_TITLE_LINES: usize = 20;
const KNOWN: &str = "logs may be candump, Vector ASC or BLF, PEAK TRC, BUSMASTER, or CSV from SavvyCAN or python-can; \
    a message set may also be a DBC, or a CSV with the header id,bytes,period_ms";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Candump,
    Asc,
    Blf,
    Trc,
    Busmaster,
    FrameTable,
    MessageTable,
    Dbc,
}

/// Reads up to the first line that gives the format away, and leaves `lines` about to yield that line.
pub(super) fn detect(lines: &mut Lines) -> Result<Kind, Error> {
    if lines.is_blf() {
        return Ok(Kind::Blf);
    }
    let (mut stranger, mut strangers) = (None, 0);
    while strangers <= MAX_TITLE_LINES && lines.advance_plain()? {
        let line = lines.line().trim();
        if line.is_empty() || (log::is_comment(line) && !line.starts_with(";$")) {
            continue;
        }
        refuse_by_name(line).map_err(|error| lines.locate(error))?;
        let Some(kind) = kind_of(line) else {
            strangers += 1;
            stranger.get_or_insert_with(|| {
                let cause = format!("{} starts no known format", quoted(line));
                lines.locate(Error::new(cause).with_help(KNOWN))
            });
            continue;
        };
        if stranger.is_some() && !matches!(kind, Kind::FrameTable | Kind::MessageTable) {
            break;
        }
        lines.hold();
        return Ok(kind);
    }
    Err(stranger.unwrap_or_else(|| log::empty(lines)))
}

fn kind_of(line: &str) -> Option<Kind> {
    let table = Table::new(line);
    [
        (log::csv::recognises(&table), Kind::FrameTable),
        (messages::csv::recognises(&table), Kind::MessageTable),
        (messages::dbc::recognises(line), Kind::Dbc),
        (log::trc::recognises(line), Kind::Trc),
        (log::busmaster::recognises(line), Kind::Busmaster),
        (log::asc::recognises(line), Kind::Asc),
        (log::candump::recognises(line), Kind::Candump),
    ]
    .into_iter()
    .find_map(|(recognised, kind)| recognised.then_some(kind))
}

fn refuse_by_name(line: &str) -> Result<(), Error> {
    let vcd_starts = ["$date", "$version", "$timescale", "$comment", "$scope"];
    if line.starts_with("@ TEXT @") {
        Err(
            Error::new("the file is a CAN-Hacker CarBus Analyzer trace, not a PEAK TRC log")
                .with_help("open it in SavvyCAN and save it as a GVRET CSV log"),
        )
    } else if vcd_starts.iter().any(|start| line.starts_with(start)) {
        Err(
            Error::new("the file is a VCD capture, which holds levels and no frames")
                .with_help("canforge decode turns it into a log"),
        )
    } else {
        Ok(())
    }
}
