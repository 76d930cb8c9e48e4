//! Where a frame can start.

use canforge_driver::Field;
use canforge_engine::Observation;

/// Whether a dominant level now would start a frame.
pub fn may_be_sof(seen: &Observation) -> bool {
    match seen.field {
        Field::Idle | Field::Sof | Field::Suspend => true,
        Field::Intermission => seen.bit == 2,
        _ => false,
    }
}
