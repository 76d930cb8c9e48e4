//! The driver in the hands of a test.

use std::ops::{Deref, DerefMut};

use canforge_driver::{Driver, RegisterBus};
use canforge_engine::Access;

use super::{Bench, succeed};
use crate::NodeId;

/// A core's registers as a test reaches them. The whole bus runs on during each access.
pub struct BenchBus<'a> {
    bench: &'a mut Bench,
    node: NodeId,
}

impl RegisterBus for BenchBus<'_> {
    fn read(&mut self, address: u16) -> u32 {
        self.bench.access(self.node, Access::read(address))
    }

    fn write(&mut self, address: u16, word: u32) {
        self.bench.access(self.node, Access::write(address, word));
    }
}

/// The [`Driver`] of one node, on loan from a [`Bench`].
pub struct BenchDriver<'a>(Option<Driver<BenchBus<'a>>>);

impl Bench {
    /// The driver of `node`, which has no host program. It waits for the node's start.
    #[track_caller]
    pub fn driver(&mut self, node: NodeId) -> BenchDriver<'_> {
        self.claim(node);
        let state = self.simulation.driver_state(node).cloned();
        let bus = BenchBus { bench: self, node };
        BenchDriver(state.map(|state| Driver::join(bus, state)))
    }

    /// Makes any one access to the registers of `node`, and returns the word read.
    #[track_caller]
    pub fn access(&mut self, node: NodeId, access: Access) -> u32 {
        self.claim(node);
        match succeed(self.simulation.access(node, access)) {
            Some(word) => word,
            None => panic!("{:?} does not answer {access:x?}", self.name(node)),
        }
    }

    #[track_caller]
    fn claim(&mut self, node: NodeId) {
        assert!(
            !self.hosted[node.0],
            "the driver of {:?} belongs to its host program",
            self.name(node)
        );
        if self.simulation.driver_state(node).is_none() {
            self.wait_for_host(node);
        }
    }
}

impl<'a> Deref for BenchDriver<'a> {
    type Target = Driver<BenchBus<'a>>;

    fn deref(&self) -> &Self::Target {
        self.0.as_ref().expect("it is there until the drop")
    }
}

impl DerefMut for BenchDriver<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.0.as_mut().expect("it is there until the drop")
    }
}

impl Drop for BenchDriver<'_> {
    fn drop(&mut self) {
        if let Some((bus, state)) = self.0.take().map(Driver::split)
            && let Some(kept) = bus.bench.simulation.driver_state(bus.node)
        {
            *kept = state;
        }
    }
}
