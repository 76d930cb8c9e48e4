//! Hundreds of copies of one canforge controller at once, for the fault campaigns of `canforge-study`.
//!
//! Each bit of the design is a word here, and each copy has the same bit, its *lane*, of every word.
//! So one instruction works a gate in all copies.
//!
//! | module | holds |
//! |---|---|
//! | `set`, `pins` | a set of lanes, and the pins as such sets |
//! | `generated` | the code that the build script generates from the RTL, and the choice of its width |
//! | `cores` | a core in every lane, as a bus uses it |
//!
//! Nothing here is for users, and all of it may change. It is a crate of its own so that it is always
//! optimised, and compiles beside the `rtl` engine.

mod cores;
mod generated;
mod pins;
mod set;

#[doc(hidden)]
pub use {cores::Cores, generated::Width, pins::Activity, pins::Pins, pins::Probed, set::Lanes};
