//! Closed-form results about CAN buses. Nothing here simulates or reads a file.
//!
//! | module | answers |
//! |---|---|
//! | [`events`] | how late events are, how many false ones a Bloom filter shows, and which method to take |
//! | [`response_time`] | what load a message set puts on a bus, and how late each message can be |
//! | [`masks`] | which XOR masks and identifiers keep stuff bits out of frames |
//! | [`wire`] | how long a frame is, and which two flipped bits a receiver does not notice |
//! | [`residual`] | how often a wrong frame is accepted |

pub mod events;
pub mod masks;
pub mod residual;
pub mod response_time;
pub mod wire;
