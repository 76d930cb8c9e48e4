//! A [`Matrix`] as a table and as JSON.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::{Case, Matrix, Verdict};

const CLAUSE_WIDTH: usize = 8;
const CELL_WIDTH: usize = 9;

/// The sums over some verdicts.
#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    not_applicable: usize,
    trials: usize,
}

impl Tally {
    fn of<'a>(verdicts: impl IntoIterator<Item = &'a Verdict>) -> Self {
        let mut tally = Self::default();
        for verdict in verdicts {
            match verdict {
                Verdict::Passed { trials } => {
                    tally.passed += 1;
                    tally.trials += trials;
                }
                Verdict::Failed(_) => tally.failed += 1,
                Verdict::NotApplicable => tally.not_applicable += 1,
            }
        }
        tally
    }
}

/// The object of `canforge conformance --json`. `cases` holds those that apply to a preset that was
/// run, and `not_applicable` the clauses of the others.
impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.to_json().serialize(to)
    }
}

impl Matrix {
    fn to_json(&self) -> Value {
        let applies =
            |(_, verdicts): &&(_, Vec<_>)| Tally::of(verdicts).not_applicable < verdicts.len();
        let (run, skipped): (Vec<_>, Vec<_>) = self.rows.iter().partition(applies);
        let cases = run
            .iter()
            .map(|(case, verdicts)| self.case_json(case, verdicts));
        json!({
            "version": 1,
            "passed": self.passed(),
            "cases": Vec::from_iter(cases),
            "not_applicable": Vec::from_iter(skipped.iter().map(|(case, _)| case.clause())),
        })
    }

    fn case_json(&self, case: &Case, verdicts: &[Verdict]) -> Value {
        let results = self
            .columns
            .iter()
            .zip(verdicts)
            .map(|((preset, timing), verdict)| {
                let mut result = match verdict {
                    Verdict::Passed { trials } => json!({"verdict": "passed", "trials": trials}),
                    Verdict::Failed(failure) => {
                        json!({"verdict": "failed", "failure": failure.to_string()})
                    }
                    Verdict::NotApplicable => json!({"verdict": "not_applicable"}),
                };
                result["preset"] = preset.name().into();
                result["timing"] = timing.name().into();
                result
            });
        json!({
            "clause": case.clause(),
            "title": case.title(),
            "passed": Tally::of(verdicts).failed == 0,
            "results": Vec::from_iter(results),
        })
    }
}

fn write_row(
    f: &mut fmt::Formatter<'_>,
    label: &str,
    cells: impl Iterator<Item = impl fmt::Display>,
    title: &str,
) -> fmt::Result {
    let cells: String = cells.map(|cell| format!("{cell:>CELL_WIDTH$}")).collect();
    writeln!(
        f,
        "{}",
        format!("{label:CLAUSE_WIDTH$}{cells}  {title}").trim_end()
    )
}

impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_row(f, "", self.columns.iter().map(|(preset, _)| preset), "")?;
        write_row(
            f,
            "clause",
            self.columns.iter().map(|(_, timing)| timing),
            "",
        )?;
        for section in self.rows.chunk_by(|a, b| a.0.section() == b.0.section()) {
            writeln!(f, "\n{}", section[0].0.section())?;
            for (case, verdicts) in section {
                let cells = verdicts.iter().map(|verdict| match verdict {
                    Verdict::Passed { .. } => "pass",
                    Verdict::Failed(_) => "FAIL",
                    Verdict::NotApplicable => "n/a",
                });
                write_row(f, case.clause(), cells, case.title())?;
            }
        }
        for (case, preset, timing, failure) in self.failures() {
            writeln!(
                f,
                "\n{case}: fails on {preset} at the {timing} timing\n  {failure}"
            )?;
        }

        let column =
            |index: usize| Tally::of(self.rows.iter().map(|(_, verdicts)| &verdicts[index]));
        let tallies: Vec<_> = (0..self.columns.len()).map(column).collect();
        writeln!(f)?;
        write_row(f, "passed", tallies.iter().map(|tally| tally.passed), "")?;
        write_row(f, "failed", tallies.iter().map(|tally| tally.failed), "")?;
        write_row(
            f,
            "n/a",
            tallies.iter().map(|tally| tally.not_applicable),
            "",
        )?;
        write_row(f, "trials", tallies.iter().map(|tally| tally.trials), "")
    }
}
