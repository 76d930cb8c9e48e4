//! The datagrams on a bus as a pcap file of Ethernet frames.

use std::io::{self, Write};

use canforge_stack::ip::cdlc::{MAX_PAYLOAD, Mapping, Reassembler};

use crate::BusFrame;

const MAGIC: u32 = 0xA1B2_C3D4;
/// 2.4, as two little-endian halves.
const VERSION: u32 = 4 << 16 | 2;
const ETHERNET: u32 = 1;
const MOST_SOURCES: usize = 128;

pub(crate) struct Pcap<W> {
    out: W,
    reassembler: Box<Reassembler<MOST_SOURCES>>,
}

impl<W: Write> Pcap<W> {
    pub(crate) fn new(mut out: W, mapping: Mapping) -> io::Result<Self> {
        let header = [MAGIC, VERSION, 0, 0, MAX_PAYLOAD as u32, ETHERNET];
        out.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        let reassembler = Box::new(Reassembler::promiscuous(mapping));
        Ok(Self { out, reassembler })
    }

    /// A datagram bears the time at which its last fragment ended.
    pub(crate) fn write(&mut self, seen: &BusFrame) -> io::Result<()> {
        let datagram = self.reassembler.receive(&seen.frame);
        let Some(frame) = datagram.and_then(|datagram| datagram.to_ethernet()) else {
            return Ok(());
        };
        let (micros, length) = (seen.end.as_micros(), frame.as_ref().len() as u64);
        let header = [micros / 1_000_000, micros % 1_000_000, length, length];
        (self.out).write_all(
            header
                .map(|word| (word as u32).to_le_bytes())
                .as_flattened(),
        )?;
        self.out.write_all(frame.as_ref())
    }
}
