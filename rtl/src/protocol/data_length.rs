//! From the data length code to a number of bytes.

use rust_hdl::prelude::*;

/// The code for 16 bytes, the longest data field that CRC-17 protects.
pub(super) const LARGEST_CRC17_DLC: u32 = 10;

/// Gives the number of the last data byte, which is 7 for a DLC of 0. Combinational.
#[derive(LogicBlock, Default)]
pub(crate) struct DataLength {
    /// The data length code.
    pub(crate) dlc: Signal<In, Bits<4>>,
    /// The frame is an FD one.
    pub(crate) fd: Signal<In, Bit>,
    /// Counted from 0, so it is the length less one.
    pub(crate) last_byte: Signal<Out, Bits<6>>,

    below_eight: Signal<Local, Bit>,
}

impl Logic for DataLength {
    #[hdl_gen]
    fn update(&mut self) {
        self.below_eight.next = !self.dlc.val().get_bit(3);
        // A code of 8 means eight bytes, and in a classic frame so does every higher one (cases 7.1.8, M.16).
        self.last_byte.next = 7.into();
        if self.below_eight.val() {
            // A lower code is the number of bytes.
            self.last_byte.next = bit_cast::<6, 3>(self.dlc.val().get_bits::<3>(0) - 1);
        } else if self.fd.val() {
            // In an FD frame the codes 9 to 15 mean 12, 16, 20, 24, 32, 48 and 64 bytes (case 7.1.1).
            match self.dlc.val().index() {
                9 => self.last_byte.next = 11.into(),
                10 => self.last_byte.next = 15.into(),
                11 => self.last_byte.next = 19.into(),
                12 => self.last_byte.next = 23.into(),
                13 => self.last_byte.next = 31.into(),
                14 => self.last_byte.next = 47.into(),
                15 => self.last_byte.next = 63.into(),
                _ => {}
            }
        }
    }
}
