//! Sends echo requests, and counts the replies.

use std::net::Ipv4Addr;

use canforge_stack::ip::smoltcp::iface::{Interface, SocketHandle, SocketSet};
use canforge_stack::ip::smoltcp::phy::ChecksumCapabilities;
use canforge_stack::ip::smoltcp::socket::icmp;
use canforge_stack::ip::smoltcp::time::Instant;
use canforge_stack::ip::smoltcp::wire::{Icmpv4Packet, Icmpv4Repr};

use super::{App, Memory};
use crate::Time;
use crate::network::{NetworkSummary, PingSummary, instant};

const ECHO_HEADER: usize = 8;

/// The requests of one [`Ping`].
pub(crate) struct Requests {
    pub(crate) to: Ipv4Addr,
    /// No other ping of the network has it.
    pub(crate) ident: u16,
    pub(crate) size: usize,
    pub(crate) count: u16,
    pub(crate) start: Time,
    pub(crate) period: Time,
}

pub(crate) struct Ping {
    requests: Requests,
    data: Vec<u8>,
    summary: PingSummary,
}

impl Ping {
    pub(crate) fn new(from: &str, requests: Requests) -> Self {
        Self {
            data: Vec::from_iter((0..requests.size).map(|index| index as u8)),
            summary: PingSummary {
                from: from.to_owned(),
                to: requests.to,
                sent: 0,
                answered: 0,
                max_round_trip_us: None,
            },
            requests,
        }
    }

    /// When the next request is due, if there is one.
    fn next(&self) -> Option<Instant> {
        (self.summary.sent < u64::from(self.requests.count)).then(|| self.due(self.summary.sent))
    }

    fn due(&self, number: u64) -> Instant {
        instant(self.requests.start + self.requests.period * number)
    }
}

impl App for Ping {
    fn open<'a>(&self, memory: &'a mut Memory, sockets: &mut SocketSet<'a>) -> SocketHandle {
        let mut socket = memory.icmp(ECHO_HEADER + self.data.len());
        (socket.bind(icmp::Endpoint::Ident(self.requests.ident)))
            .expect("a new socket can be bound");
        sockets.add(socket)
    }

    fn serve(
        &mut self,
        now: Instant,
        sockets: &mut SocketSet<'_>,
        handle: SocketHandle,
        _: &mut Interface,
    ) -> Option<Instant> {
        let socket = sockets.get_mut::<icmp::Socket>(handle);
        let checksums = ChecksumCapabilities::default();
        while let Ok((bytes, _)) = socket.recv() {
            if let Ok(packet) = Icmpv4Packet::new_checked(bytes)
                && let Ok(Icmpv4Repr::EchoReply { seq_no, data, .. }) =
                    Icmpv4Repr::parse(&packet, &checksums)
                && data == self.data
                && u64::from(seq_no) < self.summary.sent
            {
                let round_trip = (now - self.due(seq_no.into())).total_micros();
                self.summary.answered += 1;
                self.summary.max_round_trip_us =
                    self.summary.max_round_trip_us.max(Some(round_trip));
            }
        }
        while self.next().is_some_and(|due| due <= now) {
            let request = Icmpv4Repr::EchoRequest {
                ident: self.requests.ident,
                seq_no: self.summary.sent as u16,
                data: &self.data,
            };
            // One that finds no room shows as unanswered.
            if let Ok(room) = socket.send(request.buffer_len(), self.summary.to.into()) {
                request.emit(&mut Icmpv4Packet::new_unchecked(room), &checksums);
            }
            self.summary.sent += 1;
        }
        self.next()
    }

    fn report(&self, summary: &mut NetworkSummary) {
        summary.pings.push(self.summary.clone());
    }
}
