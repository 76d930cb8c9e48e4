//! Rules that hold for both roles, or that several cases try from different starting points.

pub(super) mod errors;
mod frame_sets;
pub(super) mod timing;
pub(super) mod traffic;
