//! The timing of host accesses.

use canforge_driver::Config;
use rust_hdl::prelude::*;

use super::write_decoder::WriteDecoder;
use crate::param::Param;
use crate::register::bus::{Request, SlowWrite};

/// Answers each access, and hands out writes to the narrow RAMs piece by piece.
///
/// Registers answer in one clock. A word of data takes 4 more, a byte in each, and an identifier or
/// a mask 33 more, a bit in each. XR_POST takes 65 more, in which a slot copies 64 bytes.
#[derive(LogicBlock, Default)]
pub(crate) struct AccessControl {
    pub(crate) clock: Signal<In, Clock>,
    pub(crate) reset: Signal<In, Bit>,

    // The bus port.
    /// The access that the host is making, if any.
    pub(crate) bus: Signal<In, Request>,
    /// High for one clock when the access has taken effect.
    pub(crate) ack: Signal<Out, Bit>,
    /// The word read, at that clock; otherwise 0.
    pub(crate) read_data: Signal<Out, Bits<32>>,

    // The registers and buffers.
    /// As `bus`, but `read` and `write` are off once the access is answered.
    pub(crate) request: Signal<Out, Request>,
    pub(crate) slow: Signal<Out, SlowWrite>,
    /// The addressed register's value.
    pub(crate) register: Signal<In, Bits<32>>,

    /// A write to this address takes a step for each bit.
    by_bits: Signal<Local, Bit>,
    /// Otherwise, it takes one for each byte.
    by_bytes: Signal<Local, Bit>,
    /// The address is that of XR_POST.
    posting: Signal<Local, Bit>,
    /// All pieces have been handed out.
    through: Signal<Local, Bit>,
    /// The byte lane of the piece being handed out.
    lane: Signal<Local, Bits<2>>,
    /// The steps of a write that hands out a word.
    word_bits: Param<Bits<7>>,
    /// The steps of a write to XR_POST.
    reply_bytes: Param<Bits<7>>,
    decoder: WriteDecoder,
    /// The next bit to hand out.
    step: DFF<Bits<7>>,
    /// The bit being handed out; for a byte, its lowest.
    index: DFF<Bits<5>>,
    /// A piece is being handed out.
    busy: DFF<Bit>,
    /// The access took effect at the last clock.
    answered: DFF<Bit>,
    /// The word that it read.
    answer: DFF<Bits<32>>,
}

impl AccessControl {
    pub(crate) fn new(config: Config) -> Self {
        Self {
            word_bits: Param::of(32),
            reply_bytes: Param::of(64),
            decoder: WriteDecoder::new(config),
            ..Self::default()
        }
    }
}

impl Logic for AccessControl {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, index, busy, answered, answer);
        self.ack.next = self.answered.q.val();
        self.read_data.next = self.answer.q.val();
        self.request.next = self.bus.val();
        // The host sees the answer only at this clock, so its access is still there and must not count twice.
        if self.answered.q.val() || self.reset.val() {
            self.request.next.read = false;
            self.request.next.write = false;
        }

        self.decoder.address.next = self.bus.val().address;
        self.by_bits.next = self.decoder.by_bits.val();
        self.by_bytes.next = self.decoder.by_bytes.val();
        self.posting.next = self.decoder.posting.val();
        // Both lengths are powers of two, so the count has reached one when it has that bit.
        self.through.next = (self.step.q.val() & self.word_bits.val()) != 0;
        if self.posting.val() {
            self.through.next = (self.step.q.val() & self.reply_bytes.val()) != 0;
        }

        self.lane.next = self.index.q.val().get_bits::<2>(3);
        self.slow.next.start = false;
        self.slow.next.finish = false;
        // An abandoned write stops at once, since its address and data may already be another's.
        self.slow.next.busy = self.busy.q.val() && self.request.val().write;
        self.slow.next.strobe = self.slow.val().busy && self.bus.val().lanes.get_bit(self.lane.val().index());
        self.slow.next.index = self.index.q.val();
        self.slow.next.next_index = self.step.q.val().get_bits::<5>(0);
        // The upper two bits of the index choose the byte, and the lower three the bit in it.
        self.slow.next.one_byte = self.bus.val().data.get_bits::<8>((self.index.q.val() & 24).index());
        self.slow.next.one_bit = self.slow.val().one_byte.get_bit(self.index.q.val().get_bits::<3>(0).index());

        // A clock without an access forgets an abandoned one, so the next starts afresh.
        self.step.d.next = 0.into();
        self.busy.d.next = false;
        self.answered.d.next = false;
        self.answer.d.next = 0.into();
        if self.request.val().read {
            self.answered.d.next = true;
            self.answer.d.next = self.register.val();
        } else if self.request.val().write {
            if !self.by_bits.val() && !self.by_bytes.val() {
                self.answered.d.next = true;
            } else if self.through.val() && (self.step.q.val().get_bit(0) || !self.by_bits.val()) {
                // A write by bytes ends with its last piece. One by bits ends a step later, when the comparison of its
                // last bit is known.
                self.slow.next.finish = true;
                self.answered.d.next = true;
            } else {
                self.slow.next.start = !self.busy.q.val();
                self.busy.d.next = !self.through.val();
                self.index.d.next = self.step.q.val().get_bits::<5>(0);
                self.step.d.next = self.step.q.val() + 8;
                if self.by_bits.val() {
                    self.step.d.next = self.step.q.val() + 1;
                }
            }
        }
    }
}
