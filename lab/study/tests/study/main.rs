//! Tests of the studies, through their public interfaces.

mod events;
mod wire;
