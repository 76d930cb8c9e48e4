//! Why a design, a name or a source file was refused.

/// A refusal. `block` is the netlist's name followed by the path of fields to the block at
/// fault, and `signal` is named as that block's `update` would name it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Error {
    /// A signal is assigned on some paths only.
    #[error("block `{block}`: `{signal}` is a latch; assign it a default before any branch")]
    Latch { block: String, signal: String },
    /// A signal is never assigned.
    #[error("block `{block}`: nothing drives `{signal}`")]
    Undriven { block: String, signal: String },
    /// A local or an output is read where it may still hold a stale value.
    #[error("block `{block}`: `{signal}` is read before it is written; move its assignment up")]
    ReadBeforeWrite { block: String, signal: String },
    /// Signals depend on each other with no register between them.
    #[error("block `{block}`: combinational loop: {}", signals.join(" <- "))]
    Loop { block: String, signals: Vec<String> },
    /// The design has a second clock.
    #[error("block `{block}`: `{signal}` is a second clock; a design has one")]
    SecondClock { block: String, signal: String },
    /// A clock is gated, inverted, made from data or used as data.
    #[error(
        "block `{block}`: clock `{signal}` is not a plain copy of the top clock; \
         use a clock enable"
    )]
    GatedClock { block: String, signal: String },
    /// A signal or a struct field has no bits, or more than 64.
    #[error("block `{block}`: `{signal}` is {width} bits wide; the limits are 1 and 64")]
    Width {
        block: String,
        signal: String,
        width: usize,
    },
    /// The design holds something that the exporter cannot reproduce exactly.
    #[error("block `{block}`: {what}")]
    Unsupported { block: String, what: String },
    /// A path names no signal.
    #[error("no signal is named `{path}`{}", suggestion(nearest))]
    UnknownSignal {
        path: String,
        nearest: Option<String>,
    },
    /// A path names no block.
    #[error("no block is named `{path}`{}", suggestion(nearest))]
    UnknownBlock {
        path: String,
        nearest: Option<String>,
    },
    /// A name cannot be used in generated code.
    #[error("`{name}` cannot name {role}: {cause}")]
    Name {
        name: String,
        role: &'static str,
        cause: &'static str,
    },
    /// The text given to `check_source` is not Rust.
    #[error("line {line}: {message}")]
    Syntax { line: usize, message: String },
}

fn suggestion(nearest: &Option<String>) -> String {
    let ask = |near| format!("; did you mean `{near}`?");
    nearest.as_ref().map(ask).unwrap_or_default()
}
