//! A frame as bits, and the pairs of flipped bits that a receiver does not notice. Levels are `true` for recessive.
//!
//! The flips reach one receiver, between SOF and the end of the CRC. The rest of the bus carries on and acknowledges,
//! so a receiver that takes the frame to be longer or shorter meets a form error, or causes one.

mod pairs;
mod receiver;

use canforge_stack::{Crc, Frame};

pub use pairs::UndetectedPair;
pub use receiver::receive;

/// Equal bits after which a stuff bit is due.
const LONGEST_RUN: usize = 5;
/// CRC delimiter, ACK slot and delimiter, end of frame, and intermission.
pub const TRAILER_BITS: usize = 13;

/// A frame's bits from SOF up to the CRC delimiter, stuff bits included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wire {
    frame: Frame,
    bits: Vec<bool>,
    stuff_bits: usize,
}

impl Wire {
    /// The bits that are sent for `frame`.
    pub fn of(frame: &Frame) -> Self {
        let mut plain = header(frame);
        for &byte in frame.data() {
            plain.extend(msb_first(byte.into(), 8));
        }
        let crc = Crc::of(frame);
        let (bits, stuff_bits) = if frame.is_fd() {
            // A fixed stuff bit takes the place of one after the last bit.
            let last = plain.pop();
            let (mut bits, stuff_bits) = stuff(&plain);
            bits.extend(last);
            let mut check = Vec::from_iter(stuff_count(stuff_bits));
            let sequence = crc.over(bits.iter().chain(&check).copied());
            check.extend(msb_first(sequence, crc.width));
            for group in check.chunks(4) {
                bits.push(!bits[bits.len() - 1]);
                bits.extend(group);
            }
            (bits, stuff_bits)
        } else {
            plain.extend(msb_first(crc.over(plain.iter().copied()), crc.width));
            stuff(&plain)
        };
        Self {
            frame: *frame,
            bits,
            stuff_bits,
        }
    }

    /// The levels, in the order of sending.
    pub fn bits(&self) -> &[bool] {
        &self.bits
    }

    /// The stuff bits that follow five equal bits. The fixed ones of an FD frame do not count.
    pub fn stuff_bits(&self) -> usize {
        self.stuff_bits
    }

    /// The bits in its CRC sequence.
    pub fn crc_bits(&self) -> usize {
        Crc::of(&self.frame).width
    }

    /// How many bit times pass at the data bit rate; none without BRS.
    pub fn data_phase_bits(&self) -> usize {
        if !self.frame.brs() {
            return 0;
        }
        let before_brs = if self.frame.is_extended() { 35 } else { 16 };
        // The rate changes inside BRS and the CRC delimiter, which together last one bit of each rate.
        self.bits.len() - stuff(&header(&self.frame)[..before_brs]).0.len()
    }
}

/// SOF to the DLC, without stuff bits.
pub(crate) fn header(frame: &Frame) -> Vec<bool> {
    let (id, mut bits) = (frame.raw_id(), vec![false]);
    if frame.is_extended() {
        bits.extend(msb_first(id >> 18, 11));
        bits.extend([true, true]);
        bits.extend(msb_first(id, 18));
        bits.extend([frame.is_remote(), frame.is_fd(), false]);
    } else {
        bits.extend(msb_first(id, 11));
        bits.extend([frame.is_remote(), false, frame.is_fd()]);
        bits.extend(frame.is_fd().then_some(false));
    }
    if frame.is_fd() {
        bits.extend([frame.brs(), frame.esi()]);
    }
    bits.extend(msb_first(frame.dlc().into(), 4));
    bits
}

/// `plain` with its stuff bits, and their number.
pub(crate) fn stuff(plain: &[bool]) -> (Vec<bool>, usize) {
    let (mut bits, mut run) = (Vec::with_capacity(plain.len() * 5 / 4 + 40), 0);
    for &bit in plain {
        run = if bits.last() == Some(&bit) {
            run + 1
        } else {
            1
        };
        bits.push(bit);
        if run == LONGEST_RUN {
            bits.push(!bit);
            run = 1;
        }
    }
    let added = bits.len() - plain.len();
    (bits, added)
}

/// Whether the bits before `index` make it a stuff bit.
fn is_stuff(bits: &[bool], index: usize) -> bool {
    matches!(bits[..index], [.., a, b, c, d, e] if (a == b) & (b == c) & (c == d) & (d == e))
}

/// The stuff count of an FD frame: a Gray code, and even parity.
fn stuff_count(stuff_bits: usize) -> impl Iterator<Item = bool> {
    let count = stuff_bits as u32 % 8;
    let gray = count ^ count >> 1;
    msb_first(gray << 1 | gray.count_ones() & 1, 4)
}

fn msb_first(value: u32, width: usize) -> impl Iterator<Item = bool> {
    (0..width).rev().map(move |bit| value >> bit & 1 == 1)
}
