//! The fields of a frame on the wire, and where its stuff bits fall.

use crate::crc::Crc;
use crate::registers::tx_id;
use crate::{Field, Frame};

/// Equal bits after which a stuff bit is due.
const LONGEST_RUN: u32 = 5;

/// The most bits that the injector's follower counts in `field`; 0 if it is never there.
pub(super) const fn widest(field: Field) -> u16 {
    match field {
        Field::BaseId | Field::Integrating => 11,
        Field::ExtendedId => 18,
        Field::Dlc | Field::StuffCount => 4,
        Field::Data => 8 * Frame::MAX_FD_BYTES as u16,
        Field::Crc => 21,
        Field::AckDelimiter => 2,
        Field::Eof => 7,
        Field::Intermission => 3,
        Field::Silence => 8,
        Field::Suspend
        | Field::ActiveErrorFlag
        | Field::PassiveErrorFlag
        | Field::ErrorDelimiter
        | Field::OverloadFlag
        | Field::OverloadDelimiter
        | Field::BusOff => 0,
        _ => 1,
    }
}

/// The bits of `field` in `frame`, when nothing disturbs it.
pub(super) fn width(frame: &Frame, field: Field) -> u16 {
    let (extended, fd, bytes) = (frame.is_extended(), frame.is_fd(), frame.data().len());
    match field {
        Field::Integrating | Field::Silence => 0,
        Field::ExtendedId | Field::Rtr if !extended => 0,
        Field::Reserved if !extended && !fd => 0,
        Field::Brs | Field::Esi | Field::StuffCount if !fd => 0,
        Field::Data => 8 * bytes as u16,
        Field::Crc if !fd => 15,
        Field::Crc if bytes <= 16 => 17,
        Field::AckDelimiter => 1,
        _ => widest(field),
    }
}

/// Whether a stuff bit, dynamic or fixed, stands before this bit, which `frame` has.
pub(super) fn has_stuff_bit(frame: &Frame, field: Field, bit: u16) -> bool {
    if frame.is_fd() && field > Field::Data {
        return field <= Field::Crc && bit.is_multiple_of(4);
    }
    let covered = places(frame).take_while(|&(field, _)| field < Field::Crc);
    let crc = Crc::CLASSIC.over(covered.map(|place| level(frame, place, 0)));
    let (mut last, mut run) = (true, 0);
    for place in places(frame).take_while(|&place| place < (field, bit)) {
        if run == LONGEST_RUN {
            (last, run) = (!last, 1);
        }
        let level = level(frame, place, crc);
        run = if level == last { run + 1 } else { 1 };
        last = level;
    }
    run == LONGEST_RUN
}

/// Every bit from SOF to the CRC sequence, without stuff bits.
fn places(frame: &Frame) -> impl Iterator<Item = (Field, u16)> {
    let fields = &Field::ALL[Field::Sof as usize..=Field::Crc as usize];
    fields
        .iter()
        .flat_map(|&field| (0..width(frame, field)).map(move |bit| (field, bit)))
}

fn level(frame: &Frame, (field, bit): (Field, u16), crc: u32) -> bool {
    let value = match field {
        Field::BaseId => tx_id::BASE.get(frame.id_word()),
        Field::RtrSrr => (frame.is_extended() || frame.is_remote()).into(),
        Field::Ide => frame.is_extended().into(),
        Field::ExtendedId => tx_id::EXTENSION.get(frame.id_word()),
        Field::Rtr => frame.is_remote().into(),
        Field::Fdf => frame.is_fd().into(),
        Field::Brs => frame.brs().into(),
        Field::Esi => frame.esi().into(),
        Field::Dlc => frame.dlc().into(),
        Field::Data => return frame.data()[usize::from(bit / 8)] << (bit % 8) >= 0x80,
        Field::Crc => crc,
        _ => 0,
    };
    value >> (width(frame, field) - 1 - bit) & 1 == 1
}
