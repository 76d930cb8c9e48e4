//! The host's side of the core: a bus port, and the registers behind it.
//!
//! Every address and bit position here comes from `canforge_driver::registers`.

pub(crate) mod access;
pub(crate) mod apb;
pub(crate) mod axi_lite;
pub(crate) mod bus;
pub(crate) mod identity;
pub(crate) mod interrupts;
pub(crate) mod lanes;
pub(crate) mod row;
pub(crate) mod setting;
pub(crate) mod setup;
pub(crate) mod status;
pub(crate) mod wishbone;
