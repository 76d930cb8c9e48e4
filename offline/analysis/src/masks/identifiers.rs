//! Identifiers that keep stuff bits out of the header, which no mask reaches.

use canforge_stack::registers::tx_id;
use canforge_stack::{Frame, Id};

use crate::wire::{header, stuff};

/// The `count` identifiers nearest to that of `like` whose header, from SOF to the DLC, has the fewest stuff bits
/// in a frame of its format and length; and that number.
///
/// It is 0, or else 1 where the bits after the identifier need one by themselves, as in classic frames under 4 bytes.
pub fn quiet_identifiers(like: &Frame, count: usize) -> (Vec<Id>, usize) {
    let width = if like.is_extended() { 29 } else { 11 };
    let alternating = 0x1555_5555 >> (29 - width);
    let mut walk = Walk {
        like,
        width,
        fewest: stuff(&header(&renamed(like, alternating))).1,
        found: Vec::new(),
    };
    walk.descend(0, 0, false, count);
    walk.descend(0, 0, true, count.saturating_add(walk.found.len()));
    let distance = |frame: &Frame| (frame.raw_id().abs_diff(like.raw_id()), frame.raw_id());
    walk.found.sort_by_key(distance);
    let nearest = walk.found.iter().take(count).map(Frame::id);
    (nearest.collect(), walk.fewest)
}

fn renamed(like: &Frame, id: u32) -> Frame {
    let id = match like.is_extended() {
        true => id << tx_id::EXTENSION.offset | tx_id::IDE.mask(),
        false => tx_id::BASE.put(id),
    };
    let id = id | tx_id::RTR.flag(like.is_remote());
    Frame::from_words(id, like.control_word(), || 0)
}

/// A walk through the tree of identifiers, since the nearest can be millions away.
struct Walk<'a> {
    like: &'a Frame,
    width: usize,
    fewest: usize,
    found: Vec<Frame>,
}

impl Walk<'_> {
    /// Visits the identifiers that share their top `known` bits with `low`, outwards on one side of `like`.
    fn descend(&mut self, low: u32, known: usize, upwards: bool, wanted: usize) {
        let span = 1 << (self.width - known);
        let on_this_side = match upwards {
            true => low + span > self.like.raw_id(),
            false => low < self.like.raw_id(),
        };
        let frame = renamed(self.like, low);
        let header = header(&frame);
        // SOF comes first, and SRR and IDE follow the base identifier.
        let settled = 1 + known + if known > 11 { 2 } else { 0 };
        if self.found.len() == wanted || !on_this_side || stuff(&header[..settled]).1 > 0 {
            return;
        }
        if known < self.width {
            for upper in [!upwards, upwards] {
                let low = low + u32::from(upper) * span / 2;
                self.descend(low, known + 1, upwards, wanted);
            }
        } else if stuff(&header).1 == self.fewest {
            self.found.push(frame);
        }
    }
}
