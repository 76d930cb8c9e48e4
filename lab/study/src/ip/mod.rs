//! TCP over CAN: its goodput, what chunk size and link do to that, and what it does to real-time frames.
//!
//! `bench` makes one transfer, and `real_time` adds a periodic frame to it.

mod bench;
mod real_time;

use std::io::Write;

use canforge_formats::Error;
use canforge_sim::engine::EngineKind;
use canforge_sim::scenario::{BusSpec, LinkKind};
use rayon::prelude::*;
use serde::Serialize;

use crate::{Axis, Chart, Series};
use bench::Case;
pub use real_time::RealTimeDelay;

/// Table 2 of the paper, at 500 kbit/s with segments of 536 bytes: a chunk's bytes, and bytes a second.
const PAPER: [(usize, f64); 6] = [
    (1, 780.0),
    (4, 2910.0),
    (16, 8900.0),
    (64, 18_020.0),
    (256, 24_760.0),
    (1024, 26_080.0),
];
const PAPER_BITRATE: u32 = 500_000;
const PAPER_MSS: usize = 536;
/// The bytes that IP and TCP add to a segment, and those with Ethernet's.
const IP_HEADERS: usize = 40;
const ETHERNET_HEADERS: usize = IP_HEADERS + 14;
/// The paper's stack put up to so many chunks in a segment.
const MERGED_CHUNKS: usize = 3;
/// The comparisons stop after so many writes or bytes, which make the handshake a small part.
const SIDE_WRITES: usize = 100;
const SIDE_BYTES: u64 = 32_000;

/// What to measure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// With a data bit rate, the fragments are FD frames.
    pub bus: BusSpec,
    /// The most bytes in a TCP segment.
    pub mss: usize,
    /// The size of the main transfer.
    pub bytes: u64,
    /// Decides the data and the phases of the clocks.
    pub seed: u64,
    /// What runs the cores.
    pub engine: EngineKind,
}

impl Options {
    /// The paper's experiment on this bus: 1 MB in segments of 536 bytes.
    pub fn new(bus: BusSpec) -> Self {
        Self {
            bus,
            mss: PAPER_MSS,
            bytes: 1_000_000,
            seed: 0,
            engine: EngineKind::default(),
        }
    }

    /// The paper's equations 1 and 2, which leave acknowledgements out and know no FD.
    fn ceiling(&self, segment: usize, headers: usize) -> Option<f64> {
        // A fragment carries 7 bytes of 8, and its 64 bits take 114 on the wire.
        let on_wire = (segment + headers) as f64 * 8.0 / 7.0 * 114.0 / 64.0;
        let ceiling = f64::from(self.bus.bitrate) / 8.0 * segment as f64 / on_wire;
        self.bus.data_bitrate.is_none().then_some(ceiling)
    }
}

/// The fields are the keys of `canforge study ip --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Results {
    /// The size of the main transfer.
    pub bytes: u64,
    /// The most bytes in a segment.
    pub mss: usize,
    /// From the first SYN to the last byte, in simulated time.
    pub goodput_bytes_per_s: f64,
    /// Every byte arrived unchanged, in the main transfer and in those of `chunks` and `links`.
    pub intact: bool,
    /// The paper's ceiling for classic frames.
    pub formula_bytes_per_s: Option<f64>,
    /// Goodput against the size of a write.
    pub chunks: Vec<ChunkGoodput>,
    /// Goodput over each kind of link.
    pub links: Vec<LinkGoodput>,
    /// What a saturating transfer does to a real-time frame.
    pub real_time: Vec<RealTimeDelay>,
}

/// The goodput with one size of chunk.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChunkGoodput {
    /// The bytes in a chunk.
    pub chunk: usize,
    /// With each chunk acknowledged before the next.
    pub single_bytes_per_s: f64,
    /// With three chunks at a time, which is the most that the paper's stack merged.
    pub merged_bytes_per_s: f64,
    /// What the paper measured, if the bus and the segments are the paper's.
    pub paper_bytes_per_s: Option<f64>,
    /// Its ceiling for three chunks in a segment.
    pub formula_bytes_per_s: Option<f64>,
}

/// The goodput over one kind of link.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LinkGoodput {
    /// How IP is carried.
    pub link: LinkKind,
    /// The identifiers have 29 bits.
    pub extended: bool,
    /// What was measured.
    pub goodput_bytes_per_s: f64,
    /// The paper's ceiling for classic frames with 11 bits.
    pub formula_bytes_per_s: Option<f64>,
}

/// Runs the study. The main transfer writes its datagrams to `pcap`, and tells `progress` the share that has arrived.
pub fn run(
    options: &Options,
    pcap: Option<&mut (dyn Write + Send)>,
    progress: impl Fn(f64) + Send,
) -> Result<Results, Error> {
    let main = Case::new(options.bytes);
    main.check(options)?;
    let (main, sides) = rayon::join(
        move || main.measure(options, pcap, progress),
        || {
            Ok::<_, Error>((
                chunks(options)?,
                links(options)?,
                real_time::measure(options)?,
            ))
        },
    );
    let (main, (chunks, links, real_time)) = (main?, sides?);
    let (chunks, chunks_intact): (_, Vec<_>) = chunks.into_iter().unzip();
    let (links, links_intact): (_, Vec<_>) = links.into_iter().unzip();
    Ok(Results {
        bytes: options.bytes,
        mss: options.mss,
        goodput_bytes_per_s: main.goodput_bytes_per_s,
        intact: main.intact
            && chunks_intact
                .into_iter()
                .chain(links_intact)
                .all(|intact| intact),
        formula_bytes_per_s: options.ceiling(options.mss, IP_HEADERS),
        chunks,
        links,
        real_time,
    })
}

/// Each row, and whether its transfers were intact.
fn chunks(options: &Options) -> Result<Vec<(ChunkGoodput, bool)>, Error> {
    let bus = &options.bus;
    let is_papers =
        (bus.bitrate, bus.data_bitrate, options.mss) == (PAPER_BITRATE, None, PAPER_MSS);
    let measure = |chunk: usize| {
        let mut case = Case::new(
            options
                .bytes
                .min(SIDE_BYTES)
                .min((SIDE_WRITES * chunk) as u64),
        );
        case.chunk = Some(chunk);
        case.measure(options, None, |_| {})
    };
    let row = |(chunk, paper)| {
        let (single, merged) = (measure(chunk)?, measure(MERGED_CHUNKS * chunk)?);
        let row = ChunkGoodput {
            chunk,
            single_bytes_per_s: single.goodput_bytes_per_s,
            merged_bytes_per_s: merged.goodput_bytes_per_s,
            paper_bytes_per_s: is_papers.then_some(paper),
            formula_bytes_per_s: options
                .ceiling(options.mss.min(MERGED_CHUNKS * chunk), IP_HEADERS),
        };
        Ok((row, single.intact && merged.intact))
    };
    PAPER.into_par_iter().map(row).collect()
}

fn links(options: &Options) -> Result<Vec<(LinkGoodput, bool)>, Error> {
    let row = |(link, extended, headers): (LinkKind, bool, usize)| {
        let mut case = Case::new(options.bytes.min(SIDE_BYTES));
        (case.link, case.extended) = (link, extended);
        let transfer = case.measure(options, None, |_| {})?;
        let row = LinkGoodput {
            link,
            extended,
            goodput_bytes_per_s: transfer.goodput_bytes_per_s,
            formula_bytes_per_s: options.ceiling(options.mss, headers).filter(|_| !extended),
        };
        Ok((row, transfer.intact))
    };
    let kinds = [
        (LinkKind::Static, false, IP_HEADERS),
        (LinkKind::Aoc, false, IP_HEADERS),
        (LinkKind::Eoc, false, ETHERNET_HEADERS),
        (LinkKind::Static, true, IP_HEADERS),
    ];
    kinds.into_par_iter().map(row).collect()
}

impl Results {
    /// Its plots.
    pub fn charts(&self) -> Vec<Chart> {
        let points = |rate: fn(&ChunkGoodput) -> Option<f64>| {
            Vec::from_iter(
                (self.chunks.iter()).filter_map(|row| Some((row.chunk as f64, rate(row)? / 1e3))),
            )
        };
        let (x, y) = (
            Axis::logarithmic("chunk (bytes)"),
            Axis::linear("goodput (kB/s)"),
        );
        let mut goodput = Chart::new("ip-goodput", "TCP goodput against chunk size", x, y)
            .with(Series::measured(
                "one chunk at a time",
                points(|row| Some(row.single_bytes_per_s)),
            ))
            .with(Series::measured(
                "three at a time",
                points(|row| Some(row.merged_bytes_per_s)),
            ));
        if let ceiling @ [_, ..] = &points(|row| row.formula_bytes_per_s)[..] {
            goodput = goodput.with(Series::predicted("the paper's ceiling", ceiling.to_vec()));
        }
        if let paper @ [_, ..] = &points(|row| row.paper_bytes_per_s)[..] {
            goodput = goodput.with(Series::measured("the paper's Table 2", paper.to_vec()));
        }
        vec![goodput, real_time::chart(&self.real_time)]
    }
}
