//! Tries every pair of flipped bits, without decoding them all.
//!
//! Whatever a receiver makes of the header, it accepts the bits only if one of the three CRCs over them comes to 0.
//! CRCs are linear, so each flip's part in that is worked out once, and the pairs that cancel are found by sorting.
//! Only those few go to the plain receiver.

use canforge_stack::Frame;

use super::{Crc, LONGEST_RUN, Wire, is_stuff, receive};

/// A flip decides whether the next five bits are stuff bits, and has no say about any later one.
const REACH: usize = LONGEST_RUN + 1;

/// Two flipped bits that turn a frame into another valid one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UndetectedPair {
    /// Where they are in [`Wire::bits`], the earlier first.
    pub flips: [usize; 2],
    /// What the receiver accepts.
    pub received: Frame,
}

impl Wire {
    /// All the pairs of flips after which [`receive`] gives a different frame, in the order of their bits.
    pub fn undetected_pairs(&self) -> Vec<UndetectedPair> {
        let mut suspects = Destuffed::new(&self.bits).pairs();
        for (syndrome, parts) in fd_syndromes(&self.bits) {
            let wanted = parts.iter().map(|part| part ^ syndrome);
            suspects.extend(matches(wanted, parts.iter().copied(), 1));
        }
        suspects.extend(self.partners_of_sof().into_iter().map(|other| [0, other]));
        suspects.sort_unstable();
        suspects.dedup();
        let confirm = |flips: [usize; 2]| {
            let mut bits = self.bits.clone();
            flips.iter().for_each(|&index| bits[index] ^= true);
            let received = receive(&bits).filter(|received| *received != self.frame)?;
            Some(UndetectedPair { flips, received })
        };
        suspects.into_iter().filter_map(confirm).collect()
    }

    /// The second flips to try when the first hides SOF, so that the frame starts at the next dominant bit.
    fn partners_of_sof(&self) -> Vec<usize> {
        let start = 1 + self.bits[1..].iter().take_while(|&&bit| bit).count();
        let bits = &self.bits[start..];
        let (mut destuffed, fd) = (Destuffed::new(bits), fd_syndromes(bits));
        let mends = |&index: &usize| {
            destuffed.flipped(&[index]).0 == 0
                || fd.iter().any(|(syndrome, parts)| parts[index] == *syndrome)
        };
        let later = (1..bits.len()).filter(mends).map(|index| start + index);
        (1..=start).chain(later).collect()
    }
}

/// The places, at least `gap` apart, at which a value of `first` comes again in `second`.
fn matches(
    first: impl Iterator<Item = u32>,
    second: impl Iterator<Item = u32>,
    gap: usize,
) -> Vec<[usize; 2]> {
    let entry = |value: u32, index: usize| u64::from(value) << 32 | index as u64;
    let mut sorted = Vec::from_iter(second.zip(0..).map(|(value, index)| entry(value, index)));
    sorted.sort_unstable();
    let mut pairs = Vec::new();
    for (index, value) in first.enumerate() {
        let from = sorted.partition_point(|&other| other < entry(value, index + gap));
        let equal = (sorted[from..].iter()).take_while(|&&other| other >> 32 == value.into());
        pairs.extend(equal.map(|&other| [index, other as u32 as usize]));
    }
    pairs
}

/// For each FD CRC, what it comes to over `bits`, and what a flip of each bit adds to that.
///
/// It covers every bit but the fixed stuff bits, whose places follow from the end of the frame.
fn fd_syndromes(bits: &[bool]) -> [(u32, Vec<u32>); 2] {
    [Crc::SHORT_FD, Crc::LONG_FD].map(|crc| {
        // Counted from the end: the last CRC bit, a fixed stuff bit, and groups of four bits and another.
        let is_covered = |&index: &usize| {
            let from_end = bits.len() - 1 - index;
            from_end % 5 != 1 || from_end > (4 + crc.width) / 4 * 5 + 1
        };
        let covered = (0..bits.len()).filter(is_covered);
        let (mut parts, mut part) = (vec![0; bits.len()], 1 << (crc.width - 1));
        for index in covered.clone().rev() {
            part = crc.times_x(part);
            parts[index] = part;
        }
        (crc.over(covered.map(|index| bits[index])), parts)
    })
}

/// The bits as the classic CRC sees them: a polynomial, without the stuff bits, that the generator must divide.
struct Destuffed {
    bits: Vec<bool>,
    /// The power of x that each place stands for, once the stuff bits are gone.
    terms: Vec<u32>,
    /// For each bit and for the end: the bits before it that are no stuff bits, and the sum of their terms.
    before: Vec<(usize, u32)>,
    total: u32,
}

impl Destuffed {
    const CRC: Crc = Crc::CLASSIC;

    fn new(bits: &[bool]) -> Self {
        let falling = std::iter::successors(Some(1), |&term| Some(Self::CRC.shift(term, -1)));
        let mut this = Self {
            bits: bits.to_vec(),
            terms: falling.take(bits.len()).collect(),
            before: vec![(0, 0)],
            total: 0,
        };
        for index in 0..bits.len() {
            this.before.push(this.step(this.before[index], index));
        }
        this.total = this.before[bits.len()].1;
        this
    }

    #[inline(always)]
    fn step(&self, (place, sum): (usize, u32), index: usize) -> (usize, u32) {
        let counts = !is_stuff(&self.bits, index);
        let term = self.terms[place] * u32::from(counts & self.bits[index]);
        (place + usize::from(counts), sum ^ term)
    }

    /// The sum after `flips`, which lie close together and in order, and the places by which they delay all later bits.
    /// The sum is scaled so that those keep their terms.
    fn flipped(&mut self, flips: &[usize]) -> (u32, isize) {
        let (start, end) = (flips[0], (flips[flips.len() - 1] + REACH));
        let end = end.min(self.bits.len());
        flips.iter().for_each(|&index| self.bits[index] ^= true);
        let (place, sum) = (start..end).fold(self.before[start], |at, index| self.step(at, index));
        flips.iter().for_each(|&index| self.bits[index] ^= true);
        let (old_place, old_sum) = self.before[end];
        let delay = place as isize - old_place as isize;
        (Self::CRC.shift(sum, delay) ^ self.total ^ old_sum, delay)
    }

    /// The pairs of flips after which the sum is 0.
    fn pairs(mut self) -> Vec<[usize; 2]> {
        let length = self.bits.len();
        let singles = Vec::from_iter((0..length).map(|index| self.flipped(&[index])));
        let added = |&(sum, delay): &(u32, isize)| Self::CRC.shift(sum, -delay) ^ self.total;
        let sums = singles.iter().map(|single| single.0);
        let mut pairs = matches(sums, singles.iter().map(added), REACH);
        for first in 0..length {
            let near = (first + 1..length.min(first + REACH)).map(|second| [first, second]);
            pairs.extend(near.filter(|flips| self.flipped(flips).0 == 0));
        }
        pairs
    }
}

/// Real misses into an FD frame or through SOF are too rare to meet by chance, so these are made backwards.
#[test]
fn the_flips_that_lead_to_a_valid_frame_are_found_in_every_format() {
    let long = format!("123##1{}", "00F83E".repeat(8));
    for text in ["010#00FF07C1", "00000123##0001F", &long] {
        let received: Frame = text.parse().unwrap();
        let valid = Wire::of(&received).bits;
        let assert_found = |mut bits: Vec<bool>, flips: [usize; 2]| {
            flips.iter().for_each(|&index| bits[index] ^= true);
            let sent = Wire {
                bits,
                ..Wire::of(&"000#".parse().unwrap())
            };
            let pair = UndetectedPair { flips, received };
            assert!(sent.undetected_pairs().contains(&pair), "{pair:?}");
        };
        for second in 2..valid.len() {
            assert_found(
                valid.clone(),
                [second.saturating_sub(1 + second % 9).max(1), second],
            );
            assert_found([&[true, true], &valid[..]].concat(), [0, second]);
        }
    }
}
