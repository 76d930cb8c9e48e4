//! Finds how deep each memory has to be.

use super::unsupported;
use crate::Error;
use crate::netlist::{BlockId, Bounds, Netlist, bits_for};

/// Every back end allocates a memory whole.
const MAX_ADDRESS_BITS: u32 = 24;

/// Makes each memory only as deep as its addresses can reach.
pub(super) fn size_memories(netlist: &mut Netlist) -> Result<(), Error> {
    for index in 0..netlist.memories.len() {
        let memory = &netlist.memories[index];
        let block = netlist.signals[memory.read_data].block;
        let bounds = bounds_within(netlist, block);
        let bits = bits_for(bounds[memory.read_address].may | bounds[memory.write_address].may);
        if bits > MAX_ADDRESS_BITS {
            let name = &memory.name;
            let what =
                format!("RAM `{name}` has {bits} address bits; the limit is {MAX_ADDRESS_BITS}");
            return unsupported(netlist, block, what);
        }
        netlist.memories[index].address_bits = bits;
    }
    Ok(())
}

/// Bounds that hold on every clock, whatever `block` is connected to.
fn bounds_within(netlist: &Netlist, block: BlockId) -> Vec<Bounds> {
    let ids = 0..netlist.signals.len();
    let mut bounds: Vec<_> = ids.map(|id| netlist.constant_bounds(id)).collect();
    let registers = || {
        netlist
            .registers
            .iter()
            .filter(|r| netlist.signals[r.q].block == block)
    };
    for register in registers() {
        bounds[register.q] = Bounds::exactly(register.initial);
    }
    loop {
        for &id in netlist
            .order
            .iter()
            .filter(|&&id| netlist.driver(id) == Some(block))
        {
            bounds[id] = bounds[id].after(&netlist.signals[id].logic, &|read| bounds[read]);
        }
        let mut widened = false;
        for register in registers() {
            let wider = bounds[register.q].either(bounds[register.d]);
            widened |= wider != bounds[register.q];
            bounds[register.q] = wider;
        }
        if !widened {
            return bounds;
        }
    }
}
