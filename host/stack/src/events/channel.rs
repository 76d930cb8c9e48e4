//! How events map to frames, and back.

use super::{Bloom, EventError};
use crate::xr::MAX_BITS;
use crate::{ExtendedId, Frame, Id, StandardId};

/// A list names each source of its node in one byte.
const MOST_IN_LIST: u32 = 256;

/// How events travel. Per-node methods give each node a run of `per_node` sources, and an identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Each source has an identifier, and each event an empty frame.
    Direct,
    /// Each node sends one bit for each of its sources.
    NodeBitmap {
        /// Up to 512.
        per_node: u32,
    },
    /// Each node sends one byte for each of up to 8 events.
    NodeList {
        /// Up to 256.
        per_node: u32,
    },
    /// All nodes share one XR frame, with one bit for each of up to 512 sources.
    XrBitmap,
    /// All nodes share one XR frame that holds a Bloom filter. It misses no event, but may show false ones.
    XrBloom(Bloom),
}

impl Method {
    /// Whether sources need a core with XR. Sinks never do.
    pub fn is_xr(self) -> bool {
        matches!(self, Self::XrBitmap | Self::XrBloom(_))
    }

    /// Whether events of one source that wait together arrive as one.
    pub fn merges_repeats(self) -> bool {
        !matches!(self, Self::Direct | Self::NodeList { .. })
    }
}

/// What all nodes agree on: the method, the first identifier and the number of sources.
///
/// In bitmaps and filters a dominant bit stands for an event, and bit 0 is the first on the wire. Those of more than
/// 64 bits go in FD frames without BRS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Channel {
    method: Method,
    first_id: u32,
    extended: bool,
    sources: u32,
    /// The sources that share an identifier.
    group: u32,
}

impl Channel {
    /// A channel for sources 0 to `sources - 1`, whose identifiers start at `first_id`.
    pub fn new(method: Method, first_id: impl Into<Id>, sources: u32) -> Result<Self, EventError> {
        let (group, most) = match method {
            Method::Direct => (1, 1),
            Method::NodeBitmap { per_node } => (per_node, MAX_BITS as u32),
            Method::NodeList { per_node } => (per_node, MOST_IN_LIST),
            Method::XrBitmap => (sources, MAX_BITS as u32),
            Method::XrBloom(_) => (sources, u32::MAX),
        };
        let group = group.min(sources);
        if !(1..=most).contains(&group) {
            return Err(EventError::Sources {
                sources: group,
                most,
            });
        }
        let (first_id, extended) = Frame::id_parts(first_id.into());
        let last_id = match extended {
            true => ExtendedId::MAX.as_raw(),
            false => StandardId::MAX.as_raw().into(),
        };
        let (needed, available) = (sources.div_ceil(group), last_id - first_id + 1);
        if needed > available {
            return Err(EventError::Identifiers { needed, available });
        }
        Ok(Self {
            method,
            first_id,
            extended,
            sources,
            group,
        })
    }

    /// Its method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Its number of sources.
    pub fn sources(&self) -> u32 {
        self.sources
    }

    /// Its first frame with no event in it, but for direct mapping, where it is that of event 0.
    pub fn blank_frame(&self) -> Frame {
        self.frame(
            0,
            &[0xFF; Frame::MAX_FD_BYTES][..self.bitmap_bits().div_ceil(8)],
        )
    }

    /// The frame for the first of `waiting` and those next after it that can share it, and how many they are.
    /// With the lowest event first, frames come in the order of their priority.
    ///
    /// `None` if there is no first event, or the channel has no such source.
    pub fn pack(&self, waiting: impl IntoIterator<Item = u32>) -> Option<(Frame, usize)> {
        let mut waiting = waiting
            .into_iter()
            .take_while(|&event| event < self.sources)
            .peekable();
        let number = waiting.peek()? / self.group;
        let together = waiting.take_while(|event| event / self.group == number);
        let (mut data, mut count) = ([0xFF; Frame::MAX_FD_BYTES], 0);
        let bytes = match self.method {
            Method::Direct => return Some((self.frame(number, &[]), 1)),
            Method::NodeList { .. } => {
                for event in together.take(Frame::MAX_CLASSIC_BYTES) {
                    data[count] = (event % self.group) as u8;
                    count += 1;
                }
                count
            }
            Method::NodeBitmap { .. } | Method::XrBitmap | Method::XrBloom(_) => {
                for event in together {
                    self.all_positions(event, |bit| {
                        data[bit / 8] &= !(0x80 >> (bit % 8));
                        true
                    });
                    count += 1;
                }
                self.bitmap_bits().div_ceil(8)
            }
        };
        Some((self.frame(number, &data[..bytes]), count))
    }

    /// The events that a received frame shows. A frame from outside the channel has none.
    pub fn events_in(&self, frame: &Frame) -> impl Iterator<Item = u32> {
        let first = self.first_source_in(frame);
        let candidates = match self.method {
            _ if first.is_none() => 0,
            Method::NodeList { .. } => frame.data().len() as u32,
            _ => self.group,
        };
        (0..candidates).filter_map(move |index| {
            let offset = match self.method {
                Method::NodeList { .. } => frame.data()[index as usize].into(),
                _ => index,
            };
            let event = first?.checked_add(offset)?;
            (offset < self.group && self.shows(frame, event)).then_some(event)
        })
    }

    /// Whether a received frame shows `event`. A sink that wants few sources sees fewer false events this way.
    pub fn contains(&self, frame: &Frame, event: u32) -> bool {
        self.first_source_in(frame) == Some(event - event % self.group) && self.shows(frame, event)
    }

    fn first_source_in(&self, frame: &Frame) -> Option<u32> {
        let fits = frame.is_extended() == self.extended
            && !frame.is_remote()
            && 8 * frame.data().len() >= self.bitmap_bits();
        let first = frame
            .raw_id()
            .checked_sub(self.first_id)?
            .checked_mul(self.group)?;
        (fits && first < self.sources).then_some(first)
    }

    /// `frame` must be of the group of `event`.
    fn shows(&self, frame: &Frame, event: u32) -> bool {
        let data = frame.data();
        event < self.sources
            && match self.method {
                Method::Direct => true,
                Method::NodeList { .. } => data.contains(&((event % self.group) as u8)),
                _ => self.all_positions(event, |bit| data[bit / 8] & 0x80 >> (bit % 8) == 0),
            }
    }

    /// Whether `holds` is true of each bit that stands for `event`.
    fn all_positions(&self, event: u32, mut holds: impl FnMut(usize) -> bool) -> bool {
        match self.method {
            Method::XrBloom(filter) => filter.positions(event).all(holds),
            _ => holds((event % self.group) as usize),
        }
    }

    fn bitmap_bits(&self) -> usize {
        match self.method {
            Method::Direct | Method::NodeList { .. } => 0,
            Method::NodeBitmap { .. } | Method::XrBitmap => self.group as usize,
            Method::XrBloom(filter) => filter.bits() as usize,
        }
    }

    /// The shortest frame of group `number` that starts with `data`.
    fn frame(&self, number: u32, data: &[u8]) -> Frame {
        let mut padded = [0xFF; Frame::MAX_FD_BYTES];
        padded[..data.len()].copy_from_slice(data);
        let id = Frame::id_from(self.first_id + number, self.extended)
            .expect("new checked the identifiers");
        let frame = match Frame::padded_length(data.len()) {
            Some(length) if length > Frame::MAX_CLASSIC_BYTES => {
                Frame::fd(id, &padded[..length], false)
            }
            _ => Frame::classic(id, data),
        };
        frame.expect("64 bytes are a length")
    }
}

#[test]
fn a_list_that_names_a_source_beyond_the_last_shows_no_event() {
    let channel = Channel::new(
        Method::NodeList { per_node: 254 },
        ExtendedId::ZERO,
        u32::MAX,
    )
    .unwrap();
    let (last, _) = channel.pack([u32::MAX - 1]).unwrap();
    let foreign = Frame::classic(last.id(), &[255]).unwrap();
    assert_eq!(channel.events_in(&foreign).count(), 0);
}
