//! The held-out frames under one method's masks.

use std::collections::BTreeMap;

use canforge_analysis::masks::{Method, stuff_bits};
use canforge_analysis::residual::{Fields, Stream, pair_errors_per_hour};
use canforge_analysis::wire::{TRAILER_BITS, Wire};
use canforge_stack::Frame;
use canforge_stack::masks::{Key, xor};

use super::{MethodReport, Options, Pairs, Residual};

const BIT_ERROR_RATES: [f64; 10] = [
    1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3,
];

/// The populations that are studied.
pub(super) struct Traffic {
    pub(super) identifiers: usize,
    /// Frames a second.
    pub(super) rates: BTreeMap<Key, f64>,
}

#[derive(Clone, Default)]
pub(super) struct Tally {
    /// The frames with each number of stuff bits in the data field.
    histogram: Vec<u64>,
    wire_stuff_bits: u64,
    seconds: f64,
    /// The classic and the FD frames of each population.
    groups: BTreeMap<(Key, bool), Group>,
}

#[derive(Clone)]
struct Group {
    fields: Fields,
    frames: u64,
    /// Classic frames with more than one stuff bit in the data field.
    exposed: u64,
    bits: u64,
    squares: u64,
    shortest: u64,
    longest: u64,
}

impl Group {
    fn new(frame: &Frame, wire: &Wire) -> Self {
        Self {
            fields: Fields {
                id: if frame.is_extended() { 29 } else { 11 },
                data: 8 * frame.data().len() as u32,
                crc: wire.crc_bits() as u32,
            },
            frames: 0,
            exposed: 0,
            bits: 0,
            squares: 0,
            shortest: u64::MAX,
            longest: 0,
        }
    }

    fn mean(&self, total: u64) -> f64 {
        total as f64 / self.frames as f64
    }

    fn variance(&self) -> f64 {
        (self.mean(self.squares) - self.mean(self.bits).powi(2)).max(0.0)
    }
}

impl Tally {
    pub(super) fn add(&mut self, key: Key, frame: &Frame, mask: &[u8], options: &Options) {
        let in_data = stuff_bits(frame.data(), mask) as usize;
        self.histogram
            .resize(self.histogram.len().max(in_data + 1), 0);
        self.histogram[in_data] += 1;

        let wire = Wire::of(&xor(frame, mask));
        let (bits, fast) = (wire.bits().len() + TRAILER_BITS, wire.data_phase_bits());
        self.wire_stuff_bits += wire.stuff_bits() as u64;
        self.seconds += (bits - fast) as f64 / f64::from(options.bitrate)
            + fast as f64 / f64::from(options.data_bitrate.unwrap_or(options.bitrate));

        let entry = self.groups.entry((key, frame.is_fd()));
        let (group, bits) = (
            entry.or_insert_with(|| Group::new(frame, &wire)),
            bits as u64,
        );
        group.frames += 1;
        group.exposed += u64::from(in_data > 1 && !frame.is_fd());
        group.bits += bits;
        group.squares += bits * bits;
        (group.shortest, group.longest) = (group.shortest.min(bits), group.longest.max(bits));
    }

    pub(super) fn report(
        &self,
        method: Method,
        raw: &Self,
        pairs: Pairs,
        traffic: &Traffic,
    ) -> MethodReport {
        let frames = self.histogram.iter().sum::<u64>() as f64;
        let mean = |of: fn(&Group) -> f64| {
            let groups = self.groups.values();
            groups
                .map(|group| of(group) * group.frames as f64)
                .sum::<f64>()
                / frames
        };
        let in_data: u64 = self
            .histogram
            .iter()
            .zip(0..)
            .map(|(frames, bits)| frames * bits)
            .sum();
        let mean_frame_bits = mean(|group| group.mean(group.bits));
        let streams = self.streams(traffic);
        let residual = |bit_error_rate| Residual {
            bit_error_rate,
            estimated: (streams.iter())
                .map(|stream| stream.errors_per_hour(traffic.identifiers, bit_error_rate))
                .sum(),
            measured: pair_errors_per_hour(
                pairs.undetected as f64 / pairs.frames.max(1) as f64,
                mean_frame_bits - TRAILER_BITS as f64,
                traffic.rates.values().sum(),
                bit_error_rate,
            ),
        };
        MethodReport {
            method,
            mean_stuff_bits: in_data as f64 / frames,
            p_multi_stuff: self.histogram.iter().skip(2).sum::<u64>() as f64 / frames,
            stuff_distribution: self
                .histogram
                .iter()
                .map(|&count| count as f64 / frames)
                .collect(),
            mean_wire_stuff_bits: self.wire_stuff_bits as f64 / frames,
            mean_frame_bits,
            jitter_rms_bits: mean(Group::variance).sqrt(),
            jitter_range_bits: mean(|group| (group.longest - group.shortest) as f64),
            mean_frame_us: 1e6 * self.seconds / frames,
            bus_time_saved: 1.0 - self.seconds / raw.seconds,
            pairs,
            errors_per_hour: BIT_ERROR_RATES.map(residual).to_vec(),
        }
    }

    fn streams(&self, traffic: &Traffic) -> Vec<Stream> {
        let stream = |(&(key, fd), group): (&(Key, bool), &Group)| {
            let others = self.groups.get(&(key, !fd)).map_or(0, |twin| twin.frames);
            Stream {
                fields: group.fields,
                frame_bits: group.mean(group.bits),
                // The classic and the FD frames of a population share its rate.
                rate: traffic.rates[&key] / group.mean(group.frames + others),
                exposed: group.mean(group.exposed),
            }
        };
        self.groups.iter().map(stream).collect()
    }
}
