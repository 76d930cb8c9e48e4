//! 7.5: a receiver that is error passive.

use super::prelude::*;

pub(super) const PASSIVE: &[Case] = &[
    case("7.5.1", "Passive flag ends after six equal bits", |t| {
        passive_flag_needs_six_equal_bits(t, PASSIVE_RECEIVER)
    }),
    case(
        "7.5.2",
        "Accepts frame at third intermission bit after error",
        |t| receives_at_third_intermission_bit(t, PASSIVE_RECEIVER),
    ),
    case(
        "7.5.3",
        "Seven dominant bits after passive flag tolerated",
        |t| tolerates_seven_dominant_bits(t, PASSIVE_RECEIVER, Cause::Error),
    ),
    case("7.5.4", "Further errors never make it active again", |t| {
        // The last two run into the counter's limit, where it must not wrap.
        t.once(&[Receiver(129), Receiver(241), Receiver(255)], |s| {
            (0..3).fold(s.fail(), |s, _| {
                s.through((PassiveErrorFlag, 5))
                    .hold_dominant(1)
                    .costs(8)
                    .form_error_at((ErrorDelimiter, 1))
            })
        });
    }),
    case(
        "7.5.5",
        "Dominant bits restart the passive flag count",
        |t| passive_flag_ends_after(t, PASSIVE_RECEIVER, &short_dominant_runs()),
    ),
    case(
        "7.5.6",
        "Broken error delimiter detected while passive",
        |t| form_error_in_delimiter(t, PASSIVE_RECEIVER, Cause::Error),
    ),
    case(
        "7.5.7",
        "Transition from error active to error passive",
        |t| {
            t.once(&[Receiver(126)], |s| {
                s.fail().counters_are(0, 127).until(ActiveErrorFlag);
                s.form_error_at((ErrorDelimiter, 1))
                    .counters_are(0, 128)
                    .until(ActiveErrorFlag);
                s.form_error_at((ErrorDelimiter, 1)).until(PassiveErrorFlag)
            });
        },
    ),
];
