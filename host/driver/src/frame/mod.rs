//! A CAN frame that cannot hold an illegal value.

mod error;
mod text;
mod words;

use core::fmt;

use embedded_can::{ExtendedId, Id, StandardId};

pub use error::FrameError;
pub(crate) use words::id_bits;

/// The payload length of an FD frame for each data length code.
const FD_LENGTHS: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64];
const MAX_DLC: u8 = 15;

/// A classic data frame, a remote frame or an FD frame.
///
/// It prints and parses in candump notation:
///
/// ```
/// use canforge_driver::Frame;
///
/// let frame: Frame = "00000123##1AABB".parse()?;
/// assert!(frame.is_extended() && frame.is_fd() && frame.brs());
/// assert_eq!((frame.raw_id(), frame.data()), (0x123, &[0xAA, 0xBB][..]));
/// # Ok::<(), canforge_driver::FrameError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Frame {
    id: Id,
    kind: Kind,
    dlc: u8,
    /// 0 beyond the payload, so that equal frames compare equal.
    bytes: [u8; Self::MAX_FD_BYTES],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Classic,
    Remote,
    Fd { brs: bool, esi: bool },
}

impl Frame {
    /// The longest payload of a classic frame.
    pub const MAX_CLASSIC_BYTES: usize = 8;
    /// The longest payload of an FD frame.
    pub const MAX_FD_BYTES: usize = 64;

    /// The bytes that a data length code stands for. Only its low 4 bits count.
    pub const fn bytes_of(dlc: u8, fd: bool) -> usize {
        let bytes = FD_LENGTHS[(dlc & MAX_DLC) as usize] as usize;
        if fd || bytes < Self::MAX_CLASSIC_BYTES {
            bytes
        } else {
            Self::MAX_CLASSIC_BYTES
        }
    }

    /// The shortest payload of an FD frame that holds `bytes`; `None` above 64.
    pub const fn padded_length(bytes: usize) -> Option<usize> {
        let mut dlc = 0;
        while dlc <= MAX_DLC {
            let length = Self::bytes_of(dlc, true);
            if length >= bytes {
                return Some(length);
            }
            dlc += 1;
        }
        None
    }

    /// The base or extended identifier with this number.
    pub fn id_from(raw: u32, extended: bool) -> Result<Id, FrameError> {
        if extended {
            let id = ExtendedId::new(raw).map(Id::from);
            id.ok_or(FrameError::ExtendedIdTooLarge(raw))
        } else {
            let id = u16::try_from(raw).ok().and_then(StandardId::new);
            id.map(Id::from).ok_or(FrameError::BaseIdTooLarge(raw))
        }
    }

    /// Undoes [`id_from`](Self::id_from): the number of `id`, and whether it is extended.
    pub fn id_parts(id: Id) -> (u32, bool) {
        match id {
            Id::Standard(id) => (id.as_raw().into(), false),
            Id::Extended(id) => (id.as_raw(), true),
        }
    }

    /// A classic data frame of up to 8 bytes.
    pub fn classic(id: impl Into<Id>, data: &[u8]) -> Result<Self, FrameError> {
        if data.len() > Self::MAX_CLASSIC_BYTES {
            return Err(FrameError::ClassicLength(data.len()));
        }
        Ok(Self::of(id.into(), Kind::Classic, data.len() as u8, data))
    }

    /// A remote frame with a data length code from 0 to 15.
    pub fn remote(id: impl Into<Id>, dlc: u8) -> Result<Self, FrameError> {
        if dlc > MAX_DLC {
            return Err(FrameError::DlcTooLarge(dlc));
        }
        Ok(Self::of(id.into(), Kind::Remote, dlc, &[]))
    }

    /// An FD frame of 0 to 8, 12, 16, 20, 24, 32, 48 or 64 bytes. `brs` sends them at the data bit rate.
    pub fn fd(id: impl Into<Id>, data: &[u8], brs: bool) -> Result<Self, FrameError> {
        let fits = |&length: &u8| usize::from(length) == data.len();
        let dlc = FD_LENGTHS.iter().position(fits);
        let dlc = dlc.ok_or(FrameError::FdLength(data.len()))?;
        let kind = Kind::Fd { brs, esi: false };
        Ok(Self::of(id.into(), kind, dlc as u8, data))
    }

    fn of(id: Id, kind: Kind, dlc: u8, data: &[u8]) -> Self {
        let mut bytes = [0; Self::MAX_FD_BYTES];
        bytes[..data.len()].copy_from_slice(data);
        Self {
            id,
            kind,
            dlc,
            bytes,
        }
    }

    /// The same frame with another data length code for the same length: 8 to 15 all mean 8 in a classic frame.
    pub fn with_dlc(self, dlc: u8) -> Result<Self, FrameError> {
        if dlc > MAX_DLC {
            return Err(FrameError::DlcTooLarge(dlc));
        }
        let (changed, length) = (Self { dlc, ..self }, self.coded_length());
        if changed.coded_length() != length {
            return Err(FrameError::DlcMismatch { dlc, length });
        }
        Ok(changed)
    }

    /// The same frame with this error state indicator. Only an FD frame has one; others stay as they are.
    #[must_use]
    pub fn with_esi(mut self, recessive: bool) -> Self {
        if let Kind::Fd { esi, .. } = &mut self.kind {
            *esi = recessive;
        }
        self
    }

    /// The identifier. Its order is that of arbitration.
    pub fn id(&self) -> Id {
        self.id
    }

    /// The identifier's number.
    pub fn raw_id(&self) -> u32 {
        Self::id_parts(self.id).0
    }

    /// Whether the identifier has 29 bits.
    pub fn is_extended(&self) -> bool {
        matches!(self.id, Id::Extended(_))
    }

    /// Whether this is a remote frame.
    pub fn is_remote(&self) -> bool {
        self.kind == Kind::Remote
    }

    /// Whether this is an FD frame.
    pub fn is_fd(&self) -> bool {
        matches!(self.kind, Kind::Fd { .. })
    }

    /// Whether this is an FD frame that switches to the data bit rate.
    pub fn brs(&self) -> bool {
        matches!(self.kind, Kind::Fd { brs: true, .. })
    }

    /// Whether this is an FD frame with a recessive error state indicator.
    pub fn esi(&self) -> bool {
        matches!(self.kind, Kind::Fd { esi: true, .. })
    }

    /// The data length code on the wire, from 0 to 15.
    pub fn dlc(&self) -> u8 {
        self.dlc
    }

    /// The payload; empty in a remote frame.
    pub fn data(&self) -> &[u8] {
        match self.kind {
            Kind::Remote => &[],
            _ => &self.bytes[..self.coded_length()],
        }
    }

    /// The bytes that the DLC stands for, which a remote frame asks for and does not carry.
    fn coded_length(&self) -> usize {
        Self::bytes_of(self.dlc, self.is_fd())
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The trait knows no FD: `new` makes classic frames, and `dlc` is a length in bytes.
impl embedded_can::Frame for Frame {
    fn new(id: impl Into<Id>, data: &[u8]) -> Option<Self> {
        Self::classic(id, data).ok()
    }

    fn new_remote(id: impl Into<Id>, dlc: usize) -> Option<Self> {
        if dlc > Self::MAX_CLASSIC_BYTES {
            return None;
        }
        Self::remote(id, dlc as u8).ok()
    }

    fn is_extended(&self) -> bool {
        self.is_extended()
    }

    fn is_remote_frame(&self) -> bool {
        self.is_remote()
    }

    fn id(&self) -> Id {
        self.id
    }

    fn dlc(&self) -> usize {
        self.coded_length()
    }

    fn data(&self) -> &[u8] {
        self.data()
    }
}
