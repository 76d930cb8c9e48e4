//! Load and error counters over time.

use std::cmp::Reverse;

use canforge_sim::{Sight, Time};
use serde_json::{Value, json};

/// Doubling it gives 1 ms, 2 ms and so on.
const FIRST_STEP: Time = Time::from_nanos(15_625);
const LOAD_BINS: u64 = 128;
const COUNTER_BINS: u64 = 512;
/// The nodes whose counters are drawn: those with the highest.
const MOST_LINES: usize = 8;

/// Bins of equal length from time 0. When there would be too many, neighbours merge.
struct Series {
    most: u64,
    merge: fn(u64, u64) -> u64,
    step: Time,
    bins: Vec<u64>,
}

impl Series {
    fn new(most: u64, merge: fn(u64, u64) -> u64) -> Self {
        Self {
            most,
            merge,
            step: FIRST_STEP,
            bins: Vec::new(),
        }
    }

    /// Merges a value into each bin from `start` to `end`. `value` gets the time that the bin shares with those.
    fn cover(&mut self, start: Time, end: Time, value: impl Fn(Time) -> u64) {
        while end > self.step * self.most {
            let merged = self
                .bins
                .chunks(2)
                .map(|pair| pair.iter().copied().fold(0, self.merge));
            (self.bins, self.step) = (merged.collect(), self.step * 2);
        }
        let step = self.step.as_picos();
        let after = end.as_picos().div_ceil(step);
        self.bins.resize(self.bins.len().max(after as usize), 0);
        for index in start.as_picos() / step..after {
            let shared = end.min(self.step * (index + 1)) - start.max(self.step * index);
            let bin = &mut self.bins[index as usize];
            *bin = (self.merge)(*bin, value(shared));
        }
    }
}

/// The highest TEC and REC of one node in each bin.
struct Counters {
    name: String,
    since: Time,
    values: [u64; 2],
    series: [Series; 2],
}

impl Counters {
    fn hold_until(&mut self, time: Time) {
        for (series, value) in self.series.iter_mut().zip(self.values) {
            series.cover(self.since, time, |_| value);
        }
        self.since = time;
    }

    fn peak(&self) -> u64 {
        let bins = self.series.iter().flat_map(|series| &series.bins);
        bins.copied().max().unwrap_or(0)
    }
}

pub(crate) struct Timeline {
    /// The last edge or the end, and the busy time up to it.
    last: (Time, Time),
    /// Busy picoseconds.
    load: Series,
    nodes: Vec<Counters>,
}

impl Default for Timeline {
    fn default() -> Self {
        Self {
            last: Default::default(),
            load: Series::new(LOAD_BINS, u64::saturating_add),
            nodes: Vec::new(),
        }
    }
}

impl Timeline {
    pub(crate) fn see(&mut self, time: Time, sight: &Sight) {
        match *sight {
            Sight::Node { ref name, .. } => self.nodes.push(Counters {
                name: name.clone(),
                since: time,
                values: [0; 2],
                series: [(); 2].map(|()| Series::new(COUNTER_BINS, u64::max)),
            }),
            Sight::Counters(node, seen) => {
                let node = &mut self.nodes[node.index()];
                node.hold_until(time);
                node.values = [seen.tec.into(), seen.rec.into()];
            }
            Sight::Edge { busy, .. } | Sight::End(busy) => {
                // Between two edges, the busy part comes first.
                let (start, before) = std::mem::replace(&mut self.last, (time, busy));
                self.load
                    .cover(start, start + (busy - before), Time::as_picos);
            }
            _ => {}
        }
    }

    pub(crate) fn charts(mut self) -> Value {
        let (end, busy) = self.last;
        self.load.cover(end, end, |_| 0);
        let step = self.load.step;
        let load = (0..).zip(&self.load.bins).map(|(index, &busy)| {
            let length = step.min(end - step * index).as_picos();
            (1000.0 * busy as f64 / length as f64).round() / 1000.0
        });
        self.nodes.iter_mut().for_each(|node| node.hold_until(end));
        self.nodes.retain(|node| node.peak() > 0);
        self.nodes.sort_by_cached_key(|node| Reverse(node.peak()));
        let counters = self.nodes.iter().take(MOST_LINES).map(|node| {
            let [tec, rec] = &node.series;
            json!({ "node": node.name, "step_us": tec.step.as_micros_f64(), "tec": tec.bins, "rec": rec.bins })
        });
        json!({
            "duration_us": end.as_micros_f64(),
            "busy_us": busy.as_micros_f64(),
            "step_us": step.as_micros_f64(),
            "load": Vec::from_iter(load),
            "counters": Vec::from_iter(counters),
            "more_counters": self.nodes.len().saturating_sub(MOST_LINES),
        })
    }
}
