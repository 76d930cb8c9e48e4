//! Area and clock estimates from Yosys and nextpnr.
//!
//! `area` maps a design to Spartan-6 cells, and `ownership` finds the block of each. `speed` routes
//! it for an iCE40, because no open tool routes a Spartan-6. `folder` runs the tools.

mod area;
mod ownership;
mod speed;
mod tools;

pub use area::{Area, AreaReport, BlockArea};
pub use speed::{Route, SpeedReport};
pub use tools::{FlowError, Tool};
