//! What an export takes up on an FPGA, and how fast it runs.

use std::thread;

use canforge_driver::Config;
use canforge_synth::{Area, AreaReport, FlowError, Netlist, SpeedReport, Tool};

use crate::contents::Contents;
use crate::{Board, Export};

/// The figures for one export.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Resources {
    /// Its area on a Spartan-6.
    pub area: AreaReport,
    /// Its clock on an iCE40, if that was asked for.
    pub speed: Option<SpeedReport>,
    /// What each of its optional parts adds, if that was asked for.
    pub additions: Vec<Addition>,
}

/// An optional part, measured by building the core without it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Addition {
    /// The part.
    pub name: &'static str,
    /// The area of the core without it.
    pub without: Area,
}

impl Resources {
    fn area_of(netlist: &Netlist) -> Result<Self, FlowError> {
        Ok(Self {
            area: netlist.area()?,
            speed: None,
            additions: Vec::new(),
        })
    }
}

impl Board {
    /// Measures its area with Yosys.
    pub fn measure_area(self) -> Result<Resources, FlowError> {
        Resources::area_of(&self.netlist())
    }
}

impl Export {
    /// Measures the area alone, which takes one run of Yosys.
    pub fn measure_area(&self) -> Result<Resources, FlowError> {
        Resources::area_of(&self.netlist())
    }

    /// Measures the area, the clock and what each optional part adds, side by side.
    pub fn measure(&self) -> Result<Resources, FlowError> {
        Tool::Yosys.require()?;
        Tool::Nextpnr.require()?;
        thread::scope(|scope| {
            let speed = scope.spawn(|| self.netlist().speed());
            let area = self.netlist().area()?;
            let additions = without_each_part(self.contents)
                .into_iter()
                .map(|(name, config)| {
                    let without = self.bus.netlist(&self.top(), config).area()?.total;
                    Ok(Addition { name, without })
                });
            Ok(Resources {
                area,
                additions: additions.collect::<Result<_, FlowError>>()?,
                speed: Some(speed.join().expect("routing does not panic")?),
            })
        })
    }
}

/// Each optional part that a controller has, and the configuration that lacks only that part.
fn without_each_part(contents: Contents) -> Vec<(&'static str, Config)> {
    let Contents::Controller(config) = contents else {
        return Vec::new();
    };
    let parts = [
        ("filters", config.with_filters(0)),
        ("XR", config.with_xr_slots(0)),
        ("MRMC+", config.with_mrmc_entries(0)),
        ("injector", config.with_faults(0)),
    ];
    let parts = parts.map(|(name, without)| (name, without.expect("the part is optional")));
    parts
        .into_iter()
        .filter(move |(_, less)| *less != config)
        .collect()
}
