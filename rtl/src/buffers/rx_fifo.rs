//! The receive FIFO.

use canforge_driver::Config;
use canforge_driver::registers::tx_control;
use rust_hdl::prelude::*;

use crate::param::{Offset, Param};
use crate::protocol::types::RxBit;

/// Builds each frame word by word behind the last valid one, and shows it to the host only
/// when it is valid too. A frame that fails is overwritten by the next.
///
/// A word is written one clock after its last `rx_bit`. `head` follows `pop` by one clock.
#[derive(LogicBlock, Default)]
pub(crate) struct RxFifo {
    pub(crate) clock: Signal<In, Clock>,
    pub(crate) reset: Signal<In, Bit>,

    pub(crate) timestamp: Signal<In, Bits<32>>,
    pub(crate) sof: Signal<In, Bit>,
    pub(crate) rx_bit: Signal<In, RxBit>,
    /// The frame is valid and wanted.
    pub(crate) commit: Signal<In, Bit>,
    /// It did not fit.
    pub(crate) overrun: Signal<Out, Bit>,

    pub(crate) ready: Signal<Out, Bit>,
    pub(crate) head: Signal<Out, Bits<32>>,
    /// Removes `head`. Only while `ready`.
    pub(crate) pop: Signal<In, Bit>,

    full: Signal<Local, Bit>,
    depth: Param<Bits<13>>,
    address_mask: Param<Bits<12>>,
    /// Pointers have one bit more than addresses, which tells full from empty.
    pointer_mask: Param<Bits<13>>,
    own_at: Offset,
    words: RAM<Bits<32>, 12>,
    read_at: DFF<Bits<13>>,
    committed: DFF<Bits<13>>,
    write_at: DFF<Bits<13>>,
    word: DFF<Bits<32>>,
    writing: DFF<Bit>,
    stamping: DFF<Bit>,
    overflowed: DFF<Bit>,
}

impl RxFifo {
    pub(crate) fn new(config: Config) -> Self {
        let depth = config.fifo_words();
        Self {
            depth: Param::of(depth),
            address_mask: Param::of(depth - 1),
            pointer_mask: Param::of(2 * depth - 1),
            own_at: tx_control::OWN.into(),
            ..Self::default()
        }
    }
}

impl Logic for RxFifo {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, read_at, committed, write_at, word, writing, stamping, overflowed);
        self.ready.next = self.read_at.q.val() != self.committed.q.val();
        self.full.next = (self.read_at.q.val() ^ self.write_at.q.val()) == self.depth.val();
        self.overrun.next = self.commit.val() && self.overflowed.q.val();
        self.head.next = self.words.read_data.val();

        self.words.read_clock.next = self.clock.val();
        self.words.read_address.next = self.read_at.q.val().get_bits::<12>(0) & self.address_mask.val();
        self.words.write_clock.next = self.clock.val();
        self.words.write_enable.next = self.writing.q.val() && !self.full.val();
        self.words.write_address.next = self.write_at.q.val().get_bits::<12>(0) & self.address_mask.val();
        self.words.write_data.next = self.word.q.val();
        if self.stamping.q.val() {
            self.words.write_data.next = self.timestamp.val();
        }

        self.stamping.d.next = self.sof.val();
        self.writing.d.next = self.sof.val() || (self.rx_bit.val().valid && self.rx_bit.val().ends_word);
        if self.writing.q.val() {
            self.word.d.next = 0.into();
            if self.full.val() {
                self.overflowed.d.next = true;
            } else {
                self.write_at.d.next = (self.write_at.q.val() + 1) & self.pointer_mask.val();
            }
        } else if self.rx_bit.val().valid {
            self.word.d.next = self
                .word
                .q
                .val()
                .replace_bit(
                    self.own_at.val().index(),
                    self.word.q.val().get_bit(self.own_at.val().index()) || self.rx_bit.val().own,
                )
                .replace_bit(self.rx_bit.val().position.index(), self.rx_bit.val().value);
        }

        if self.sof.val() {
            self.write_at.d.next = self.committed.q.val();
            self.overflowed.d.next = false;
        }
        if self.commit.val() && !self.overflowed.q.val() {
            self.committed.d.next = self.write_at.q.val();
        }
        if self.pop.val() {
            self.read_at.d.next = (self.read_at.q.val() + 1) & self.pointer_mask.val();
        }
        if self.reset.val() {
            self.read_at.d.next = 0.into();
            self.committed.d.next = 0.into();
        }
    }
}
