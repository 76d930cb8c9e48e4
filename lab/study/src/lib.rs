//! Experiments on simulated buses. Each study has its options, a `run`, and results that know their plots.
//!
//! | module | experiment |
//! |---|---|
//! | [`masks`] | stuff bits and undetected errors of a log under each kind of mask |
//! | [`pubsub`] | event channels: start-up, basic times, hardware filtering and deadline misses |
//! | [`events`] | event notification: latency and false positives of direct mapping and the XR methods |
//! | [`ip`] | TCP over CAN: goodput, and the delay to real-time frames |
//! | [`mrmc`] | MRMC+ beside three other policies, with one faulty receiver |
//! | [`generator`] | random message sets of a given load |
//! | [`Chart`], [`Estimate`] | what they share: SVG plots, and means with confidence intervals |
//!
//! [`campaign`] is the crate `canforge-campaign`.

mod chart;
mod estimate;
pub mod events;
pub mod generator;
pub mod ip;
mod jobs;
pub mod masks;
pub mod mrmc;
pub mod pubsub;

pub use canforge_campaign as campaign;
pub use chart::Chart;
use chart::{Axis, Series};
pub use estimate::Estimate;
