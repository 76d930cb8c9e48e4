//! 9.6: neither error counter moves the other.

use super::prelude::*;

/// Counts below the warning limit, between it and the passive one, and beyond.
const COUNTS: [u8; 3] = [8, 104, 136];

fn counter_pairs() -> impl Iterator<Item = (u16, u8)> {
    COUNTS
        .into_iter()
        .flat_map(|tec| COUNTS.map(|rec| (tec.into(), rec + 1)))
}

pub(super) const COUNTERS: &[Case] = &[
    case(
        "9.6.1",
        "Raising TEC leaves REC alone, and conversely",
        |t| {
            for (tec, rec) in counter_pairs() {
                t.run(|s| {
                    s.raise_rec(rec)
                        .counters_are(0, rec)
                        .raise_tec(tec)
                        .counters_are(tec, rec)
                });
            }
        },
    ),
    case("9.6.2", "Same check with the two counters swapped", |t| {
        for (tec, rec) in counter_pairs() {
            t.run(|s| {
                s.raise_tec(tec)
                    .counters_are(tec, 0)
                    .raise_rec(rec)
                    .counters_are(tec, rec)
            });
        }
    }),
];
