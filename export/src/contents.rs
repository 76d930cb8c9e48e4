//! What an export holds.

use canforge_driver::Config;
use canforge_driver::sizes::Sizes;
use canforge_rtl::{SOURCE, WishboneInjector};
use canforge_synth::Netlist;

use crate::Bus;

/// A controller, or the injector on its own with this many faults.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    Controller(Config),
    Injector(usize),
}

impl Contents {
    pub(crate) fn sizes(self) -> Sizes {
        match self {
            Self::Controller(config) => config.into(),
            Self::Injector(faults) => Sizes::of_injector(faults),
        }
    }

    pub(crate) fn netlist(self, top: &str, bus: Bus) -> Netlist {
        match self {
            Self::Controller(config) => bus.netlist(top, config),
            Self::Injector(faults) => {
                let injector = WishboneInjector::new(faults).expect("the count was checked");
                Netlist::from_source(top, &injector, SOURCE).expect("the injector is sound")
            }
        }
    }
}
