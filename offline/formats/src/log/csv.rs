//! Frames as rows. Columns go by their names, which covers these and what spreadsheets make of them:
//!
//! - SavvyCAN and GVRET: `Time Stamp,ID,Extended,Bus,LEN,D1,...`, in microseconds, a hex byte in each cell.
//! - python-can: `timestamp,arbitration_id,extended,remote,error,dlc,data`, in seconds, the data in base64.

use std::io::{self, Write};

use base64::display::Base64Display;
use base64::prelude::{BASE64_STANDARD, Engine};
use canforge_driver::Frame;

use super::fields::{Seconds, number, time};
use super::{Entry, Fields, LineFormat, ONLY_CHANNEL};
use crate::Error;
use crate::table::{Row, Table};

const ID: &[&str] = &["id", "arbitrationid", "canid", "identifier"];
const FIRST_BYTE: &[&str] = &["d0", "d1"];
const DATA: &[&str] = &["data", "databytes", "payload"];
const LENGTH: &[&str] = &["dlc", "len", "length"];

pub(crate) fn recognises(table: &Table) -> bool {
    table.column(ID).is_some() && table.column(DATA).or(table.column(FIRST_BYTE)).is_some()
}

#[derive(Clone, Copy, PartialEq)]
enum Payload {
    Cells,
    Base64,
    Hex,
}

pub(crate) struct Csv {
    table: Table,
    columns: Columns,
}

struct Columns {
    /// With the decimals that make its unit nanoseconds.
    time: Option<(usize, u32)>,
    id: usize,
    data: usize,
    payload: Payload,
    /// The column of each byte, where each has one.
    cells: Vec<usize>,
    length: Option<usize>,
    channel: Option<usize>,
    extended: Option<usize>,
    remote: Option<usize>,
    error: Option<usize>,
    fd_flags: Option<usize>,
}

impl Csv {
    /// `header` is one that [`recognises`] accepts.
    pub(crate) fn new(header: &str) -> Self {
        let table = Table::new(header);
        // Hex digits decode as base64 too, and only a stated length shows that they were none.
        let is_python_can = table
            .column(&["arbitrationid"])
            .and(table.column(LENGTH))
            .is_some();
        let payload = match table.column(DATA) {
            None => Payload::Cells,
            Some(_) if is_python_can => Payload::Base64,
            Some(_) => Payload::Hex,
        };
        let times: [(&[&str], u32); 4] = [
            (
                &["timestamp"],
                if payload == Payload::Cells { 3 } else { 9 },
            ),
            (&["time", "times", "timestamps"], 9),
            (&["timems", "timestampms"], 6),
            (&["timeus", "timestampus"], 3),
        ];
        let columns = Columns {
            time: times
                .iter()
                .find_map(|&(names, unit)| Some((table.column(names)?, unit))),
            id: table.column(ID).unwrap_or(0),
            data: table.column(DATA).unwrap_or(0),
            payload,
            cells: byte_columns(&table),
            length: table.column(LENGTH),
            channel: table.column(&["bus", "channel"]),
            extended: table.column(&["extended", "ide"]),
            remote: table.column(&["remote", "rtr"]),
            error: table.column(&["error"]),
            fd_flags: table.column(&["fdflags"]),
        };
        Self { table, columns }
    }
}

impl LineFormat for Csv {
    fn parse<'a>(&'a mut self, line: &'a str) -> Result<Entry<'a>, Error> {
        match self.table.row(line)? {
            Some(row) => self.columns.parse(&row),
            None => Ok(Entry::Nothing),
        }
    }

    fn example(&self) -> &'static str {
        "each row needs the header's columns; identifiers are hex, and a decimal comma needs quotes or semicolons"
    }

    fn has_open_end(&self, line: &str) -> bool {
        let Columns {
            length,
            payload,
            data,
            ..
        } = self.columns;
        let is_last = payload == Payload::Cells || data + 1 == self.table.names().len();
        length.is_none() && is_last && !line.ends_with('"')
    }
}

impl Columns {
    fn parse<'a>(&self, row: &Row<'a>) -> Result<Entry<'a>, Error> {
        if row.flag(self.error)? == Some(true) {
            return Ok(Entry::ErrorFrame);
        }
        let stamp = self
            .time
            .and_then(|(column, unit)| Some((row.filled(Some(column))?, unit)));
        let time_ns = stamp.map(|(cell, unit)| time(cell, unit)).transpose()?;
        let id = number(row.cell(self.id), 16, "hexadecimal identifier")?;
        let mut fields = Fields::new(id, row.flag(self.extended)?.unwrap_or(id > 0x7FF));
        fields.remote = row.flag(self.remote)? == Some(true);
        let stated = self
            .length
            .map(|column| number(row.cell(column).trim_end_matches(".0"), 10, "data length"));
        let stated: Option<u32> = stated.transpose()?;
        let length = if fields.remote {
            0
        } else {
            self.read_payload(row, stated, &mut fields)?
        };
        fields.dlc = stated.unwrap_or(length as u32);
        fields.fd = length > 8;
        if let Some(cell) = row.filled(self.fd_flags) {
            let flags: u8 = number(cell, 16, "digit of FD flags")?;
            (fields.fd, fields.brs, fields.esi) = (true, flags & 1 != 0, flags & 2 != 0);
        }
        if !fields.remote && length != fields.dlc as usize && length != fields.coded_length() {
            let cause = format!(
                "the row has {length} data bytes, but its length says {}",
                fields.dlc
            );
            return Err(Error::new(cause));
        }
        fields.entry(time_ns, row.filled(self.channel).unwrap_or(ONLY_CHANNEL))
    }

    /// Returns the length.
    fn read_payload(
        &self,
        row: &Row,
        stated: Option<u32>,
        fields: &mut Fields,
    ) -> Result<usize, Error> {
        if self.payload != Payload::Cells {
            // A stated length tells whether a row that stops early has lost its data.
            row.expect_cells(stated.map_or(self.data, |_| self.id))?;
        }
        let cell = row.cell(self.data);
        let bytes = match self.payload {
            Payload::Cells => {
                let mut cells = self.cells.iter().map(|&column| row.cell(column));
                let filled = || cells.clone().take_while(|cell| !cell.is_empty()).count();
                let length = stated.map_or_else(filled, |length| length as usize);
                return fields.read_payload(length, 16, &mut cells).map(|()| length);
            }
            Payload::Base64 => BASE64_STANDARD
                .decode(cell)
                .map_err(|_| Error::not_a(cell, "base64 payload"))?,
            Payload::Hex => hex(cell).ok_or_else(|| Error::not_a(cell, "hexadecimal payload"))?,
        };
        fields.payload(bytes.len())?.copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

/// `D0` or `D1` and those after it. The bytes of an FD frame run on beyond the header.
fn byte_columns(table: &Table) -> Vec<usize> {
    let named =
        (0..=Frame::MAX_FD_BYTES).filter_map(|number| table.column(&[&format!("d{number}")]));
    let width = table
        .names()
        .iter()
        .rposition(|name| !name.is_empty())
        .map_or(0, |last| last + 1);
    named.chain(width..).take(Frame::MAX_FD_BYTES).collect()
}

/// Two digits a byte, but a byte that spaces or `0x` set apart may have one.
fn hex(cell: &str) -> Option<Vec<u8>> {
    let spaced = cell.to_ascii_lowercase().replace("0x", " ");
    let mut bytes = Vec::new();
    for word in spaced.split_whitespace() {
        let width = if word.len() == 1 && cell.len() > 1 {
            1
        } else {
            2
        };
        for start in (0..word.len()).step_by(width) {
            bytes.push(u8::from_str_radix(word.get(start..start + width)?, 16).ok()?);
        }
    }
    Some(bytes)
}

/// python-can's columns, and one that only the rows of FD frames have, because python-can's cannot describe those.
pub(super) fn write_header(out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "timestamp,arbitration_id,extended,remote,error,dlc,data,fd_flags"
    )
}

pub(super) fn write(out: &mut impl Write, time_ns: i64, frame: &Frame) -> io::Result<()> {
    let (time, id) = (Seconds(time_ns), frame.raw_id());
    let (extended, remote) = (u8::from(frame.is_extended()), u8::from(frame.is_remote()));
    let dlc = if frame.is_fd() {
        frame.data().len()
    } else {
        frame.dlc().into()
    };
    let data = Base64Display::new(frame.data(), &BASE64_STANDARD);
    write!(out, "{time},{id:#x},{extended},{remote},0,{dlc},{data}")?;
    if frame.is_fd() {
        write!(
            out,
            ",{}",
            u8::from(frame.brs()) + 2 * u8::from(frame.esi())
        )?;
    }
    writeln!(out)
}
