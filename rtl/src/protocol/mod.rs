//! The protocol engine. It holds no frame, only its place in one.
//!
//! In `tracker`, `bit_timer` samples the bus. One clock later `checker` judges the sample, and `sequencer`,
//! `header`, `stuffing` and `frame_check` move on. One more clock later `bit_driver` has the next
//! bit ready and `fault_confinement` has counted. All of them follow the sampled bit, never the
//! transmit buffer, so a transmitter that loses arbitration simply stops driving.

mod bit_driver;
mod bit_timer;
mod checker;
pub(crate) mod crc;
pub(crate) mod data_length;
mod delay_compensator;
pub(crate) mod engine;
mod fault_confinement;
mod frame_check;
mod header;
pub(crate) mod level;
mod pins;
mod reporter;
mod sequencer;
mod stuffing;
pub(crate) mod synchroniser;
mod timer_plan;
pub(crate) mod tracker;
pub(crate) mod types;
mod unpacker;
