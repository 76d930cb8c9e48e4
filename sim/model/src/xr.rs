//! The XR slots: what each has to say, and for which bits of a frame it is open.

use canforge_driver::Field;
use canforge_driver::registers::{xr_id, xr_mask, xr_slot};

use crate::filter::Filter;
use crate::wire::{Content, DataField, Place, data_level};
use crate::written::Written;
use crate::{DOMINANT, RECESSIVE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Exclusive,
    Shared,
    Arbitrating,
}

/// A slot's part in the latest frame that got as far as its DLC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Part {
    #[default]
    None,
    Taking,
    Completed,
}

#[derive(Clone, Debug, Default)]
struct Slot {
    filter: Filter,
    /// XR_SLOT.
    layout: u32,
    posted: Option<DataField>,
    reply: Option<DataField>,
    unsent: bool,
    part: Part,
}

impl Slot {
    fn kind(&self) -> Kind {
        match xr_slot::KIND.get(self.layout) {
            0 => Kind::Exclusive,
            1 => Kind::Shared,
            _ => Kind::Arbitrating,
        }
    }

    fn first(&self) -> u16 {
        xr_slot::FIRST.get(self.layout) as u16
    }

    fn last(&self) -> u16 {
        xr_slot::LAST.get(self.layout) as u16
    }

    /// The reply's level at `place`, if the slot is open there.
    fn level_at(&self, place: Place) -> Option<bool> {
        let open = self.part == Part::Taking
            && place.field == Field::Data
            && (self.first()..=self.last()).contains(&place.bit);
        let reply = self.reply.as_ref().filter(|_| open)?;
        Some(data_level(reply, place.bit))
    }

    /// The field that takes the place of `waiting`. A shared slot loses no dominant bit.
    fn merged(&self, waiting: Option<DataField>, new: DataField) -> DataField {
        match waiting {
            Some(old) if self.kind() == Kind::Shared => std::array::from_fn(|i| old[i] & new[i]),
            _ => new,
        }
    }

    fn fits(&self, frame: &Content) -> bool {
        self.filter.matches(frame.id_word())
            && !frame.brs
            && self.first() <= self.last()
            && usize::from(self.last()) < 8 * frame.bytes()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Slots {
    slots: Vec<Slot>,
    /// XR_CONTROL.
    enabled: u32,
    /// The slots that the last clock disabled.
    disabled: u32,
    /// XR_DATA.
    data: DataField,
}

impl Slots {
    pub(crate) fn new(count: usize) -> Self {
        Self {
            slots: vec![Slot::default(); count],
            ..Self::default()
        }
    }

    pub(crate) fn after_reset(&self) -> Self {
        let kept = |slot: &Slot| Slot {
            filter: slot.filter,
            ..Slot::default()
        };
        Self {
            slots: self.slots.iter().map(kept).collect(),
            data: self.data,
            ..Self::default()
        }
    }

    pub(crate) fn control(&self) -> u32 {
        self.enabled
    }

    pub(crate) fn in_use(&self) -> bool {
        self.enabled != 0
    }

    pub(crate) fn is_enabled(&self, index: usize) -> bool {
        self.enabled >> index & 1 == 1
    }

    /// One bit for each slot with something that has not gone out.
    pub(crate) fn waiting(&self) -> u32 {
        let waiting = |slot: &Slot| u32::from(slot.posted.is_some() || slot.unsent);
        let slots = self.slots.iter().enumerate();
        slots.map(|(index, slot)| waiting(slot) << index).sum()
    }

    pub(crate) fn write_control(&mut self, written: Written) {
        let before = self.enabled;
        written.onto(&mut self.enabled, (1 << self.slots.len()) - 1);
        self.disabled = before & !self.enabled;
    }

    /// Writes to a slot that is not enabled. `word` is the address in slot 0.
    pub(crate) fn write(&mut self, index: usize, word: u16, written: Written) {
        match (self.slots.get_mut(index), word) {
            (Some(slot), xr_id::ADDRESS) => slot.filter.write_value(written),
            (Some(slot), xr_mask::ADDRESS) => slot.filter.write_mask(written),
            (Some(slot), xr_slot::ADDRESS) => written.onto(&mut slot.layout, u32::MAX),
            _ => {}
        }
    }

    pub(crate) fn write_data(&mut self, word: usize, written: Written) {
        written.onto(&mut self.data[word], u32::MAX);
    }

    /// Discards the fields of the slots that this clock is the first to find disabled.
    #[inline]
    pub(crate) fn empty_disabled(&mut self) {
        if self.disabled == 0 {
            return;
        }
        for slot in chosen(&mut self.slots, std::mem::take(&mut self.disabled)) {
            *slot = Slot {
                filter: slot.filter,
                layout: slot.layout,
                ..Slot::default()
            };
        }
    }

    pub(crate) fn post(&mut self, index: usize) {
        if self.is_enabled(index) {
            let slot = &mut self.slots[index];
            slot.posted = Some(slot.merged(slot.posted, self.data));
        }
    }

    /// A frame has started: what was posted becomes the reply.
    pub(crate) fn latch(&mut self) {
        for slot in chosen(&mut self.slots, self.enabled) {
            if let Some(posted) = slot.posted.take() {
                slot.reply = Some(slot.merged(slot.reply.filter(|_| slot.unsent), posted));
                slot.unsent = true;
            }
        }
    }

    /// The header of `frame` is complete.
    pub(crate) fn take_part(&mut self, frame: &Content, allowed: bool) {
        for slot in chosen(&mut self.slots, self.enabled) {
            slot.part = match allowed && slot.reply.is_some() && slot.fits(frame) {
                true => Part::Taking,
                false => Part::None,
            };
        }
    }

    /// A data bit has been sampled without error.
    pub(crate) fn sample(&mut self, place: Place, level: bool) {
        for slot in chosen(&mut self.slots, self.enabled) {
            match (slot.level_at(place), level) {
                (Some(RECESSIVE), DOMINANT) if slot.kind() == Kind::Arbitrating => {
                    slot.part = Part::None;
                }
                (Some(_), _) if place.bit == slot.last() => slot.part = Part::Completed,
                _ => {}
            }
        }
    }

    /// The frame is valid. True if it carried a reply that was unsent.
    pub(crate) fn retire(&mut self) -> bool {
        let mut sent = false;
        for slot in chosen(&mut self.slots, self.enabled) {
            if slot.part == Part::Completed {
                sent |= std::mem::take(&mut slot.unsent);
                slot.reply.take_if(|_| !xr_slot::REPEAT.is_set(slot.layout));
            }
        }
        sent
    }

    /// The slots that are open at `place`, each with its number and its level.
    fn open(&self, place: Place) -> impl Iterator<Item = (usize, &Slot, bool)> {
        let candidates = if self.in_use() { &self.slots[..] } else { &[] };
        let slots = candidates.iter().enumerate();
        slots
            .filter(|&(index, _)| self.is_enabled(index))
            .filter_map(move |(index, slot)| Some((index, slot, slot.level_at(place)?)))
    }

    /// One bit for each slot that is open at `place`.
    pub(crate) fn open_at(&self, place: Place) -> u32 {
        self.open(place).map(|(index, ..)| 1 << index).sum()
    }

    pub(crate) fn exclusive_at(&self, place: Place) -> bool {
        self.open(place)
            .any(|(_, slot, _)| slot.kind() == Kind::Exclusive)
    }

    /// The AND of the slots that are open at `place`, if any is.
    pub(crate) fn level_at(&self, place: Place) -> Option<bool> {
        self.open(place)
            .map(|(.., level)| level)
            .reduce(|all, level| all && level)
    }
}

/// The slots whose bit is set in `mask`.
fn chosen(slots: &mut [Slot], mask: u32) -> impl Iterator<Item = &mut Slot> {
    let slots = slots.iter_mut().enumerate();
    slots.filter_map(move |(index, slot)| (mask >> index & 1 == 1).then_some(slot))
}
