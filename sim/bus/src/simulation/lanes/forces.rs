//! The disturbances that act on one point of the circuit, in every lane.

use canforge_lanes::Lanes;

use crate::Force;

/// A disturbance starts (`true`) or stops.
pub(super) type Switch = (Force, bool);

#[derive(Clone, Default)]
pub(super) struct Forces {
    /// For each of [`Force::ALL`], how many overlap in each lane: the binary digits, from the lowest.
    counts: [Vec<Lanes>; 3],
    /// The lanes in which that is not 0.
    acting: [Lanes; 3],
}

impl Forces {
    pub(super) fn switch(&mut self, (force, on): Switch, lanes: Lanes) {
        let (digits, mut carry) = (&mut self.counts[force as usize], lanes);
        for digit in digits.iter_mut() {
            *digit ^= carry;
            carry &= if on { !*digit } else { *digit };
        }
        if !carry.is_empty() {
            digits.push(carry);
        }
        self.acting[force as usize] = digits.iter().fold(Lanes::NONE, |all, &digit| all | digit);
    }

    pub(super) fn level(&self, undisturbed: Lanes) -> Lanes {
        let acts = |force: Force| self.acting[force as usize];
        !acts(Force::Dominant) & (acts(Force::Recessive) | undisturbed ^ acts(Force::Inverted))
    }
}
