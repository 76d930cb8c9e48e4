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

    /// Any count of time; it is the first word of each frame.
    pub(crate) timestamp: Signal<In, Bits<32>>,
    /// A frame has started.
    pub(crate) sof: Signal<In, Bit>,
    pub(crate) rx_bit: Signal<In, RxBit>,
    /// The frame is valid and wanted.
    pub(crate) commit: Signal<In, Bit>,
    /// A frame that is valid and wanted did not fit.
    pub(crate) overrun: Signal<Out, Bit>,

    /// There is a word of a valid frame to read.
    pub(crate) ready: Signal<Out, Bit>,
    /// The oldest such word.
    pub(crate) head: Signal<Out, Bits<32>>,
    /// Removes `head`. Only while `ready`.
    pub(crate) pop: Signal<In, Bit>,

    /// Every word holds something that the host has yet to read.
    full: Signal<Local, Bit>,
    /// The words in the RAM.
    depth: Param<Bits<13>>,
    address_mask: Param<Bits<12>>,
    /// Pointers have one bit more than addresses, which tells full from empty.
    pointer_mask: Param<Bits<13>>,
    own_at: Offset,
    /// The frames, one after the other in a ring.
    words: RAM<Bits<32>, 12>,
    /// The oldest word that the host has yet to read.
    read_at: DFF<Bits<13>>,
    /// The end of the last valid frame.
    committed: DFF<Bits<13>>,
    /// The next word of the frame on the bus.
    write_at: DFF<Bits<13>>,
    /// The word being gathered from the bits on the bus.
    word: DFF<Bits<32>>,
    /// A word goes into the RAM at this clock.
    writing: DFF<Bit>,
    /// That word is the timestamp.
    stamping: DFF<Bit>,
    /// A word of the frame on the bus has found no room.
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

        // A frame starts behind the last valid one, so one that met an error leaves nothing behind (cases 7.2.11,
        // M.9).
        if self.sof.val() {
            self.write_at.d.next = self.committed.q.val();
            self.overflowed.d.next = false;
        }
        // The host sees a frame only once it is valid, and only whole (case 7.1.12).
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
