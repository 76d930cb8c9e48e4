//! Every construct that the exporter accepts behaves as it does in rust-hdl.

pub(crate) mod hierarchy;
mod operators;
pub(crate) mod state;
