//! The signals that simulators watch.

/// A getter's name and the signal's path in a [`WishboneController`](crate::WishboneController), in the order in which
/// the engines make an observation of them.
#[doc(hidden)]
pub const PROBES: [(&str, &str); 13] = [
    ("field", "core.engine.place.field"),
    ("index", "core.engine.place.index"),
    ("stuff", "core.engine.stuff.due"),
    ("sending", "core.engine.place.sending"),
    ("picked", "core.tx_queue.picked"),
    ("data_phase", "core.engine.tracker.bit_timer.data_phase"),
    ("driven", "core.engine.tracker.bit_timer.driven"),
    ("sampled", "core.engine.tracker.bit_timer.taken.valid"),
    ("tec", "core.engine.counters.tec"),
    ("rec", "core.engine.counters.rec"),
    ("replying", "core.reply.open"),
    ("silent", "core.engine.gate.silent"),
    ("injecting", "core.injecting"),
];
