//! Single frames, by their format or their properties.

use canforge_driver::Frame;

use crate::wire::Wire;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Classic,
    Remote,
    Fd,
    /// FD with a bit-rate switch.
    Switched,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Base,
    Extended,
}

impl Width {
    pub(crate) const BOTH: [Self; 2] = [Self::Base, Self::Extended];

    pub(crate) fn bits(self) -> u32 {
        match self {
            Self::Base => 11,
            Self::Extended => 29,
        }
    }
}

/// Alternating bits, which need no stuffing.
pub(crate) const ALTERNATING: u32 = 0x5555_5555;

/// A frame with the low bits of `id`, whose payload repeats `bytes`.
pub(crate) fn frame(kind: Kind, width: Width, id: u32, dlc: u8, bytes: &[u8]) -> Wire {
    let id = Frame::id_from(id & ((1 << width.bits()) - 1), width == Width::Extended);
    let payload = |length| -> Vec<u8> { bytes.iter().copied().cycle().take(length).collect() };
    let built = id.and_then(|id| match kind {
        Kind::Classic => Frame::classic(id, &payload(dlc.min(8).into()))?.with_dlc(dlc),
        Kind::Remote => Frame::remote(id, dlc),
        Kind::Fd | Kind::Switched => {
            let lengths = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64];
            Frame::fd(
                id,
                &payload(lengths[usize::from(dlc)]),
                kind == Kind::Switched,
            )
        }
    });
    Wire::new(built.expect("the identifier and the length are in range"))
}

/// A frame in candump notation.
pub(crate) fn parse(text: &str) -> Wire {
    Wire::new(text.parse().expect("a case's frame is well formed"))
}

/// The first of a family of frames that `wanted` accepts, for a property that depends on the CRC.
pub(crate) fn search(kind: Kind, width: Width, wanted: impl Fn(&Wire) -> bool) -> Wire {
    let mut family = (0..0x800).map(|id| frame(kind, width, id, 1, &[0xA5]));
    family.find(wanted).expect("one frame in 2048 fits")
}

/// An unremarkable frame. Between them, the formats use all three CRCs.
pub(crate) fn ordinary(kind: Kind, width: Width) -> Wire {
    let dlc = match (kind, width) {
        (Kind::Switched, Width::Extended) => 11,
        (_, Width::Base) => 2,
        (_, Width::Extended) => 1,
    };
    frame(kind, width, 0x0A35_C4B6, dlc, &[0xC1, 0x5A, 0x07])
}

/// 64-byte frames full of stuff bits.
pub(crate) fn long_stuffed() -> Vec<Wire> {
    let of = |kind, byte| frame(kind, Width::Base, ALTERNATING, 15, &[byte]);
    let switched = [0x00, 0xFF, 0x3C].map(|byte| of(Kind::Switched, byte));
    switched.into_iter().chain([of(Kind::Fd, 0x0F)]).collect()
}
