//! Algorithms 1 and 2 of the paper.

use super::{ALTERNATING, Population};

/// The steps from the least P(i) to the greatest.
const SWEEP: u64 = 100;

/// What Algorithm 2 finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smc {
    /// The paper's s.
    pub threshold: f64,
    /// The C-mask: a 1 for each bit whose P(i) is at most s.
    pub corrective: Vec<u8>,
    /// The mask.
    pub mask: Vec<u8>,
}

/// The SMC mask of a C-mask.
pub fn smc_mask(corrective: &[u8]) -> Vec<u8> {
    corrective.iter().map(|byte| byte & ALTERNATING).collect()
}

impl Population {
    /// P(i) of Algorithm 1: how often bits i and i + 1 differ, over frames times bits.
    ///
    /// As in the paper's examples, bit 0 is the last one sent. The first has no neighbour, and so a P(i) of 0.
    pub fn change_probabilities(&self) -> Vec<f64> {
        let probability = |&count: &u64| count as f64 / self.total_bits();
        self.changed.iter().rev().map(probability).collect()
    }

    /// Algorithm 2: the threshold that leaves most payloads without a stuff bit.
    ///
    /// Of equals it takes the one with the fewest stuff bits, and then the lowest.
    pub fn smc(&self) -> Smc {
        let most = self.changed.iter().copied().max().unwrap_or(0);
        let candidate = |step: u64| {
            let is_calm = |count: u64| count * SWEEP <= most * step;
            let byte = |counts: &[u64]| {
                let calm = counts.iter().map(|&count| u8::from(is_calm(count)));
                calm.fold(0, |byte, bit| byte << 1 | bit)
            };
            let corrective = Vec::from_iter(self.changed.chunks(8).map(byte));
            Smc {
                threshold: (most * step) as f64 / SWEEP as f64 / self.total_bits(),
                mask: smc_mask(&corrective),
                corrective,
            }
        };
        let mut candidates = Vec::from_iter((0..=SWEEP).map(candidate));
        candidates.dedup_by(|later, earlier| later.mask == earlier.mask);
        let best = (candidates.into_iter()).min_by_key(|candidate| self.score(&candidate.mask));
        best.expect("the sweep has steps")
    }

    fn total_bits(&self) -> f64 {
        self.frames() as f64 * self.changed.len() as f64
    }
}
