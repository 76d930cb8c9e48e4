//! The evidence that the core follows the protocol, and that the tester would notice if it did not.

mod citations;
mod clocks;
mod compensation;
mod mutations;
mod suite;
mod tester;
