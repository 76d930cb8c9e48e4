//! What several files of tests share.

use canforge_bus::driver::Mode;
use canforge_bus::{Bench, Node, NodeId};

/// A node in `mode`, and a plain one.
pub(crate) fn pair(mode: Mode) -> (Bench, NodeId, NodeId) {
    let mut bench = Bench::new().lockstep();
    let node = bench.add(Node::new("node", Bench::timing()).mode(mode));
    let [peer] = bench.add_nodes(["peer"]);
    (bench, node, peer)
}
