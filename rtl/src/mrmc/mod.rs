//! MRMC+: a receiver flags an error only if the frame matters enough to it.
//!
//! `cld` finds the frame's criticality, `efc` counts the flags already spent on it, and `eftp`
//! decides. A node that held its flag back finds the frame's end by the bus in `tail`, and by time in `silence`.
//! `signalling` joins them.

mod cld;
mod efc;
mod eftp;
mod rid;
pub(crate) mod signalling;
mod silence;
mod tail;
