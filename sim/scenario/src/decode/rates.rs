//! The two bit rates of a bus, given or guessed.

use std::fmt;

use canforge_stack::si;

/// The share by which two rates may differ and still be the same to a controller.
const SAME_RATE: f64 = 0.015;

/// The bit rates of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rates {
    /// The nominal rate in bit/s.
    pub bitrate: u32,
    /// The rate in the data phase, if frames switch to one.
    pub data_bitrate: Option<u32>,
}

impl Rates {
    /// Whether a controller with the rates `given` reads a bus that has these.
    pub(super) fn agree_with(&self, given: Self) -> bool {
        let data_bitrate = given.data_bitrate.unwrap_or(given.bitrate);
        is_near(self.bitrate.into(), given.bitrate)
            && (self.data_bitrate).is_none_or(|rate| is_near(rate.into(), data_bitrate))
    }

    /// A sentence that gives these rates as options of the command line.
    pub fn advice(&self) -> String {
        let option = |name, rate: u32| format!(" --{name} {}", si(rate.into(), ""));
        let data = self.data_bitrate.map(|rate| option("data-bitrate", rate));
        let options = option("bitrate", self.bitrate) + &data.unwrap_or_default();
        format!("the trace suggests {self}; try{options}")
    }
}

impl fmt::Display for Rates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", si(self.bitrate.into(), "bit/s"))?;
        self.data_bitrate.map_or(Ok(()), |rate| {
            write!(f, " with data at {}", si(rate.into(), "bit/s"))
        })
    }
}

pub(super) fn is_near(measured: f64, rate: u32) -> bool {
    (measured / f64::from(rate) - 1.0).abs() <= SAME_RATE
}
