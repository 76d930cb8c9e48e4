//! What one point simulates.

use canforge_formats::Error;
use canforge_sim::{Random, Simulation, Time};
use canforge_stack::events::{Bloom, Channel, Method};
use canforge_stack::{ExtendedId, StandardId};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

/// Of low priority, as background traffic is, and without stuff bits up to the data field.
const XR_ID: StandardId = StandardId::new(0x755).unwrap();
/// By then every node is set up and on the bus.
const START: Time = Time::from_millis(2);
const MAX_SOURCES: u32 = 100_000;
const MAX_EVENTS: u32 = 10_000_000;
const MAX_RATE: u32 = 1_000_000;
const MAX_SECONDS: u32 = 1_000_000;

/// A [`Method`], before the sources are spread over nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// [`Method::Direct`].
    Direct,
    /// [`Method::NodeBitmap`].
    NodeBitmap,
    /// [`Method::NodeList`].
    NodeList,
    /// [`Method::XrBitmap`].
    Bitmap,
    /// [`Method::XrBloom`].
    Bloom(Bloom),
}

impl Scheme {
    /// The name in commands.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Direct => "dm",
            Self::NodeBitmap => "node-bitmap",
            Self::NodeList => "node-list",
            Self::Bitmap => "bitmap",
            Self::Bloom(_) => "bloom",
        }
    }
}

impl Serialize for Scheme {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut keys = to.serialize_map(None)?;
        keys.serialize_entry("method", self.name())?;
        if let Self::Bloom(filter) = self {
            keys.serialize_entry("filter_bits", &filter.bits())?;
            keys.serialize_entry("hashes", &filter.hashes())?;
        }
        keys.end()
    }
}

/// One point: sources in equal runs on the nodes, all as likely as one another, and one more node as the sink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Setup {
    /// How events travel.
    #[serde(flatten)]
    pub scheme: Scheme,
    /// The number of sources.
    pub sources: u32,
    /// The nodes that hold them.
    pub nodes: u32,
    /// Events a second, from all sources together, as a Poisson process.
    pub rate: u32,
    /// The events that are raised.
    pub events: u32,
    /// Decides the events and the phases of the clocks. Every [`Maker`](super::Maker) gets the
    /// same events.
    pub seed: u64,
}

/// An event, and when it is raised.
pub(super) type Arrival = (Time, u32);

impl Setup {
    /// 5,000 events at 500 Hz on 100 nodes, from 1000 sources, or from 64 in a bitmap.
    pub fn new(scheme: Scheme) -> Self {
        Self {
            scheme,
            sources: if scheme == Scheme::Bitmap { 64 } else { 1000 },
            nodes: 100,
            rate: 500,
            events: 5000,
            seed: 0,
        }
    }

    /// The sources on each node.
    pub(super) fn per_node(&self) -> u32 {
        self.sources.div_ceil(self.nodes)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        for (name, value, most) in [
            ("sources", self.sources, MAX_SOURCES),
            ("nodes", self.nodes, Simulation::MAX_NODES as u32 - 1),
            ("rate", self.rate, MAX_RATE),
            (
                "events",
                self.events,
                MAX_EVENTS.min(self.rate.saturating_mul(MAX_SECONDS)),
            ),
        ] {
            if !(1..=most).contains(&value) {
                let error = Error::new(format!("{name} cannot be {value}"));
                return Err(error.with_help(format!("it runs from 1 to {most}")));
            }
        }
        Ok(())
    }

    pub(super) fn channel(&self) -> Result<Channel, Error> {
        let per_node = self.per_node();
        let (method, id) = match self.scheme {
            Scheme::Direct => (Method::Direct, StandardId::ZERO),
            Scheme::NodeBitmap => (Method::NodeBitmap { per_node }, StandardId::ZERO),
            Scheme::NodeList => (Method::NodeList { per_node }, StandardId::ZERO),
            Scheme::Bitmap => (Method::XrBitmap, XR_ID),
            Scheme::Bloom(filter) => (Method::XrBloom(filter), XR_ID),
        };
        let base = Channel::new(method, id, self.sources);
        let channel = base.or_else(|_| Channel::new(method, ExtendedId::ZERO, self.sources));
        channel.map_err(|cause| {
            Error::new(cause).with_help("take fewer sources, or the method bloom or dm")
        })
    }

    pub(super) fn arrivals(&self) -> Vec<Arrival> {
        let (mut random, mut time) = (Random::new(self.seed, ("events", "", 0)), START);
        let arrival = |_| {
            time += random.exponential(self.rate.into());
            (time, (random.fraction() * f64::from(self.sources)) as u32)
        };
        (0..self.events).map(arrival).collect()
    }
}
