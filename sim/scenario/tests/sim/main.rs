//! Tests of the simulator and the driver, through their public interfaces.

mod bench;
mod bounds;
mod building;
mod driver;
mod embedded_can;
mod faults;
mod masks;
mod network;
mod outputs;
mod pubsub;
mod refusals;
mod repeatability;
mod runs;
mod support;
mod waveform;
mod xr;
