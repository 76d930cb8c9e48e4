//! Buses under faults: campaigns, their lanes, and the soak test with its scoreboard.

mod campaign;
mod lanes;
mod scoreboard;
mod soak;
