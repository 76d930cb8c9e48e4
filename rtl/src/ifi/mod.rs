//! IFI, the fault injector.
//!
//! `follower` reads the bus ahead of the receive path's `mux`, each `fault` waits for its place or
//! for the `timer`, and `injector` joins them.

mod fault;
mod follower;
pub(crate) mod injector;
mod mux;
mod timer;
