//! CLD, the criticality level detector.

use canforge_driver::registers::mrmc_entry;
use rust_hdl::prelude::*;

use super::rid::RidReader;
use crate::param::{Offset, Param};
use crate::protocol::types::{Field, FramePosition, Sample, Stuff};
use crate::register::bus::Request;
use crate::register::row::Row;

/// What the table says about the frame on the bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Criticality {
    /// Another node's frame with a right RID-CRC, from its DLC to its EOF.
    pub(super) classified: Bit,
    /// The table has its RID; only then do the next three count.
    pub(super) listed: Bit,
    pub(super) high: Bit,
    pub(super) low: Bit,
    pub(super) aneft: Bits<4>,
}

/// Holds the table in RAM and searches it, one entry in each clock, while the RID-CRC and the rest of
/// the header go by. That takes one comparator, however many entries there are.
#[derive(LogicBlock, Default)]
pub(super) struct Cld {
    pub(super) clock: Signal<In, Clock>,
    pub(super) request: Signal<In, Request>,
    /// Writes are ignored.
    pub(super) locked: Signal<In, Bit>,

    pub(super) sof: Signal<In, Bit>,
    pub(super) sample: Signal<In, Sample>,
    pub(super) place: Signal<In, FramePosition>,
    pub(super) stuff: Signal<In, Stuff>,
    pub(super) criticality: Signal<Out, Criticality>,

    /// The entry being searched or written; its contents follow by one clock.
    pub(super) entry: Signal<Out, Bits<5>>,
    /// The host writes `entry` at this clock.
    pub(super) written: Signal<Out, Bit>,

    word: Signal<Local, Bits<32>>,
    level: Signal<Local, Bits<2>>,
    in_body: Signal<Local, Bit>,
    hit: Signal<Local, Bit>,
    present: Param<Bits<32>>,
    last_entry: Param<Bits<5>>,
    entry_mask: Param<Bits<5>>,
    level_at: Offset,
    ide_at: Offset,
    aneft_at: Offset,
    tail_at: Offset,
    head_at: Offset,
    lane_at: [Offset; 4],
    entries: Row,
    rid: RidReader,
    lanes: [RAM<Bits<8>, 5>; 4],
    searched: DFF<Bits<5>>,
    found: DFF<Bit>,
}

impl Cld {
    pub(super) fn new(entries: usize) -> Self {
        Self {
            present: Param::of((1u64 << entries) - 1),
            last_entry: Param::of(entries - 1),
            entry_mask: Param::of(entries.next_power_of_two() - 1),
            level_at: mrmc_entry::LEVEL.into(),
            ide_at: mrmc_entry::IDE.into(),
            aneft_at: mrmc_entry::ANEFT.into(),
            tail_at: mrmc_entry::RID.into(),
            head_at: Param::of(mrmc_entry::RID.offset + 14),
            lane_at: [0, 8, 16, 24].map(Param::of),
            entries: Row::new(mrmc_entry::REGISTER, 1),
            rid: RidReader::new(),
            ..Self::default()
        }
    }
}

impl Logic for Cld {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, searched, found);
        self.rid.clock.next = self.clock.val();
        self.rid.sof.next = self.sof.val();
        self.rid.sample.next = self.sample.val();
        self.rid.place.next = self.place.val();
        self.rid.stuff.next = self.stuff.val();

        self.word.next = (bit_cast::<32, 8>(self.lanes[3].read_data.val()) << 24)
            | (bit_cast::<32, 8>(self.lanes[2].read_data.val()) << 16)
            | (bit_cast::<32, 8>(self.lanes[1].read_data.val()) << 8)
            | bit_cast::<32, 8>(self.lanes[0].read_data.val());
        self.level.next = self.word.val().get_bits::<2>(self.level_at.val().index());
        self.hit.next = self.level.val().any()
            && self.word.val().get_bit(self.ide_at.val().index()) == self.rid.extended.val()
            && self.word.val().get_bits::<7>(self.head_at.val().index()) == self.rid.head.val()
            && (!self.rid.extended.val()
                || self.word.val().get_bits::<14>(self.tail_at.val().index()) == self.rid.tail.val());
        self.found.d.next = self.hit.val();

        match self.place.val().field {
            Field::Dlc => self.in_body.next = true,
            Field::Data => self.in_body.next = true,
            Field::StuffCount => self.in_body.next = true,
            Field::Crc => self.in_body.next = true,
            Field::CrcDelimiter => self.in_body.next = true,
            Field::AckSlot => self.in_body.next = true,
            Field::AckDelimiter => self.in_body.next = true,
            Field::Eof => self.in_body.next = true,
            _ => self.in_body.next = false,
        }
        self.criticality.next.classified = self.rid.intact.val() && !self.place.val().transmitter && self.in_body.val();
        self.criticality.next.listed = self.found.q.val();
        self.criticality.next.high = self.level.val() == 3;
        self.criticality.next.low = self.level.val() == 2;
        self.criticality.next.aneft = self.word.val().get_bits::<4>(self.aneft_at.val().index());

        self.entries.address.next = self.request.val().address;
        self.written.next = self.request.val().write
            && self.entries.hit.val()
            && self.present.val().get_bit(self.entries.number.val().index())
            && !self.locked.val();
        self.entry.next = self.searched.q.val();
        if self.written.val() {
            self.entry.next = self.entries.number.val() & self.entry_mask.val();
        } else if self.rid.complete.val() {
            self.entry.next = 0.into();
        } else if !self.hit.val() && self.searched.q.val() != self.last_entry.val() {
            self.entry.next = (self.searched.q.val() + 1) & self.entry_mask.val();
        }
        self.searched.d.next = self.entry.val();

        for i in 0..4 {
            self.lanes[i].write_clock.next = self.clock.val();
            self.lanes[i].write_enable.next = self.written.val() && self.request.val().lanes.get_bit(i);
            self.lanes[i].write_address.next = self.entry.val();
            self.lanes[i].write_data.next = self.request.val().data.get_bits::<8>(self.lane_at[i].val().index());
            self.lanes[i].read_clock.next = self.clock.val();
            self.lanes[i].read_address.next = self.entry.val();
        }
    }
}
