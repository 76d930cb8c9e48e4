//! Clock-by-clock simulation of CAN buses built from canforge controllers.
//!
//! From the top down:
//!
//! | layer | holds |
//! |---|---|
//! | [`scenario`], [`Run`] | a bus and its traffic as data or TOML, and a run of it with its [`Summary`] |
//! | [`network`] | the IP hosts, routers and switches of a scenario |
//! | [`Replay`] | a log, sent by one controller to another |
//! | [`Bench`] | a bus for one `cargo test`: send, disturb, expect |
//! | [`Simulation`] | the wired AND, its [`Node`]s on their own clocks, and [`Disturbance`]s of the wire |
//! | [`Host`] | a node's firmware, which reaches its core through the driver and its registers |
//! | [`decode`] | the frames in a logic-analyser capture |
//! | [`Signals`] | what a waveform holds |
//! | [`Engines`] | what runs the cores, and what they are compared with at every clock |
//! | [`Time`], [`Random`] | whole picoseconds, and numbers that are the same on every machine |
//!
//! [`stack`] has the frames, bit timing and driver, and [`engine`] the ways to run one core.
//!
//! ```
//! use canforge_sim::Bench;
//!
//! let mut bench = Bench::new();
//! let [brake, dash] = bench.add_nodes(["brake", "dash"]);
//! bench.send(brake, "123#1122");
//! bench.expect_frame(dash, "123#1122");
//! ```

mod bench;
mod bus;
pub mod decode;
mod engines;
mod error;
mod host;
mod lockstep;
pub mod network;
mod node;
mod random;
mod replay;
mod run;
pub mod scenario;
mod sof;
mod time;
mod waveform;

pub use canforge_engine as engine;
pub use canforge_stack as stack;

/// Many runs at once, for the campaigns of `canforge-study`.
#[doc(hidden)]
pub mod lanes {
    pub use crate::run::LaneRun;
    pub use canforge_lanes::{Cores, Lanes, Width};
}

pub use bench::{Bench, BenchBus, BenchDriver, Bits, IntoFrame};
pub use bus::{BusFrame, Disturbance, Force, Place, Sample, Sight, Simulation};
pub use engines::Engines;
pub use error::{Error, Mismatch};
pub use host::{Context, History, Host, HostBus, HostError, Outbox, OutboxReport};
pub use lockstep::Difference;
pub(crate) use lockstep::{Lockstep, Verdict};
pub use node::{Node, NodeId};
pub use random::Random;
pub use replay::{Pace, Replay, ReplaySummary};
pub use run::{
    Entry, ErrorCounts, Fate, HandlerSummary, Latencies, LatencySummary, Loss, LossCounts,
    MessageSummary, News, NodeSummary, PubSubSummary, Record, Run, SlotSummary, Summary, Traffic,
};
pub use time::{ParseTimeError, Time};
pub use waveform::{Signals, UnknownSignals, write_gtkwave_file};
