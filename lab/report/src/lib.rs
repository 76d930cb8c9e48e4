//! One self-contained HTML page about a run. Neither the page nor the memory that it takes grows with the run.
//!
//! | part | holds |
//! |---|---|
//! | [`Report`] | watches a run, and gives the page |
//! | `timeline` | load and error counters, in a bounded number of bins |
//! | `cutter` | cuts the stream of [`Sight`]s into frames and attempts |
//! | `episode`, `track` | one of those, with a lane for each node |
//! | `choice` | which of them are worth keeping |
//! | `view` | one that was kept, as the page reads it |
//! | `page`, and the folder of that name | the markup, style and scripts, which draw it all from one JSON object |
//!
//! ```
//! use canforge_report::Report;
//! use canforge_sim::scenario::Scenario;
//! use canforge_sim::{Engines, Run};
//!
//! let scenario = Scenario::parse("bus.toml", r#"
//!     version = 1
//!     duration = "1ms"
//!     bus = { bitrate = "500k" }
//!     node = [{ name = "brake", message = [{ frame = "123#11", at = "0s" }] }, { name = "dash" }]
//! "#)?;
//! let report = Report::new("bus.toml");
//! let mut run = Run::new(&scenario, Engines::default())?;
//! report.follow(&mut run);
//! let summary = run.finish()?;
//! assert!(report.with_summary(summary).html().contains("123#11"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod choice;
mod cutter;
mod episode;
mod page;
mod timeline;
mod track;
mod view;

use std::cell::RefCell;
use std::collections::BTreeMap;

use canforge_sim::{Fate, Run, Sight, Summary, Time};
use serde_json::json;

use cutter::Cutter;
use timeline::Timeline;

/// The version of the data in the page.
const VERSION: u32 = 1;

/// A report in the making.
#[must_use]
pub struct Report {
    title: String,
    summary: Option<Summary>,
    warnings: Vec<String>,
    timeline: RefCell<Timeline>,
    cutter: RefCell<Cutter>,
    /// For each message that was sent, its longest latency and when that frame ended.
    slowest: RefCell<BTreeMap<usize, (Time, Time)>>,
}

impl Report {
    /// An empty report with this heading.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            summary: None,
            warnings: Vec::new(),
            timeline: RefCell::default(),
            cutter: RefCell::default(),
            slowest: RefCell::default(),
        }
    }

    /// Also shows the bits of the frame that is on the bus at each of `times`, or comes next, and of the two after it.
    pub fn showing(mut self, times: impl IntoIterator<Item = Time>) -> Self {
        self.cutter.get_mut().choice.ask_for(times);
        self
    }

    /// Watches `run`, which has not started, until it ends.
    pub fn follow<'a>(&'a self, run: &mut Run<'a>) {
        run.simulation().watch(|time, sight| self.see(time, sight));
        run.on_record(|record| {
            if record.fate == Fate::Sent {
                let this = (record.ended - record.released, record.ended);
                let mut slowest = self.slowest.borrow_mut();
                let worst = slowest.entry(record.message).or_insert(this);
                *worst = this.max(*worst);
            }
        });
    }

    /// Takes the next sight, for a bus that is no [`Run`].
    pub fn see(&self, time: Time, sight: &Sight) {
        self.timeline.borrow_mut().see(time, sight);
        self.cutter.borrow_mut().see(time, sight);
    }

    /// Adds the tables of messages and nodes, and the summary's warnings.
    pub fn with_summary(mut self, mut summary: Summary) -> Self {
        self.warnings.append(&mut summary.warnings);
        self.summary = Some(summary);
        self
    }

    /// Adds warnings to the top of the page.
    pub fn with_warnings(mut self, warnings: impl IntoIterator<Item = String>) -> Self {
        self.warnings.extend(warnings);
        self
    }

    /// The page.
    pub fn html(self) -> String {
        let (timeline, cutter) = (self.timeline.into_inner(), self.cutter.into_inner());
        let slowest = self.slowest.into_inner().into_iter();
        let slowest = slowest.map(|(message, (_, ended))| (message, ended.as_micros_f64()));
        page::html(&json!({
            "version": VERSION,
            "title": self.title,
            "warnings": self.warnings,
            // A script would round a number of 64 bits.
            "seed": self.summary.as_ref().map(|summary| summary.seed.to_string()),
            "summary": self.summary,
            "slowest_at_us": BTreeMap::from_iter(slowest),
            "timeline": timeline.charts(),
            "totals": cutter.totals,
            "views": cutter.views,
        }))
    }
}
