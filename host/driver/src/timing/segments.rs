//! The segments of one bit, and the limits that the core puts on them.

use core::fmt;
use core::ops::RangeInclusive;

use super::TimingError;
use crate::registers::{BitField, data_timing, nominal_timing};

/// The two parts of a frame that have a bit rate each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    /// Arbitration, and every bit of a frame without BRS.
    Nominal,
    /// From BRS to the CRC delimiter.
    Data,
}

impl Phase {
    /// The register's PRESCALER, SEG1, SEG2 and SJW.
    fn fields(self) -> [BitField; 4] {
        use {data_timing as data, nominal_timing as nominal};
        match self {
            Self::Nominal => [
                nominal::PRESCALER,
                nominal::SEG1,
                nominal::SEG2,
                nominal::SJW,
            ],
            Self::Data => [data::PRESCALER, data::SEG1, data::SEG2, data::SJW],
        }
    }

    /// The fewest quanta that the standard allows in a bit.
    pub(super) const fn min_quanta(self) -> u32 {
        match self {
            Self::Nominal => 8,
            Self::Data => 5,
        }
    }

    pub(super) fn prescalers(self) -> RangeInclusive<u32> {
        let [prescaler, ..] = self.fields();
        1..=prescaler.max() + 1
    }

    pub(super) fn seg1_range(self, prescaler: u32) -> RangeInclusive<u32> {
        let [_, seg1, ..] = self.fields();
        let min_clocks: u32 = if self == Self::Nominal { 3 } else { 2 };
        min_clocks.div_ceil(prescaler)..=seg1.max() + 1
    }

    pub(super) fn seg2_range(self, prescaler: u32) -> RangeInclusive<u32> {
        let [_, _, seg2, _] = self.fields();
        2u32.div_ceil(prescaler)..=seg2.max() + 1
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Nominal {
            "nominal"
        } else {
            "data"
        })
    }
}

/// A place within a bit, in thousandths of its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SamplePoint(pub(super) u32);

impl SamplePoint {
    /// The point at `permille` thousandths, from 1 to 999.
    pub const fn from_permille(permille: u32) -> Option<Self> {
        match permille {
            1..=999 => Some(Self(permille)),
            _ => None,
        }
    }

    /// Its thousandths of the bit.
    pub const fn permille(self) -> u32 {
        self.0
    }

    /// Its share of the bit, in percent.
    pub fn percent(self) -> f64 {
        f64::from(self.0) / 10.0
    }
}

impl fmt::Display for SamplePoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.percent())
    }
}

/// One bit: a quantum of synchronisation, `seg1`, the sample point, and `seg2`.
///
/// [`BitTiming`](super::BitTiming) checks the values when it takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Segments {
    /// Clocks in a quantum.
    pub prescaler: u32,
    /// Quanta of the propagation segment and phase segment 1 together.
    pub seg1: u32,
    /// Quanta of phase segment 2.
    pub seg2: u32,
    /// The synchronisation jump width in quanta.
    pub sjw: u32,
}

impl Segments {
    /// The quanta in a bit.
    pub const fn quanta(&self) -> u32 {
        1 + self.seg1 + self.seg2
    }

    /// The clocks in a bit.
    pub const fn clocks(&self) -> u32 {
        self.quanta() * self.prescaler
    }

    /// The clocks from the start of a bit to its sample point.
    pub const fn clocks_to_sample(&self) -> u32 {
        (1 + self.seg1) * self.prescaler
    }

    /// Where the bit is sampled.
    pub const fn sample_point(&self) -> SamplePoint {
        SamplePoint(((1 + self.seg1) * 1000 + self.quanta() / 2) / self.quanta())
    }

    pub(super) fn checked(self, phase: Phase) -> Result<Self, TimingError> {
        let check = |name, value, range: RangeInclusive<u32>| match range.contains(&value) {
            true => Ok(()),
            false => Err(TimingError::OutOfRange {
                phase,
                name,
                value,
                min: *range.start(),
                max: *range.end(),
            }),
        };
        check("prescaler", self.prescaler, phase.prescalers())?;
        check("seg1", self.seg1, phase.seg1_range(self.prescaler))?;
        check("seg2", self.seg2, phase.seg2_range(self.prescaler))?;
        check("sjw", self.sjw, 1..=self.seg1.min(self.seg2))?;
        if self.quanta() < phase.min_quanta() {
            let quanta = self.quanta();
            return Err(TimingError::TooFewQuanta { phase, quanta });
        }
        Ok(self)
    }

    pub(super) fn word(&self, phase: Phase) -> u32 {
        let values = [self.prescaler, self.seg1, self.seg2, self.sjw];
        let fields = phase.fields().into_iter().zip(values);
        fields.fold(0, |word, (field, value)| word | field.put(value - 1))
    }
}
