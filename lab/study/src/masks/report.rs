//! The results, and their plots.

use canforge_analysis::masks::Method;
use canforge_formats::id_text;
use canforge_stack::masks::Key;
use serde::{Serialize, Serializer};

use super::Injection;
use crate::{Axis, Chart, Series};

/// What the study found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// All the frames of the log.
    pub frames: u64,
    /// Those that have nothing to mask.
    pub without_payload: u64,
    /// The populations that are too small.
    pub left_out: Vec<LeftOut>,
    /// The number of the others.
    pub populations: usize,
    /// The frames in their second halves.
    pub judged: u64,
    /// Their frames a second, both halves together.
    pub frames_per_s: f64,
    /// Whether that comes from the log's times, and not from the paper's period of 10 ms.
    pub timed: bool,
    /// One for each of [`Method::ALL`].
    #[serde(serialize_with = "by_name")]
    pub methods: Vec<MethodReport>,
    /// An undetected pair of a classic frame and one of an FD frame on a simulated bus, if the search found any.
    pub injections: Vec<Injection>,
}

/// Frames of one identifier and length that got no mask.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// The identifier in hex.
    pub id: String,
    /// The bytes in the payload.
    pub length: usize,
    /// How many there are.
    pub frames: u64,
}

impl LeftOut {
    pub(super) fn new((key, frames): (Key, u64)) -> Self {
        Self {
            id: id_text(key.id()),
            length: key.length(),
            frames,
        }
    }
}

/// The held-out frames under the masks of one method. Shares run from 0 to 1.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MethodReport {
    /// The method.
    #[serde(skip)]
    pub method: Method,
    /// The mean stuff bits of the data field alone.
    pub mean_stuff_bits: f64,
    /// The share of frames with more than one there.
    pub p_multi_stuff: f64,
    /// The shares with none, one, two and so on.
    pub stuff_distribution: Vec<f64>,
    /// The mean stuff bits of the whole frame, less the fixed ones of FD.
    pub mean_wire_stuff_bits: f64,
    /// The mean length, from SOF to the end of the intermission.
    pub mean_frame_bits: f64,
    /// Its standard deviation within a population.
    pub jitter_rms_bits: f64,
    /// A population's longest frame less its shortest, averaged over the frames.
    pub jitter_range_bits: f64,
    /// The mean length as a time.
    pub mean_frame_us: f64,
    /// The share of the unmasked frames' time that is saved.
    pub bus_time_saved: f64,
    /// The two-bit errors.
    pub pairs: Pairs,
    /// The residual errors at each bit error rate.
    pub errors_per_hour: Vec<Residual>,
}

/// The pairs of flipped bits in some frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Pairs {
    /// The frames.
    pub frames: u64,
    /// All their pairs.
    pub tried: u64,
    /// Those after which a receiver accepts a different frame.
    pub undetected: u64,
    /// The same count when each payload is sent in an ISO FD frame.
    pub undetected_as_fd: u64,
}

/// Wrong frames an hour at one receiver.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Residual {
    /// The probability that a bit is flipped.
    pub bit_error_rate: f64,
    /// By the paper's equation 7.
    pub estimated: f64,
    /// From the undetected pairs.
    pub measured: f64,
}

fn by_name<S: Serializer>(methods: &[MethodReport], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(methods.iter().map(|report| (report.method.name(), report)))
}

impl Report {
    /// The distribution of stuff bits, the bus time and jitter, and the residual errors. `source` ends each title.
    pub fn charts(&self, source: &str) -> Vec<Chart> {
        let chart = |name, title, x, y| Chart::new(name, format!("{title}: {source}"), x, y);
        let percent = || Axis::linear("frames (%)");
        let in_data = Axis::linear("stuff bits in the data field");
        let mut stuffing = chart("masks-stuff-bits", "Stuff bits", in_data, percent());
        let (length, jitter) = (
            Axis::linear("bus time saved (%)"),
            Axis::linear("jitter (bits, RMS)"),
        );
        let mut timing = chart("masks-frame-length", "Frame length", length, jitter);
        let (rate, errors) = (
            Axis::logarithmic("bit error rate"),
            Axis::logarithmic("errors an hour"),
        );
        let mut residual = chart("masks-residual-errors", "Residual errors", rate, errors);
        for report in &self.methods {
            let name = report.method.name();
            let shares = (0..).zip(&report.stuff_distribution);
            let shares = shares.map(|(bits, share)| (f64::from(bits), 100.0 * share));
            stuffing = stuffing.with(Series::measured(name, shares));
            let point = (100.0 * report.bus_time_saved, report.jitter_rms_bits);
            timing = timing.with(Series::measured(name, [point]));

            let rows = || report.errors_per_hour.iter();
            let found = format!("{name}, pairs found: {}", report.pairs.undetected);
            let measured = rows().map(|row| (row.bit_error_rate, row.measured));
            let estimated = rows().map(|row| (row.bit_error_rate, row.estimated));
            residual = residual
                .with(Series::measured(found, measured))
                .with(Series::predicted(format!("{name}, equation 7"), estimated));
        }
        vec![stuffing, timing, residual]
    }
}
