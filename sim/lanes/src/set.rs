//! A set of lanes, which is also one bit in every lane.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

/// Some of 256 lanes. As an iterator it gives them from the lowest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lanes(pub(crate) [u64; 4]);

impl Lanes {
    /// No lane.
    pub const NONE: Self = Self([0; 4]);
    /// Every lane.
    pub const ALL: Self = Self([!0; 4]);

    /// One lane.
    #[inline]
    pub fn only(lane: usize) -> Self {
        let mut parts = [0; 4];
        parts[lane / 64] = 1 << (lane % 64);
        Self(parts)
    }

    /// Whether `lane` is among them.
    #[inline]
    pub fn has(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 != 0
    }

    /// Whether there is none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        let [a, b, c, d] = self.0;
        a | b | c | d == 0
    }
}

/// The number that `bits`, from the lowest, hold in one lane.
pub(crate) fn number_in(lane: usize, bits: &[[u64; 4]]) -> u32 {
    let levels = bits.iter().map(|&bit| Lanes(bit).has(lane));
    levels.rfold(0, |number, level| number << 1 | u32::from(level))
}

impl Iterator for Lanes {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let (index, part) = self
            .0
            .iter_mut()
            .enumerate()
            .find(|(_, part)| **part != 0)?;
        let lane = 64 * index + part.trailing_zeros() as usize;
        *part &= *part - 1;
        Some(lane)
    }
}

impl Not for Lanes {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $assigning:ident, $assign:ident) => {
        impl $operator for Lanes {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                let ([a, b, c, d], [e, f, g, h]) = (self.0, other.0);
                Self([a.$method(e), b.$method(f), c.$method(g), d.$method(h)])
            }
        }

        impl $assigning for Lanes {
            #[inline]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

operator!(BitAnd, bitand, BitAndAssign, bitand_assign);
operator!(BitOr, bitor, BitOrAssign, bitor_assign);
operator!(BitXor, bitxor, BitXorAssign, bitxor_assign);
