//! Counts stuff bits a byte at a time.
//!
//! Stuffing depends only on which bits differ from the one before: the payload's *changes*. The changes of a masked
//! payload are its own XOR those of the mask, so masks can be judged and searched in that form.

/// A state is the number of equal bits so far: 0 at the start, and `STUFFED` once a stuff bit has ended five.
pub(super) const STATES: usize = 6;
const STUFFED: u8 = 5;

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) state: u8,
    pub(super) stuff_bits: u8,
}

/// What each byte of changes does in each state.
pub(super) static STEPS: [[Step; 256]; STATES] = {
    let mut steps = [[step(0, 0); 256]; STATES];
    let mut index = 0;
    while index < 256 * STATES {
        steps[index / 256][index % 256] = step((index / 256) as u8, index as u8);
        index += 1;
    }
    steps
};

const fn step(mut state: u8, changes: u8) -> Step {
    let (mut stuff_bits, mut bit) = (0, 0x80);
    while bit > 0 {
        state = match (state, changes & bit != 0) {
            // A bit that differs from the five equals the stuff bit between them.
            (STUFFED, true) => 2,
            (STUFFED, false) | (_, true) => 1,
            (run, false) => run + 1,
        };
        stuff_bits += (state == STUFFED) as u8;
        bit >>= 1;
    }
    Step { state, stuff_bits }
}

/// A 1 for each bit that differs from the one sent before it. The first is compared with 0.
pub(super) fn changes(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().scan(0, |before, &byte| {
        Some(byte ^ (byte >> 1 | std::mem::replace(before, byte) << 7))
    })
}

/// Undoes [`changes`].
pub(super) fn levels(changes: &[u8]) -> impl Iterator<Item = u8> {
    changes.iter().scan(0u8, |before, &changes| {
        let sums = [1, 2, 4].iter().fold(changes, |sums, by| sums ^ sums >> by);
        *before = if *before & 1 == 1 { !sums } else { sums };
        Some(*before)
    })
}

/// The stuff bits under a mask, where payload and mask are both given as changes.
pub(super) fn count(payload: &[u8], mask: &[u8]) -> u32 {
    let (mut state, mut stuff_bits) = (0, 0);
    for index in 0..payload.len() {
        let step = STEPS[state][usize::from(payload[index] ^ mask[index])];
        state = step.state.into();
        stuff_bits += u32::from(step.stuff_bits);
    }
    stuff_bits
}

/// The stuff bits of the data field alone, once it is XORed with `mask`. One after its last bit counts.
///
/// # Panics
/// If `mask` is shorter than `data`.
pub fn stuff_bits(data: &[u8], mask: &[u8]) -> u32 {
    let [data, mask] = [data, mask].map(|bytes| Vec::from_iter(changes(bytes)));
    count(&data, &mask)
}
