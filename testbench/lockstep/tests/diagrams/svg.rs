//! Draws rows of values over time.

use std::fmt::{self, Display, Formatter};

const WIDTH: f64 = 900.0;
/// Where the traces start; the labels stand to the left.
const LEFT: f64 = 130.0;
const RIGHT: f64 = WIDTH - 12.0;
const TRACE_HEIGHT: f64 = 20.0;
const CURVE_HEIGHT: f64 = 90.0;
const GAP: f64 = 12.0;
const FONT_SIZE: f64 = 11.0;
const SMALLEST_FONT_SIZE: f64 = 8.0;
/// At `FONT_SIZE`.
const LETTER_WIDTH: f64 = 6.7;
/// With more columns than this, a line between each two would be a grey area.
const MOST_GRID_LINES: usize = 130;

/// One value for each column.
pub(crate) enum Trace {
    Level(Vec<bool>),
    /// An empty text is a value that does not matter.
    Text(Vec<String>),
    /// With the values at which to draw a line across.
    Curve(Vec<u64>, Vec<u64>),
}

#[derive(Default)]
pub(crate) struct Diagram {
    pub(crate) columns: usize,
    /// What a column is.
    pub(crate) scale: String,
    pub(crate) rows: Vec<(String, Trace)>,
    /// Each with the column at whose start it points.
    pub(crate) notes: Vec<(usize, String)>,
}

/// The first column of each run of equal values, the column after it, and the value.
fn runs<T: PartialEq>(values: &[T]) -> impl Iterator<Item = (usize, usize, &T)> {
    values.chunk_by(|a, b| a == b).scan(0, |start, run| {
        let first = std::mem::replace(start, *start + run.len());
        Some((first, *start, &run[0]))
    })
}

fn text(f: &mut Formatter, x: f64, y: f64, attributes: &str, words: impl Display) -> fmt::Result {
    writeln!(
        f,
        r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{words}</text>"#
    )
}

fn line(f: &mut Formatter, path: impl Display, colour: &str, attributes: &str) -> fmt::Result {
    writeln!(
        f,
        r#"<path d="{path}" fill="none" stroke="{colour}" {attributes}/>"#
    )
}

impl Trace {
    fn height(&self) -> f64 {
        match self {
            Self::Curve(..) => CURVE_HEIGHT,
            _ => TRACE_HEIGHT,
        }
    }
}

impl Diagram {
    fn x(&self, column: usize) -> f64 {
        LEFT + (RIGHT - LEFT) * column as f64 / self.columns as f64
    }

    fn steps<T: PartialEq>(
        &self,
        f: &mut Formatter,
        values: &[T],
        y: impl Fn(&T) -> f64,
    ) -> fmt::Result {
        let steps =
            runs(values).map(|(_, end, value)| format!("V{:.1}H{:.1}", y(value), self.x(end)));
        let path = format!("M{LEFT} {:.1}{}", y(&values[0]), String::from_iter(steps));
        line(f, path, "#0b5394", r#"stroke-width="1.6""#)
    }

    fn boxes(&self, f: &mut Formatter, values: &[String], top: f64) -> fmt::Result {
        for (start, end, value) in runs(values).filter(|run| !run.2.is_empty()) {
            let (x, width) = (self.x(start), self.x(end) - self.x(start));
            writeln!(
                f,
                r##"<rect x="{x:.1}" y="{top}" width="{width:.1}" height="{TRACE_HEIGHT}" fill="#e7f0f9" stroke="#0b5394"/>"##
            )?;
            let size = ((width - 2.0) / (value.len() as f64 * LETTER_WIDTH)).min(1.0) * FONT_SIZE;
            if size >= SMALLEST_FONT_SIZE {
                let attributes = format!(r#"text-anchor="middle" font-size="{size:.1}""#);
                text(f, x + width / 2.0, top + 14.0, &attributes, value)?;
            }
        }
        Ok(())
    }

    fn trace(&self, f: &mut Formatter, trace: &Trace, top: f64) -> fmt::Result {
        let bottom = top + trace.height();
        match trace {
            Trace::Level(levels) => self.steps(f, levels, |&high| if high { top } else { bottom }),
            Trace::Text(values) => self.boxes(f, values, top),
            Trace::Curve(values, limits) => {
                let most = *values.iter().chain(limits).max().unwrap() as f64;
                let y = |&value: &u64| bottom - CURVE_HEIGHT * value as f64 / most;
                for limit in limits {
                    line(f, format!("M{LEFT} {:.1}H{RIGHT}", y(limit)), "#bbb", "")?;
                    text(
                        f,
                        LEFT - 4.0,
                        y(limit) + 4.0,
                        r##"text-anchor="end" fill="#666""##,
                        limit,
                    )?;
                }
                self.steps(f, values, y)
            }
        }
    }
}

impl Display for Diagram {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let first = 32.0;
        let last = first
            + self
                .rows
                .iter()
                .map(|(_, trace)| trace.height() + GAP)
                .sum::<f64>();
        let height = last + 22.0;
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="monospace" font-size="{FONT_SIZE}">"#
        )?;
        writeln!(f, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        if self.columns <= MOST_GRID_LINES {
            let grid = (0..=self.columns)
                .map(|column| format!("M{:.1} {}V{last}", self.x(column), first - 6.0));
            line(f, String::from_iter(grid), "#e4e4e4", "")?;
        }
        let mut top = first;
        for (label, trace) in &self.rows {
            text(
                f,
                8.0,
                top + trace.height() / 2.0 + 4.0,
                r#"font-weight="bold""#,
                label,
            )?;
            self.trace(f, trace, top)?;
            top += trace.height() + GAP;
        }
        for (column, note) in &self.notes {
            let x = self.x(*column);
            line(
                f,
                format!("M{x:.1} 8V{last}"),
                "#b45f06",
                r#"stroke-dasharray="3 3""#,
            )?;
            text(f, x + 4.0, 18.0, r##"fill="#b45f06""##, note)?;
        }
        text(
            f,
            RIGHT,
            last + 14.0,
            r##"text-anchor="end" fill="#666""##,
            &self.scale,
        )?;
        writeln!(f, "</svg>")
    }
}
