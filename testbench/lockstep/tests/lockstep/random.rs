//! What the tests of random buses share.
//!
//! The runs are seeded. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` choose others, and more.

use canforge_sim::{Bench, Disturbance, Force, NodeId, Place};
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn config(cases: u32) -> Config {
    let mut config = Config::default();
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(11898);
    }
    config.failure_persistence = None;
    config.max_shrink_iters = 200;
    config
}

/// One disturbed bit: on the bus, or at the node alone.
#[derive(Clone, Debug)]
pub(crate) struct Hit {
    pub(crate) node: Index,
    pub(crate) force: Force,
    pub(crate) place: Place,
    pub(crate) local: bool,
    pub(crate) times: u32,
}

impl Hit {
    pub(crate) fn plant(&self, bench: &mut Bench, nodes: &[NodeId]) {
        let node = *self.node.get(nodes);
        let on_bus = Disturbance::bit(self.force, node, self.place);
        for _ in 0..self.times {
            bench.disturb(if self.local {
                on_bus.only_at(node)
            } else {
                on_bus
            });
        }
    }
}
