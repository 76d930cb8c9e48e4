//! The programs of a host. Each has one socket.

mod ping;
mod transfer;
mod web;

use canforge_stack::ip::smoltcp::iface::{Interface, SocketHandle, SocketSet};
use canforge_stack::ip::smoltcp::socket::{icmp, tcp};
use canforge_stack::ip::smoltcp::time::Instant;

use super::NetworkSummary;
pub(crate) use ping::{Ping, Requests};
pub(crate) use transfer::{Sink, Source, Transfer};
pub(crate) use web::WebServer;

pub(crate) trait App {
    /// Adds its socket.
    fn open<'a>(&self, memory: &'a mut Memory, sockets: &mut SocketSet<'a>) -> SocketHandle;

    /// Does all that it can, and returns when it has more to do of its own accord.
    fn serve(
        &mut self,
        now: Instant,
        sockets: &mut SocketSet<'_>,
        handle: SocketHandle,
        interface: &mut Interface,
    ) -> Option<Instant>;

    fn report(&self, _: &mut NetworkSummary) {}
}

/// The buffers of one socket.
#[derive(Default)]
pub(crate) struct Memory {
    bytes: Vec<u8>,
    packets: Vec<icmp::PacketMetadata>,
}

impl Memory {
    /// The receiver of a transfer with the longest chunks takes almost so much.
    pub(crate) const MOST_BYTES: usize = 64 << 10;

    fn tcp(&mut self, receiving: usize, sending: usize) -> tcp::Socket<'_> {
        self.bytes = vec![0; receiving + sending];
        let (received, sent) = self.bytes.split_at_mut(receiving);
        let mut socket = tcp::Socket::new(
            tcp::SocketBuffer::new(received),
            tcp::SocketBuffer::new(sent),
        );
        // Programs write in whole pieces, so waiting for more would only leave the bus idle.
        socket.set_nagle_enabled(false);
        socket.set_ack_delay(None);
        socket
    }

    fn icmp(&mut self, packet_bytes: usize) -> icmp::Socket<'_> {
        const PACKETS: usize = 8;
        self.bytes = vec![0; 2 * PACKETS * packet_bytes];
        self.packets = vec![icmp::PacketMetadata::EMPTY; 2 * PACKETS];
        let bytes = self.bytes.split_at_mut(PACKETS * packet_bytes);
        let packets = self.packets.split_at_mut(PACKETS);
        icmp::Socket::new(
            icmp::PacketBuffer::new(packets.0, bytes.0),
            icmp::PacketBuffer::new(packets.1, bytes.1),
        )
    }
}
