//! Tables of plain text.

use std::fmt::{self, Display};

use unicode_width::UnicodeWidthStr;

use super::printable;

/// Columns under a row of headings. One whose heading starts with `>` is aligned right.
pub(crate) struct Table {
    aligned_right: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(headings: &[&str]) -> Self {
        let title = |heading: &&str| heading.trim_start_matches('>').to_owned();
        Self {
            aligned_right: headings.iter().map(|text| text.starts_with('>')).collect(),
            rows: vec![headings.iter().map(title).collect()],
        }
    }

    /// Adds a row with one cell for each heading.
    pub(crate) fn row(&mut self, cells: &[&dyn Display]) {
        assert_eq!(cells.len(), self.aligned_right.len(), "cells in a row");
        let texts = cells.iter().map(|cell| printable(&cell.to_string()));
        self.rows.push(texts.collect());
    }

    pub(crate) fn has_rows(&self) -> bool {
        self.rows.len() > 1
    }

    /// The same, less the columns that no row fills.
    pub(crate) fn without_empty_columns(mut self) -> Self {
        for column in (0..self.aligned_right.len()).rev() {
            if self.rows[1..].iter().all(|row| row[column].is_empty()) {
                self.aligned_right.remove(column);
                self.rows
                    .iter_mut()
                    .for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }
}

/// A share from 0 to 1, as "9.6%".
pub(crate) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widest = |column: usize| self.rows.iter().map(|row| row[column].width()).max();
        let widths: Vec<_> = (0..self.aligned_right.len()).filter_map(widest).collect();
        for row in &self.rows {
            let cells = row.iter().enumerate().map(|(column, cell)| {
                let padding = " ".repeat(widths[column] - cell.width());
                match self.aligned_right[column] {
                    true => padding + cell,
                    false => format!("{cell}{padding}"),
                }
            });
            writeln!(f, "{}", Vec::from_iter(cells).join("  ").trim_end())?;
        }
        Ok(())
    }
}

#[test]
fn columns_line_up_whatever_a_name_holds() {
    let mut table = Table::new(&["node", ">sent", "state"]);
    table.row(&[&"制动", &12345, &"active"]);
    table.row(&[&"a\nb", &7, &""]);
    let expected = "node   sent  state\n制动  12345  active\na\\nb      7\n";
    assert_eq!(table.to_string(), expected);
}
