//! A core's pins as plain numbers, for the harnesses in C++, Verilog and generated Rust.

use canforge_engine::{Inputs, Outputs};

/// The Wishbone inputs and `reset`. From bit 0: `wb_dat_w`, `wb_adr`, `wb_sel`, `wb_we`,
/// `wb_cyc` and `wb_stb` together, and `reset`.
pub(crate) fn host_side(inputs: &Inputs) -> u64 {
    let access = inputs.access.map_or(0, |access| {
        u64::from(access.write.unwrap_or(0))
            | u64::from(access.address & 0xFFF) << 32
            | u64::from(access.lanes & 0xF) << 44
            | u64::from(access.write.is_some()) << 48
            | 1 << 49
    });
    access | u64::from(inputs.reset) << 50
}

/// From bit 0: `wb_dat_r`, `wb_ack`, `irq` and `can_tx`.
pub(crate) fn outputs(pins: u64) -> Outputs {
    let mut outputs = Outputs::default();
    outputs.read_data = pins as u32;
    [outputs.ack, outputs.irq, outputs.can_tx] = [32, 33, 34].map(|bit| pins >> bit & 1 != 0);
    outputs
}
