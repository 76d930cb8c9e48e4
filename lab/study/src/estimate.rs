//! A mean over seeds, and how far it can be trusted.

use serde::Serialize;

/// Student's t at 97.5 %, for 1 to 10 degrees of freedom.
const T_QUANTILES: [f64; 10] = [
    12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228,
];

/// The mean of independent runs, with its 95 % confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of the interval; none from a single run.
    pub ci95: Option<f64>,
}

impl Estimate {
    /// From one value for each run; `None` without any.
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values = Vec::from_iter(values);
        let freedom = values.len().checked_sub(1)?;
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let ci95 =
            (freedom > 0).then(|| t_quantile(freedom) * (squares / freedom as f64 / count).sqrt());
        Some(Self { mean, ci95 })
    }
}

/// Beyond the table, the start of the series in 1 / `freedom` is right to three places.
fn t_quantile(freedom: usize) -> f64 {
    let n = freedom as f64;
    let series = 1.96 + 2.372 / n + 2.822 / n.powi(2) + 2.556 / n.powi(3);
    T_QUANTILES.get(freedom - 1).copied().unwrap_or(series)
}

#[test]
fn the_interval_follows_students_t() {
    let three = Estimate::of([1.0, 2.0, 3.0]).unwrap();
    assert_eq!(three.mean, 2.0);
    assert!((three.ci95.unwrap() - 2.484).abs() < 1e-3);
    assert!((t_quantile(11) - 2.201).abs() < 1e-3 && (t_quantile(30) - 2.042).abs() < 1e-3);
    assert_eq!(Estimate::of([5.0]).unwrap().ci95, None);
    assert_eq!(Estimate::of([]), None);
}
