//! What `campaign` and `merge` write and print.

use std::fmt::Display;
use std::path::Path;

use canforge::formats::{Error, OutputFile};
use canforge::study::campaign::{Counts, Flip, Outcome, Results, Shard, Summary, Verdict};

use crate::console::{Console, Table};
use crate::failure::Result;
use crate::files::Inputs;

const MOST_FINDINGS: usize = 20;

/// The file that `--out` names, if any.
pub(crate) struct Destination(Option<OutputFile>);

impl Destination {
    /// Starts the file before the work, unless it would take the place of one of `inputs`.
    pub(crate) fn create(out: Option<&Path>, inputs: &Inputs) -> Result<Self> {
        inputs.protect_from(out.map(|out| ("--out", out)).as_slice())?;
        Ok(Self(out.map(OutputFile::create).transpose()?))
    }

    /// Writes the file, and prints the summary unless the file has standard output.
    pub(crate) fn deliver(self, results: &Results, console: &Console) -> Result {
        if let Some(mut file) = self.0 {
            let path = file.path().to_owned();
            results
                .write(&mut file)
                .map_err(|error| Error::io("write", &path, &error))?;
            file.commit()?;
            if OutputFile::is_stdout(&path) {
                return Ok(());
            }
        }
        let summary = results.summary();
        console.print(text(&summary), &summary)
    }
}

fn text(summary: &Summary) -> String {
    let campaign = &summary.campaign;
    let mut about = Table::new(&["flips", &campaign.faults]);
    about.row(&[&"frames", &campaign.frames]);
    if summary.shard != Shard::WHOLE {
        about.row(&[&"shard", &summary.shard]);
    }

    let classes = Vec::from_iter(Outcome::ALL.iter().map(|outcome| format!(">{outcome}")));
    let headings = ["flipped at", ">runs"]
        .into_iter()
        .chain(classes.iter().map(String::as_str));
    let mut totals = Table::new(&Vec::from_iter(headings));
    let mut row = |site: &str, counts: &Counts| {
        let numbers = Outcome::ALL.iter().map(|&outcome| counts.of(outcome));
        let numbers = Vec::from_iter([counts.total()].into_iter().chain(numbers));
        let mut cells: Vec<&dyn Display> = vec![&site];
        cells.extend(numbers.iter().map(|number| number as &dyn Display));
        totals.row(&cells);
    };
    for site in &summary.sites {
        row(site.node.as_deref().unwrap_or("whole bus"), &site.outcomes);
    }
    row("total", &summary.outcomes);
    format!("{about}\n{totals}\n{}", findings(summary))
}

fn findings(summary: &Summary) -> String {
    if summary.findings.is_empty() {
        return "Every run was masked or recovered.\n".to_owned();
    }
    let mut table = Table::new(&["outcome", ">frames", "to replay the first"]);
    for finding in summary.findings.iter().take(MOST_FINDINGS) {
        let options = Vec::from_iter(finding.flips.iter().map(option));
        table.row(&[&finding.outcome, &finding.runs, &options.join(" ")]);
    }
    match summary.findings.len().saturating_sub(MOST_FINDINGS) {
        0 => table.to_string(),
        more => format!("{table}and {more} more, which --json lists\n"),
    }
}

/// A node's name stays text when this is pasted into a shell.
fn option(flip: &Flip) -> String {
    let text = flip.to_string();
    match text
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || ":.@_-".contains(c))
    {
        true => format!("--flip {text}"),
        false => format!("--flip '{}'", text.replace('\'', r"'\''")),
    }
}

pub(super) fn verdict(verdict: &Verdict) -> String {
    let head = format!(
        "outcome  {}\nerrors   {:+}\n",
        verdict.outcome, verdict.errors
    );
    if verdict.deliveries.is_empty() {
        return head;
    }
    let mut table = Table::new(&["node", ">copies", "of frame"]);
    for delivery in &verdict.deliveries {
        table.row(&[
            &delivery.node,
            &format!("{:+}", delivery.copies),
            &delivery.frame,
        ]);
    }
    format!("{head}\n{table}")
}
