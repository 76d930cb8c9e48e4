//! The canforge CAN and CAN FD controller as synthesizable rust-hdl.
//!
//! From the host's side to the wire's:
//!
//! | folder | holds |
//! |---|---|
//! | `board` | [`MojoV3`]: cores with a serial bridge and LEDs, as the top of an FPGA |
//! | `host` | the bus port, the registers and the interrupts |
//! | `buffers` | transmit buffers, the receive FIFO and the filters; frames live here, in RAM |
//! | `protocol` | bit timing, stuffing, CRC, the frame's fields, error checks and fault confinement; it sees one bit at a time |
//! | `xr` | slots that reply inside another node's frame |
//! | `mrmc` | error signalling by criticality: CLD, EFC and EFTP |
//! | `ifi` | the fault injector, which is also [`WishboneInjector`] on its own |
//!
//! [`WishboneController`] is the whole core, as are [`AxiLiteController`] and [`ApbController`].
//! Every block has one clock, called `clock`. Levels are `true` for recessive.
//! `docs/behaviour.md` says what happens at which clock.

// rust-hdl has no `let`, `matches!`, iterators or `+=`. Clippy's fix for `collapsible_match` is a
// match guard, which rust-hdl drops without a word, so never run `clippy --fix` here.
#![allow(clippy::collapsible_match, clippy::needless_range_loop, clippy::assign_op_pattern)]

mod board;
mod buffers;
mod controller;
mod host;
mod ifi;
mod mrmc;
mod param;
mod probes;
mod protocol;
mod xr;

pub use board::mojo::MojoV3;
pub use canforge_driver::Config;
pub use host::apb::ApbController;
pub use host::axi_lite::AxiLiteController;
pub use host::wishbone::WishboneController;
pub use ifi::standalone::WishboneInjector;
#[doc(hidden)]
pub use probes::{PROBES, SIMULATED, probes_macro};
