//! The faults that MRMC+ does not always survive, tried one by one on a receiver beside a healthy one.

use canforge_formats::Error;
use canforge_sim::engine::EngineKind;
use canforge_sim::{Force, Random};
use canforge_stack::mrmc::{Criticality, Rid};
use canforge_stack::{Config, Field, Frame};
use serde::Serialize;

use super::Options;
use super::rig::{Hit, Rig};
use crate::jobs::of_each;

/// The RIDs of each seed whose headers are tried, by format. An extended header has six times the pairs.
const HEADERS: [usize; 2] = [4, 1];
const PAYLOADS: usize = 300;
/// Long enough to look like an idle bus, and short enough to leave a header's worth of payload.
const STUCK_BITS: std::ops::Range<usize> = 11..31;

/// What is done to the receiver's line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Experiment {
    /// One bit of a high frame, from SOF to the last before the DLC, is inverted.
    OneFlip,
    /// Two such bits are.
    TwoFlips,
    /// It sticks recessive for 11 to 30 bits of a non-critical frame, and reads the rest as a new frame.
    StuckLine,
    /// It sticks until a non-critical frame is acknowledged, and one bit of a high frame behind it is inverted.
    FlipInInterval,
    /// The same behind an FD frame of 64 bytes, whose interval is the longest.
    FlipInLongInterval,
    /// A non-critical frame is dropped, one bit from its ACK delimiter on is inverted, and a high frame follows.
    FlipInSilence,
}

impl Experiment {
    /// What is done, in a few words.
    pub const fn faults(self) -> &'static str {
        match self {
            Self::OneFlip => "one flip before the DLC",
            Self::TwoFlips => "two flips before the DLC",
            Self::StuckLine => "a stuck line that recovers",
            Self::FlipInInterval => "a stuck line, then a flip",
            Self::FlipInLongInterval => "the same behind 64 bytes",
            Self::FlipInSilence => "a drop, then a flip in its trailer",
        }
    }

    /// What counts as a failure.
    pub const fn failure(self) -> &'static str {
        match self {
            Self::StuckLine => "destroys a non-critical frame",
            _ => "loses a high reception",
        }
    }
}

/// How often one experiment defeats MRMC+.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Limit {
    /// What was done.
    pub experiment: Experiment,
    /// The identifiers had 29 bits.
    pub extended: bool,
    /// The receiver was in strict mode.
    pub strict: bool,
    /// How often it was done.
    pub trials: u64,
    /// How often that brought its [failure](Experiment::failure).
    pub failures: u64,
}

/// Runs every experiment with the engine and the seeds of `options`. Each seed draws a table's worth of RIDs.
pub fn run(options: &Options, progress: impl Fn(f64) + Sync) -> Result<Vec<Limit>, Error> {
    use Experiment::*;
    options.check()?;
    let mut limits = Vec::new();
    for experiment in [
        OneFlip,
        TwoFlips,
        StuckLine,
        FlipInInterval,
        FlipInLongInterval,
        FlipInSilence,
    ] {
        for (extended, strict) in [(false, false), (false, true), (true, false), (true, true)] {
            if !strict || matches!(experiment, OneFlip | TwoFlips) {
                limits.push(Limit {
                    experiment,
                    extended,
                    strict,
                    trials: 0,
                    failures: 0,
                });
            }
        }
    }
    let seeds = |limit: &Limit| Vec::from_iter(options.each_seed().map(|seed| (*limit, seed)));
    let jobs = Vec::from_iter(limits.iter().flat_map(seeds));
    let results = of_each(&jobs, progress, |&(limit, seed)| {
        Draw::new(options.engine, limit, seed).failures()
    });
    for (limit, results) in limits.iter_mut().zip(results.chunks(options.seeds)) {
        for &failed in results.iter().flatten() {
            limit.trials += 1;
            limit.failures += u64::from(failed);
        }
    }
    Ok(limits)
}

/// One experiment with one seed.
struct Draw {
    engine: EngineKind,
    limit: Limit,
    /// A table's worth.
    rids: Vec<Rid>,
    /// One that is not among them.
    unlisted: Rid,
    random: Random,
}

fn flip(bit: usize) -> Hit {
    (Force::Inverted, bit..bit + 1)
}

impl Draw {
    fn new(engine: EngineKind, limit: Limit, seed: u64) -> Self {
        let mut random = Random::new(seed, ("limits", "", limit.extended.into()));
        let bits = if limit.extended {
            Rid::EXTENDED_BITS
        } else {
            Rid::BASE_BITS
        };
        let mut rids = Vec::new();
        while rids.len() <= Config::FULL.mrmc_entries() {
            let value = (random.fraction() * f64::from(1 << bits)) as u32;
            let rid = Rid::new(value, limit.extended).ok();
            rids.extend(rid.filter(|rid| !rids.contains(rid)));
        }
        let unlisted = rids.swap_remove(0);
        Self {
            engine,
            limit,
            rids,
            unlisted,
            random,
        }
    }

    /// For each trial, whether it failed.
    fn failures(mut self) -> Vec<bool> {
        match self.limit.experiment {
            Experiment::OneFlip | Experiment::TwoFlips => {
                let headers = 0..HEADERS[usize::from(self.limit.extended)];
                headers
                    .flat_map(|high| self.header_flips(self.rids[high]))
                    .collect()
            }
            Experiment::StuckLine => self.stuck_line(),
            _ => (0..2)
                .flat_map(|high| self.two_frames(self.rids[high]))
                .collect(),
        }
    }

    fn frame(&mut self, rid: Rid, bytes: usize) -> Frame {
        let mut data = vec![0; bytes];
        self.random.fill(&mut data);
        let frame = Frame::classic(rid, &data).or_else(|_| Frame::fd(rid, &data, false));
        frame.expect("the length is that of a frame")
    }

    /// A rig on which the listed RIDs are high where `is_high` says so, and non-critical otherwise.
    fn rig(&self, is_high: impl Fn(Rid) -> bool) -> Rig {
        let entry = |&rid: &Rid| match is_high(rid) {
            true => (rid, Criticality::High),
            false => (rid, Criticality::NonCritical),
        };
        Rig::new(
            self.engine,
            self.limit.strict,
            &Vec::from_iter(self.rids.iter().map(entry)),
        )
    }

    /// All other entries are non-critical, which is the worst case.
    fn header_flips(&mut self, high: Rid) -> Vec<bool> {
        let (mut rig, frames) = (self.rig(|rid| rid == high), [self.frame(high, 2)]);
        let header = rig.send(&frames, &[]).index_of(Field::Dlc);
        let mut failures = Vec::new();
        for first in 0..header {
            let mut try_with = |hits: &[Hit]| failures.push(!rig.send(&frames, hits).delivered);
            match self.limit.experiment {
                Experiment::OneFlip => try_with(&[flip(first)]),
                _ => (0..first).for_each(|second| try_with(&[flip(first), flip(second)])),
            }
        }
        failures
    }

    /// All entries are high, which is the worst case.
    fn stuck_line(&mut self) -> Vec<bool> {
        let mut rig = self.rig(|_| true);
        let data = rig
            .send(&[self.frame(self.unlisted, 8)], &[])
            .index_of(Field::Data);
        let trials = STUCK_BITS.cycle().take(PAYLOADS).map(|bits| {
            let frames = [self.frame(self.unlisted, 8)];
            rig.send(&frames, &[(Force::Recessive, data..data + bits)])
                .repeated
        });
        trials.collect()
    }

    fn two_frames(&mut self, high: Rid) -> Vec<bool> {
        let is_long = self.limit.experiment == Experiment::FlipInLongInterval;
        let frames = [
            self.frame(self.unlisted, if is_long { 64 } else { 8 }),
            self.frame(high, 8),
        ];
        let mut rig = self.rig(|_| true);
        let [minor, major] = frames.map(|frame| rig.send(&[frame], &[]));
        let (data, delimiter) = (
            minor.index_of(Field::Data),
            minor.index_of(Field::AckDelimiter),
        );
        let next = minor.bits.len();
        let (first, seconds) = match self.limit.experiment {
            Experiment::FlipInSilence => (flip(data + 8), delimiter..next),
            _ => (
                (Force::Recessive, data..delimiter),
                next..next + major.index_of(Field::Eof),
            ),
        };
        let lost = |second| !rig.send(&frames, &[first.clone(), flip(second)]).delivered;
        seconds.map(lost).collect()
    }
}

#[test]
fn strict_mode_loses_fewer_high_receptions_to_header_flips() {
    let lost = |strict| {
        let limit = Limit {
            experiment: Experiment::TwoFlips,
            extended: false,
            strict,
            trials: 0,
            failures: 0,
        };
        let mut draw = Draw::new(EngineKind::Rtl, limit, 0);
        let failures = [0, 1]
            .map(|high| draw.header_flips(draw.rids[high]))
            .concat();
        assert!(failures.len() >= 2 * (15 * 14 / 2));
        failures.into_iter().filter(|&failed| failed).count()
    };
    assert!(lost(true) < lost(false));
}
