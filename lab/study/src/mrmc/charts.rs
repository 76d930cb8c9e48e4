//! The plots of the two sweeps.

use super::{Case, Estimates, Policy, Study};
use crate::{Axis, Chart, Estimate, Series};

/// The end of a file's name, the label of the axis, and the figure.
type Measure = (&'static str, &'static str, fn(&Estimates) -> Estimate);

const GAIN: &str = "gain";
const MEASURES: [Measure; 8] = [
    (GAIN, "gain in mean response over standard CAN, %", |run| {
        run.mean_gain_percent
    }),
    ("mean", "mean response, µs", |run| run.mean_response_us),
    ("worst", "worst response in a run, µs", |run| {
        run.max_response_us
    }),
    ("late", "deadline misses in a run", |run| {
        run.deadline_misses
    }),
    ("retries", "retransmissions in a run", |run| {
        run.retransmissions
    }),
    ("lost-high", "high receptions lost in a run", |run| {
        run.lost_high_critical
    }),
    ("lost-low", "low receptions lost in a run", |run| {
        run.lost_low_critical
    }),
    (
        "lost-non-critical",
        "non-critical receptions lost in a run",
        |run| run.lost_non_critical,
    ),
];

impl Study {
    /// Each figure against the fault rate at either node, and against the load.
    pub fn charts(&self) -> Vec<Chart> {
        let mut charts = Vec::new();
        for measure in MEASURES {
            for paper in self.paper.iter().filter(|_| !self.rates.is_empty()) {
                let node = paper.faulty_node;
                let cases = Vec::from_iter(self.rates.iter().filter(|it| it.faulty_node == node));
                let title = format!("The paper's set, with faults at node {node}");
                let x = Axis::logarithmic("faults a second");
                let mut chart = chart(&format!("node{node}"), title, x, measure, &cases);
                if measure.0 == GAIN {
                    let level = cases
                        .iter()
                        .map(|it| (it.fault_rate, paper.reported_percent));
                    chart = chart.with(Series::predicted("the paper's figure", level));
                }
                charts.push(chart);
            }
            if !self.loads.is_empty() {
                let title = format!("Generated sets, with {} faults a second", self.fault_rate);
                let (x, cases) = (Axis::linear("load, %"), Vec::from_iter(&self.loads));
                charts.push(chart("load", title, x, measure, &cases));
            }
        }
        charts
    }
}

fn chart(
    name: &str,
    title: String,
    x: Axis,
    (ending, label, of): Measure,
    cases: &[&Case],
) -> Chart {
    let empty = Chart::new(
        format!("mrmc-{name}-{ending}"),
        title,
        x,
        Axis::linear(label),
    );
    Policy::ALL.iter().fold(empty, |chart, &policy| {
        let points = cases
            .iter()
            .filter(|case| case.policy == policy)
            .map(|case| {
                let (x, y) = (
                    case.load_percent.unwrap_or(case.fault_rate),
                    of(&case.per_run),
                );
                (x, y.mean, y.ci95.unwrap_or(0.0))
            });
        chart.with(Series::with_errors(policy.name(), points))
    })
}
