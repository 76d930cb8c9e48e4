//! Statistics of many times, in bounded memory.

use hdrhistogram::Histogram;
use serde::Serialize;

use crate::Time;

/// Gathers latencies. Quantiles are good to 1 %, and all else is exact.
#[derive(Clone, Debug)]
pub struct Latencies {
    nanos: Histogram<u64>,
    min: Time,
    max: Time,
    total_picos: u128,
}

/// Latencies in microseconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LatencySummary {
    /// The shortest.
    pub min: f64,
    /// The mean.
    pub mean: f64,
    /// 99 % are no longer than this.
    pub p99: f64,
    /// The longest.
    pub max: f64,
}

impl Default for Latencies {
    fn default() -> Self {
        Self {
            nanos: Histogram::new(2).expect("2 digits are within the limit"),
            min: Time::MAX,
            max: Time::ZERO,
            total_picos: 0,
        }
    }
}

impl Latencies {
    /// Adds one.
    pub fn record(&mut self, latency: Time) {
        self.nanos
            .record(latency.as_nanos())
            .expect("the histogram grows to any Time");
        self.min = self.min.min(latency);
        self.max = self.max.max(latency);
        self.total_picos += u128::from(latency.as_picos());
    }

    /// `None` while there is none.
    pub fn summary(&self) -> Option<LatencySummary> {
        let mean = self.total_picos.checked_div(self.nanos.len().into())?;
        let p99 = Time::from_nanos(self.nanos.value_at_quantile(0.99));
        Some(LatencySummary {
            min: self.min.as_micros_f64(),
            mean: Time::from_picos(mean as u64).as_micros_f64(),
            p99: p99.clamp(self.min, self.max).as_micros_f64(),
            max: self.max.as_micros_f64(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_summary_of_one_to_a_thousand_microseconds() {
        let mut latencies = Latencies::default();
        assert_eq!(latencies.summary(), None);
        (1..=1000).for_each(|micros| latencies.record(Time::from_micros(micros)));
        let summary = latencies.summary().unwrap();
        assert_eq!(
            (summary.min, summary.mean, summary.max),
            (1.0, 500.5, 1000.0)
        );
        assert!((990.0..999.9).contains(&summary.p99), "{summary:?}");
    }
}
