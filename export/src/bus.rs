//! The host buses.

use std::fmt;

use canforge_driver::Config;
use canforge_rtl::{ApbController, AxiLiteController, SOURCE, WishboneController};
use canforge_synth::Netlist;

/// The port through which the host reaches the registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Bus {
    /// Wishbone B4 classic.
    #[default]
    Wishbone,
    /// AXI4-Lite.
    AxiLite,
    /// APB4.
    Apb,
}

impl Bus {
    /// Every bus.
    pub const ALL: &[Self] = &[Self::Wishbone, Self::AxiLite, Self::Apb];

    /// The name in commands.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Wishbone => "wishbone",
            Self::AxiLite => "axi-lite",
            Self::Apb => "apb",
        }
    }

    /// The name in prose.
    pub(crate) const fn title(self) -> &'static str {
        match self {
            Self::Wishbone => "Wishbone",
            Self::AxiLite => "AXI4-Lite",
            Self::Apb => "APB",
        }
    }

    /// The core behind this port.
    pub(crate) fn netlist(self, top: &str, config: Config) -> Netlist {
        let netlist = match self {
            Self::Wishbone => Netlist::from_source(top, &WishboneController::new(config), SOURCE),
            Self::AxiLite => Netlist::from_source(top, &AxiLiteController::new(config), SOURCE),
            Self::Apb => Netlist::from_source(top, &ApbController::new(config), SOURCE),
        };
        netlist.expect("every configuration is sound, and the name was checked")
    }
}

impl fmt::Display for Bus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
