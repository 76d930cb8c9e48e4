//! A local search over all masks.
//!
//! A move gives one byte of the mask's changes the best of its 256 values. To price them all at once, each payload's
//! state before that byte, and its stuff bits from each state after it, are worked out first.

use super::runs::{STATES, STEPS, changes, levels};

/// More passes than this gain next to nothing, and only noise needs them.
const MAX_PASSES: usize = 8;

/// The stuff bits from some byte to the end, for each state before that byte.
type Rest = [u8; STATES];

/// A mask with no more stuff bits than `start` has, in a sample of `payloads` that are given by their changes.
pub(super) fn improve(payloads: &[&[u8]], start: &[u8]) -> Vec<u8> {
    let mut mask = Vec::from_iter(changes(start));
    for _ in 0..MAX_PASSES {
        let before = mask.clone();
        let rests = rests(payloads, &mask);
        let mut states = vec![0; payloads.len()];
        for (index, rests) in rests.iter().enumerate() {
            let bytes = Vec::from_iter(payloads.iter().map(|payload| payload[index]));
            mask[index] = best_byte(&bytes, &states, rests, mask[index]);
            for (state, byte) in states.iter_mut().zip(bytes) {
                *state = STEPS[usize::from(*state)][usize::from(byte ^ mask[index])].state;
            }
        }
        if mask == before {
            break;
        }
    }
    levels(&mask).collect()
}

/// For each byte and each payload, the [`Rest`] after that byte.
fn rests(payloads: &[&[u8]], mask: &[u8]) -> Vec<Vec<Rest>> {
    let mut rests = vec![vec![[0; STATES]; payloads.len()]; mask.len()];
    for (number, payload) in payloads.iter().enumerate() {
        for index in (1..mask.len()).rev() {
            let (after, byte) = (rests[index][number], payload[index] ^ mask[index]);
            for (rest, steps) in rests[index - 1][number].iter_mut().zip(&STEPS) {
                let step = steps[usize::from(byte)];
                *rest = step.stuff_bits + after[usize::from(step.state)];
            }
        }
    }
    rests
}

/// The value with the fewest stuff bits. Of equals it takes the one with the fewest equal neighbours, which has the
/// most room for payloads unlike those seen, and then `current`.
fn best_byte(bytes: &[u8], states: &[u8], rests: &[Rest], current: u8) -> u8 {
    // Payloads with the same state and byte are priced together.
    let mut groups = vec![(0, [0; STATES]); 256 * STATES];
    for ((&byte, &state), rest) in bytes.iter().zip(states).zip(rests) {
        let (payloads, sums) = &mut groups[usize::from(state) * 256 + usize::from(byte)];
        *payloads += 1;
        for state in 0..STATES {
            sums[state] += u32::from(rest[state]);
        }
    }
    let mut costs = [(0, 0); 256];
    for (group, &(payloads, sums)) in groups.iter().enumerate().filter(|(_, group)| group.0 > 0) {
        let steps = &STEPS[group / 256];
        for (value, (stuff_bits, equal_neighbours)) in costs.iter_mut().enumerate() {
            let masked = (group ^ value) as u8;
            let step = steps[usize::from(masked)];
            *stuff_bits += payloads * u32::from(step.stuff_bits) + sums[usize::from(step.state)];
            *equal_neighbours += payloads * masked.count_zeros();
        }
    }
    let best = (0..=u8::MAX).min_by_key(|&value| (costs[usize::from(value)], value != current));
    best.unwrap_or(current)
}
