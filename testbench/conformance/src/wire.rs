//! The tester's own encoder. It shares no code with the RTL or the reference model.

use std::fmt;

use canforge_driver::{Field, Frame, Phase};

pub(crate) const DOMINANT: bool = false;
pub(crate) const RECESSIVE: bool = true;

pub(crate) fn level_name(level: bool) -> &'static str {
    if level { "recessive" } else { "dominant" }
}

/// Names a bit as LAST_ERROR does: a stuff bit takes the field and number of the bit after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitName {
    pub(crate) field: Field,
    pub(crate) bit: u16,
    pub(crate) stuff: bool,
}

impl From<(Field, u16)> for BitName {
    fn from((field, bit): (Field, u16)) -> Self {
        let stuff = false;
        Self { field, bit, stuff }
    }
}

impl From<Field> for BitName {
    fn from(field: Field) -> Self {
        (field, 0).into()
    }
}

impl fmt::Display for BitName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stuff = if self.stuff {
            "the stuff bit before "
        } else {
            ""
        };
        write!(f, "{stuff}{} bit {}", self.field, self.bit)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WireBit {
    pub(crate) place: BitName,
    pub(crate) level: bool,
    /// The bit rate up to the sample point.
    pub(crate) head: Phase,
    /// The bit rate after it.
    pub(crate) tail: Phase,
}

/// Ways in which a frame departs from what a controller would send.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Quirks<'a> {
    /// One-bit fields that have the other level. Stuffing and CRC follow them.
    pub(crate) inverted: &'a [Field],
    /// The wrong bits of the stuff count and its parity. The CRC follows them.
    pub(crate) stuff_count_error: u32,
    /// The wrong bits of the CRC sequence.
    pub(crate) crc_error: u32,
}

/// A frame's bits from SOF to the CRC delimiter.
#[derive(Clone, Debug)]
pub(crate) struct Wire {
    pub(crate) frame: Frame,
    pub(crate) bits: Vec<WireBit>,
    /// Its CRC and stuff count are right.
    pub(crate) sound: bool,
}

impl Wire {
    pub(crate) fn new(frame: Frame) -> Self {
        Self::with(frame, Quirks::default())
    }

    pub(crate) fn with(frame: Frame, quirks: Quirks) -> Self {
        let mut plain = header_and_data(&frame);
        for (place, level) in &mut plain {
            *level ^= quirks.inverted.contains(&place.field);
        }
        let mut line = Line::default();
        for &(place, level) in &plain {
            line.push_stuffed(place, level);
        }
        if frame.is_fd() {
            line.close_fd(frame.data().len(), quirks);
        } else {
            let crc = CRC_15.of(plain.iter().map(|&(_, level)| level)) ^ quirks.crc_error;
            for (place, level) in field_bits(Field::Crc, crc, CRC_15.width) {
                line.push_stuffed(place, level);
            }
            line.push_stuffed(Field::CrcDelimiter.into(), RECESSIVE);
        }

        let mut phase = Phase::Nominal;
        let timed = line.bits.into_iter().map(|(place, level)| {
            let head = phase;
            match place.field {
                Field::Brs if level == RECESSIVE => phase = Phase::Data,
                Field::CrcDelimiter => phase = Phase::Nominal,
                _ => {}
            }
            WireBit {
                place,
                level,
                head,
                tail: phase,
            }
        });
        Self {
            frame,
            bits: timed.collect(),
            sound: quirks.crc_error == 0 && quirks.stuff_count_error == 0,
        }
    }

    pub(crate) fn bit(&self, place: impl Into<BitName>) -> WireBit {
        let place = place.into();
        let found = self.bits.iter().find(|bit| bit.place == place);
        *found.unwrap_or_else(|| panic!("{} lacks {place}", self.frame))
    }

    /// The bits of `field`, without stuff bits.
    pub(crate) fn field(&self, field: Field) -> impl Iterator<Item = WireBit> {
        let bits = self.bits.iter().copied();
        bits.filter(move |bit| bit.place.field == field && !bit.place.stuff)
    }

    /// The dynamic and the fixed stuff bits.
    pub(crate) fn stuff_bits(&self) -> impl Iterator<Item = WireBit> {
        self.bits.iter().copied().filter(|bit| bit.place.stuff)
    }

    /// The bit before the CRC delimiter.
    pub(crate) fn last_bit(&self) -> WireBit {
        self.bits[self.bits.len() - 2]
    }
}

/// Whether `place` is a fixed stuff bit of `frame`.
pub(crate) fn is_fixed_stuff(frame: &Frame, place: BitName) -> bool {
    frame.is_fd() && place.stuff && matches!(place.field, Field::StuffCount | Field::Crc)
}

/// Whether `place` lies in the arbitration field of `frame`.
pub(crate) fn is_arbitration(frame: &Frame, place: BitName) -> bool {
    match place.field {
        Field::BaseId | Field::RtrSrr | Field::ExtendedId | Field::Rtr => true,
        Field::Ide => frame.is_extended(),
        _ => false,
    }
}

/// The low `width` bits of `value`, the highest first.
fn field_bits(field: Field, value: u32, width: u16) -> impl Iterator<Item = (BitName, bool)> {
    (0..width).map(move |bit| ((field, bit).into(), value >> (width - 1 - bit) & 1 != 0))
}

fn header_and_data(frame: &Frame) -> Vec<(BitName, bool)> {
    let mut bits = Vec::new();
    let mut put = |field, value, width| bits.extend(field_bits(field, value, width));
    put(Field::Sof, 0, 1);
    if frame.is_extended() {
        put(Field::BaseId, frame.raw_id() >> 18, 11);
        put(Field::RtrSrr, 1, 1);
        put(Field::Ide, 1, 1);
        put(Field::ExtendedId, frame.raw_id(), 18);
        put(Field::Rtr, frame.is_remote().into(), 1);
    } else {
        put(Field::BaseId, frame.raw_id(), 11);
        put(Field::RtrSrr, frame.is_remote().into(), 1);
        put(Field::Ide, 0, 1);
    }
    put(Field::Fdf, frame.is_fd().into(), 1);
    if frame.is_fd() || frame.is_extended() {
        put(Field::Reserved, 0, 1);
    }
    if frame.is_fd() {
        put(Field::Brs, frame.brs().into(), 1);
        put(Field::Esi, frame.esi().into(), 1);
    }
    put(Field::Dlc, frame.dlc().into(), 4);
    let payload = frame.data().iter();
    let payload = payload.flat_map(|byte| (0..8).rev().map(move |shift| byte >> shift & 1 != 0));
    bits.extend(
        (0..)
            .map(|bit| BitName::from((Field::Data, bit)))
            .zip(payload),
    );
    bits
}

/// Bits as they go out, with their stuff bits.
#[derive(Default)]
struct Line {
    bits: Vec<(BitName, bool)>,
}

impl Line {
    fn push_stuff_bit(&mut self, before: BitName) {
        let level = self.bits.last().is_some_and(|&(_, last)| !last);
        self.bits.push((
            BitName {
                stuff: true,
                ..before
            },
            level,
        ));
    }

    fn push_stuffed(&mut self, place: BitName, level: bool) {
        let last_five = self.bits.last_chunk::<5>();
        if last_five.is_some_and(|run| run.iter().all(|bit| bit.1 == run[0].1)) {
            self.push_stuff_bit(place);
        }
        self.bits.push((place, level));
    }

    /// Adds the stuff count, the CRC and the delimiter of an FD frame of `length` bytes.
    fn close_fd(&mut self, length: usize, quirks: Quirks) {
        let count = self.bits.iter().filter(|(place, _)| place.stuff).count() as u32 % 8;
        let gray = count ^ (count >> 1);
        let coded = (gray << 1 | gray.count_ones() & 1) ^ quirks.stuff_count_error;
        let mut closing: Vec<_> = field_bits(Field::StuffCount, coded, 4).collect();

        let kind = if length <= 16 { CRC_17 } else { CRC_21 };
        let crc = kind.of(self.bits.iter().chain(&closing).map(|&(_, level)| level));
        closing.extend(field_bits(Field::Crc, crc ^ quirks.crc_error, kind.width));
        for group in closing.chunks(4) {
            self.push_stuff_bit(group[0].0);
            self.bits.extend(group);
        }
        self.bits.push((Field::CrcDelimiter.into(), RECESSIVE));
    }
}

struct Crc {
    width: u16,
    polynomial: u32,
    initial: u32,
}

const CRC_15: Crc = Crc {
    width: 15,
    polynomial: 0x4599,
    initial: 0,
};
const CRC_17: Crc = Crc {
    width: 17,
    polynomial: 0x1_685B,
    initial: 1 << 16,
};
const CRC_21: Crc = Crc {
    width: 21,
    polynomial: 0x10_2899,
    initial: 1 << 20,
};

impl Crc {
    fn of(&self, bits: impl Iterator<Item = bool>) -> u32 {
        bits.fold(self.initial, |register, bit| {
            let feedback = (register >> (self.width - 1) != 0) != bit;
            let shifted = register << 1 & ((1 << self.width) - 1);
            if feedback {
                shifted ^ self.polynomial
            } else {
                shifted
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(frame: &str) -> String {
        let bits = Wire::new(frame.parse().unwrap()).bits;
        bits.iter()
            .map(|bit| if bit.level { '1' } else { '0' })
            .collect()
    }

    #[test]
    fn crc_15_gives_its_catalogued_check_value() {
        let frame = Frame::fd(Frame::id_from(0, false).unwrap(), b"123456789...", false).unwrap();
        let bits = header_and_data(&frame).into_iter();
        let digits = bits
            .filter(|(place, _)| place.field == Field::Data)
            .take(72);
        assert_eq!(CRC_15.of(digits.map(|(_, level)| level)), 0x059E);
    }

    #[test]
    fn an_all_dominant_frame_has_a_stuff_bit_after_every_five() {
        assert_eq!(text("000#"), "000001".repeat(6) + "0000" + "1");
    }

    #[test]
    #[ignore = "needs the corpus"]
    fn the_encoder_gives_the_bits_that_real_controllers_sent() {
        for [frame, .., bits] in crate::wire_vectors::rows() {
            assert_eq!(text(&frame), bits, "{frame}");
        }
    }
}
