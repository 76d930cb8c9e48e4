//! XR frames among nodes on their own clocks, each in lockstep with the model.

mod case;
mod directed;
mod figure;
mod random;

use canforge_sim::{Bench, NodeId};
use canforge_stack::xr::{Bits, Slot};

/// Sets slot `index` of `node` up, and posts `reply` to it.
fn reply(bench: &mut Bench, node: NodeId, index: usize, slot: Slot, reply: &Bits) {
    let mut driver = bench.driver(node);
    driver.set_slot(index, slot).unwrap();
    driver.enable_slot(index).unwrap();
    driver.post(index, reply).unwrap();
}
