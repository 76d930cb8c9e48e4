//! A host: one smoltcp interface, and the programs that use it.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use canforge_stack::Frame;
use canforge_stack::ip::Side;
use canforge_stack::ip::smoltcp::iface::{
    Config, Interface, PollIngressSingleResult, PollResult, SocketHandle, SocketSet, SocketStorage,
};
use canforge_stack::ip::smoltcp::phy;
use canforge_stack::ip::smoltcp::time::Instant;

use super::apps::{App, Memory};
use super::lan::{Card, TICK};
use super::{Device, LinkSummary, NetworkSummary, Part};

/// A device that may lead to the bus.
pub(crate) trait Link: phy::Device + 'static {
    fn can(&mut self) -> Option<&mut Device>;
}

impl Link for Device {
    fn can(&mut self) -> Option<&mut Device> {
        Some(self)
    }
}

impl Link for Card {
    fn can(&mut self) -> Option<&mut Device> {
        None
    }
}

/// Who a host is.
pub(crate) struct Identity {
    pub(crate) name: String,
    pub(crate) side: Side,
    pub(crate) seed: u64,
}

pub(crate) struct Endpoint<L> {
    name: String,
    stack: Rc<RefCell<Stack<L>>>,
    /// Polls `stack` once each time it is polled. Sockets borrow their memory, and a future can own both.
    sockets: Pin<Box<dyn Future<Output = ()>>>,
}

struct Stack<L> {
    link: L,
    interface: Interface,
    apps: Vec<Box<dyn App>>,
    now: Instant,
    next: Option<Instant>,
}

impl<L: Link> Endpoint<L> {
    pub(crate) fn new(identity: Identity, mut link: L, apps: Vec<Box<dyn App>>) -> Self {
        let mut config = Config::new(identity.side.hardware);
        config.random_seed = identity.seed;
        let mut interface = Interface::new(config, &mut link, Instant::ZERO);
        interface.update_ip_addrs(|addresses| addresses.extend([identity.side.address.into()]));
        if let Some(gateway) = identity.side.gateway {
            let added = interface.routes_mut().add_default_ipv4_route(gateway);
            added.expect("the first route has room");
        }
        let stack = Rc::new(RefCell::new(Stack {
            link,
            interface,
            apps,
            now: Instant::ZERO,
            next: None,
        }));
        Self {
            name: identity.name,
            sockets: Box::pin(keep_sockets(Rc::clone(&stack))),
            stack,
        }
    }
}

async fn keep_sockets<L: Link>(stack: Rc<RefCell<Stack<L>>>) {
    let count = stack.borrow().apps.len();
    let mut memories = Vec::from_iter((0..count).map(|_| Memory::default()));
    let mut storage = Vec::from_iter((0..count).map(|_| SocketStorage::EMPTY));
    let mut sockets = SocketSet::new(&mut storage[..]);
    let mut handles = Vec::new();
    for (app, memory) in stack.borrow().apps.iter().zip(&mut memories) {
        handles.push(app.open(memory, &mut sockets));
    }
    poll_fn(|_| {
        stack.borrow_mut().poll(&mut sockets, &handles);
        Poll::Pending
    })
    .await
}

impl<L: Link> Stack<L> {
    fn poll(&mut self, sockets: &mut SocketSet<'_>, handles: &[SocketHandle]) {
        let (now, interface, link) = (self.now, &mut self.interface, &mut self.link);
        // The programs run between the two halves, so that an acknowledgement offers the room that they made.
        while interface.poll_ingress_single(now, link, sockets) != PollIngressSingleResult::None {}
        let apps = self.apps.iter_mut().zip(handles);
        let alarms = apps.filter_map(|(app, &handle)| app.serve(now, sockets, handle, interface));
        let alarm = alarms.min();
        while interface.poll_egress(now, link, sockets) != PollResult::None {}
        // What is overdue waits for the link, and a sent frame wakes the host anyway.
        let timer = interface.poll_at(now, sockets);
        let timer = timer.map(|timer| if timer > now { timer } else { now + TICK });
        self.next = timer.into_iter().chain(alarm).min();
    }
}

impl<L: Link> Part for Endpoint<L> {
    fn accept(&mut self, now: Instant, frame: &Frame) {
        if let Some(device) = self.stack.borrow_mut().link.can() {
            device.accept(now, frame);
        }
    }

    fn poll(&mut self, now: Instant) -> Option<Instant> {
        self.stack.borrow_mut().now = now;
        let _ = (self.sockets.as_mut()).poll(&mut Context::from_waker(Waker::noop()));
        self.stack.borrow().next
    }

    fn next_fragment(&mut self) -> Option<Frame> {
        self.stack.borrow_mut().link.can()?.next_fragment()
    }

    fn report(&self, summary: &mut NetworkSummary) {
        let mut stack = self.stack.borrow_mut();
        let counts = stack.link.can().map(|device| device.counts());
        (summary.links).extend(counts.map(|counts| LinkSummary::new(&self.name, counts)));
        stack.apps.iter().for_each(|app| app.report(summary));
    }

    fn bytes(&self) -> usize {
        size_of::<Stack<L>>() + self.stack.borrow().apps.len() * Memory::MOST_BYTES
    }
}
