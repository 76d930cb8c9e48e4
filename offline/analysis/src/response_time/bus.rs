//! How long frames can take.

use std::num::NonZeroU32;

use canforge_stack::Frame;

use crate::wire;

const SECOND_PS: u64 = 1_000_000_000_000;
const TRAILER_BITS: u64 = wire::TRAILER_BITS as u64;
/// What Davis and others allow for signalling an error and recovering from it.
const ERROR_BITS: u64 = 31;

/// The bit rates of a bus, and the errors that it suffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bus {
    bitrate: NonZeroU32,
    data_bitrate: Option<NonZeroU32>,
    pub(super) error_interval_ns: Option<u64>,
}

impl Bus {
    /// A bus without errors, on which FD frames keep the nominal rate.
    ///
    /// # Panics
    /// If `bitrate` is 0.
    pub fn new(bitrate: u32) -> Self {
        Self {
            bitrate: NonZeroU32::new(bitrate).expect("a bit rate is above 0"),
            data_bitrate: None,
            error_interval_ns: None,
        }
    }

    /// The rate of the data phase in frames with BRS.
    #[must_use]
    pub fn data_bitrate(self, rate: Option<u32>) -> Self {
        let data_bitrate = rate.and_then(NonZeroU32::new);
        Self {
            data_bitrate,
            ..self
        }
    }

    /// Errors come at any time, but at least this far apart.
    #[must_use]
    pub fn error_interval_ns(self, error_interval_ns: Option<u64>) -> Self {
        Self {
            error_interval_ns,
            ..self
        }
    }

    /// The longest that a frame of this format and length holds the bus, with its intermission.
    pub fn frame_time_ns(&self, frame: &Frame) -> u64 {
        self.frame_ps(frame).div_ceil(1000)
    }

    pub(super) fn frame_ps(&self, frame: &Frame) -> u64 {
        let (nominal, data) = worst_case_bits(frame);
        let data_bitrate = self.data_bitrate.filter(|_| frame.brs());
        bits_ps(nominal, self.bitrate) + bits_ps(data, data_bitrate.unwrap_or(self.bitrate))
    }

    pub(super) fn bit_ps(&self) -> u64 {
        bits_ps(1, self.bitrate)
    }

    pub(super) fn error_ps(&self) -> u64 {
        bits_ps(ERROR_BITS, self.bitrate)
    }
}

fn bits_ps(bits: u64, rate: NonZeroU32) -> u64 {
    (bits * SECOND_PS).div_ceil(rate.get().into())
}

/// The bits outside and inside the data phase, with the most stuff bits: one after the first five, then one in four.
fn worst_case_bits(frame: &Frame) -> (u64, u64) {
    let payload = 8 * frame.data().len() as u64;
    if !frame.is_fd() {
        let stuffed = if frame.is_extended() { 54 } else { 34 } + payload;
        return (stuffed + (stuffed - 1) / 4 + TRAILER_BITS, 0);
    }
    // SOF to BRS; then ESI, DLC and the payload. A stuff bit after the last bit of each belongs to the next part.
    let arbitration = if frame.is_extended() { 36 } else { 17 };
    let stuffed = arbitration + 5 + payload;
    let with_stuffing = |bits: u64| bits + (bits - 2) / 4;
    // The stuff count and the CRC, with their fixed stuff bits.
    let crc = if frame.data().len() <= 16 { 27 } else { 32 };
    let nominal = with_stuffing(arbitration) + TRAILER_BITS;
    let data = with_stuffing(stuffed) - with_stuffing(arbitration) + crc;
    // The rate changes inside BRS and the CRC delimiter, which together last one bit of each rate.
    (nominal - 1, data + 1)
}
