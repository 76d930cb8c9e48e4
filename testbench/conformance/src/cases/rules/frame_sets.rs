//! The sets of frames that cases range over.

use crate::cases::prelude::*;

/// Payload bytes that need many stuff bits; repeated 0x3C needs the most.
const STUFFED_BYTES: [u8; 7] = [0x00, 0xFF, 0x3C, 0x0F, 0xE1, 0x1F, 0xE0];

/// 64 bytes with no pattern, the same for the same seed.
fn noise(seed: u32) -> [u8; 64] {
    let mut state = seed;
    [0; 64].map(|_| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 24) as u8
    })
}

/// Each set holds only the formats that the core under test has.
impl Trials {
    pub(crate) fn kinds(&self) -> &'static [Kind] {
        let all = &[Kind::Classic, Kind::Remote, Kind::Fd, Kind::Switched];
        if self.has_fd() { all } else { &all[..2] }
    }

    pub(crate) fn formats(&self) -> Vec<(Kind, Width)> {
        let kinds = self.kinds().iter();
        kinds
            .flat_map(|&kind| Width::BOTH.map(|width| (kind, width)))
            .collect()
    }

    /// An ordinary frame of each format.
    pub(crate) fn ordinary(&self) -> Vec<Wire> {
        let formats = self.formats().into_iter();
        formats.map(|(kind, width)| ordinary(kind, width)).collect()
    }

    /// Every length with the extreme identifiers, and every identifier bit alone.
    pub(crate) fn assorted(&self, width: Width) -> Vec<Wire> {
        let extremes = [0, u32::MAX, ALTERNATING, !ALTERNATING].into_iter();
        let lengths = extremes.flat_map(|id| (0..16).map(move |dlc| (id, dlc)));
        let lone_bits = (0..width.bits()).map(|bit| (1 << bit, bit as u8 % 9));
        let mut frames = Vec::new();
        for (seed, (id, dlc)) in (0..).zip(lengths.chain(lone_bits)) {
            for &kind in self.kinds() {
                let plain = frame(kind, width, id, dlc, &noise(seed)).frame;
                frames.push(Wire::new(plain.with_esi(seed % 3 == 0)));
            }
        }
        frames
    }

    /// A run of five equal bits at every place in the identifier, before payloads full of stuff bits.
    pub(crate) fn awkward(&self, width: Width) -> Vec<Wire> {
        let with_run = |end: u32| {
            let (run, fence) = (0b1_1111 << end >> 4, 0b111_1111 << end >> 5);
            (u64::from(ALTERNATING) & !fence | run) as u32
        };
        let runs = (0..width.bits())
            .map(with_run)
            .chain([u32::MAX, 0x1E1E_1E1E]);
        let mut frames = Vec::new();
        for (number, id) in runs.flat_map(|id| [id, !id]).enumerate() {
            let dlc = [0, 1, 8, 3, 7][number % 5];
            let byte = STUFFED_BYTES[number % STUFFED_BYTES.len()];
            frames.extend(
                self.kinds()
                    .iter()
                    .map(|&kind| frame(kind, width, id, dlc, &[byte])),
            );
        }
        frames
    }

    /// Pairs of a frame of this width and a frame that beats it, for every bit at which it can lose.
    pub(crate) fn contests(&self, width: Width) -> Vec<(Wire, Wire)> {
        let of = |kind, width, id| frame(kind, width, id, 1, &[0x96]);
        let mut pairs = Vec::new();
        for (&kind, &rival) in self.kinds().iter().zip(self.kinds().iter().rev()) {
            for (bit, id) in (0..width.bits()).flat_map(|bit| [(bit, 0), (bit, u32::MAX)]) {
                pairs.push((
                    of(kind, width, id | 1 << bit),
                    of(rival, width, id & !(1 << bit)),
                ));
            }
            if rival != Kind::Remote {
                pairs.push((of(Kind::Remote, width, 0x2B4), of(rival, width, 0x2B4)));
            }
            if width == Width::Extended {
                // At SRR against a data frame, and at IDE against a remote one.
                pairs.push((of(kind, width, 0x2B4 << 18), of(rival, Width::Base, 0x2B4)));
            }
        }
        pairs
    }
}
