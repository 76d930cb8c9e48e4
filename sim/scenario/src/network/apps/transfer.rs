//! Both ends of a TCP transfer of seeded random bytes.

use std::net::Ipv4Addr;

use canforge_stack::ip::smoltcp::iface::{Interface, SocketHandle, SocketSet};
use canforge_stack::ip::smoltcp::socket::tcp;
use canforge_stack::ip::smoltcp::time::Instant;

use super::{App, Memory};
use crate::Random;
use crate::network::{NetworkSummary, TransferSummary};

/// What both ends know.
#[derive(Clone)]
pub(crate) struct Transfer {
    pub(crate) to: Ipv4Addr,
    /// At both ends.
    pub(crate) port: u16,
    pub(crate) bytes: u64,
    pub(crate) chunk: usize,
    pub(crate) start: Instant,
    pub(crate) random: Random,
}

impl Transfer {
    /// The same bytes, in whatever pieces they are taken.
    fn content(&self) -> Box<dyn Iterator<Item = u8>> {
        let mut random = self.random.clone();
        let blocks = std::iter::repeat_with(move || {
            let mut block = [0; 64];
            random.fill(&mut block);
            block
        });
        Box::new(blocks.flatten())
    }
}

/// Writes a chunk, and the next when that one is acknowledged.
///
/// With more written behind it, smoltcp would send data again that was never lost: its timer runs until all is
/// acknowledged, and a sender that wins arbitration keeps acknowledgements off the bus.
pub(crate) struct Source {
    transfer: Transfer,
    content: Box<dyn Iterator<Item = u8>>,
    /// `None` before the connection.
    written: Option<u64>,
}

impl Source {
    pub(crate) fn new(transfer: Transfer) -> Self {
        Self {
            content: transfer.content(),
            transfer,
            written: None,
        }
    }
}

impl App for Source {
    fn open<'a>(&self, memory: &'a mut Memory, sockets: &mut SocketSet<'a>) -> SocketHandle {
        sockets.add(memory.tcp(1, self.transfer.chunk))
    }

    fn serve(
        &mut self,
        now: Instant,
        sockets: &mut SocketSet<'_>,
        handle: SocketHandle,
        interface: &mut Interface,
    ) -> Option<Instant> {
        let Transfer {
            to,
            port,
            bytes,
            start,
            ..
        } = self.transfer;
        if now < start {
            return Some(start);
        }
        let socket = sockets.get_mut::<tcp::Socket>(handle);
        let written = self.written.get_or_insert_with(|| {
            let connected = socket.connect(interface.context(), (to, port), port);
            connected.expect("the scenario's addresses are checked");
            0
        });
        if socket.may_send() && socket.send_queue() == 0 {
            let length = (bytes - *written).min(self.transfer.chunk as u64);
            let chunk = Vec::from_iter(self.content.by_ref().take(length as usize));
            *written += socket.send_slice(&chunk).unwrap_or(0) as u64;
            if *written == bytes {
                socket.close();
            }
        }
        None
    }
}

/// Reads at once, and compares each byte.
pub(crate) struct Sink {
    transfer: Transfer,
    content: Box<dyn Iterator<Item = u8>>,
    has_differed: bool,
    summary: TransferSummary,
}

impl Sink {
    pub(crate) fn new(transfer: Transfer, from: &str, to: &str) -> Self {
        Self {
            content: transfer.content(),
            has_differed: false,
            summary: TransferSummary {
                from: from.to_owned(),
                to: to.to_owned(),
                bytes: transfer.bytes,
                ..TransferSummary::default()
            },
            transfer,
        }
    }
}

impl App for Sink {
    fn open<'a>(&self, memory: &'a mut Memory, sockets: &mut SocketSet<'a>) -> SocketHandle {
        // With room to spare, reading is no reason for a window update.
        let mut socket = memory.tcp(2 * self.transfer.chunk, 1);
        socket
            .listen(self.transfer.port)
            .expect("a new socket can listen");
        sockets.add(socket)
    }

    fn serve(
        &mut self,
        now: Instant,
        sockets: &mut SocketSet<'_>,
        handle: SocketHandle,
        _: &mut Interface,
    ) -> Option<Instant> {
        let socket = sockets.get_mut::<tcp::Socket>(handle);
        let summary = &mut self.summary;
        while let Ok(data @ [_, ..]) = socket.recv(|data| (data.len(), data)) {
            self.has_differed |= !data
                .iter()
                .copied()
                .eq(self.content.by_ref().take(data.len()));
            summary.received += data.len() as u64;
            summary.intact = !self.has_differed && summary.received == summary.bytes;
            let micros = (now - self.transfer.start).total_micros();
            summary.goodput_bytes_per_s = summary.received as f64 * 1e6 / micros as f64;
        }
        if socket.state() == tcp::State::CloseWait {
            socket.close();
        }
        None
    }

    fn report(&self, summary: &mut NetworkSummary) {
        summary.transfers.push(self.summary.clone());
    }
}
