//! One export, and its files.

use canforge_driver::{Config, MemoryMapped};
use canforge_synth::Netlist;

use crate::contents::Contents;
use crate::{Board, Bus, fusesoc, header, instance, svd};

/// Leaves room for the blocks' names within the 255 bytes that a tool may need for a file name.
const LONGEST_NAME: usize = 40;

/// A core to be written out. Its top module is `<prefix>_<name>`, with which every other module's
/// name starts, so exports that differ in either can share a design.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Export {
    name: String,
    pub(crate) prefix: String,
    pub(crate) contents: Contents,
    pub(crate) bus: Bus,
    pub(crate) base_address: u32,
}

/// One file of an export.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// Its name, without a folder.
    pub name: String,
    /// What it is, in a few words.
    pub purpose: &'static str,
    /// Its contents, which are the same on every run.
    pub text: String,
}

/// A setting that no export can have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// A name or prefix that Verilog or C would not take.
    #[error(
        "{0:?} cannot be part of a module's name: start with a letter, and use at most \
         {LONGEST_NAME} letters, digits and underscores"
    )]
    Name(String),
    /// A name and a prefix that together are reserved.
    #[error("{0} is a Verilog keyword; choose another prefix")]
    Keyword(String),
    /// A base address that is no multiple of a core's span.
    #[error("the base address {0:#X} is not a multiple of {span:#X}", span = MemoryMapped::SPAN)]
    BaseAddress(u32),
    /// An injector with no room, or too much.
    #[error("an injector holds 1 to {most} faults, not {0}", most = Config::MAX_FAULTS)]
    Faults(usize),
    /// A name that is no board.
    #[error("there is no board {0:?}; choose from {known}", known = listed(Board::ALL, Board::name))]
    UnknownBoard(String),
    /// A name that is no bus.
    #[error("there is no bus {0:?}; choose from {known}", known = listed(Bus::ALL, Bus::name))]
    UnknownBus(String),
}

impl Export {
    /// The name of the injector on its own.
    pub const INJECTOR: &str = "ifi";
    /// The prefix unless another is chosen.
    pub const DEFAULT_PREFIX: &str = "canforge";
    /// The base address unless another is chosen.
    pub const DEFAULT_BASE_ADDRESS: u32 = 0x4000_0000;

    /// The core `canforge_<name>` with a Wishbone port.
    pub fn new(name: &str, config: Config) -> Result<Self, ExportError> {
        Self::of(name, Contents::Controller(config))
    }

    /// The fault injector on its own, `canforge_ifi`, with room for 1 to 8 faults. Its port is always Wishbone.
    pub fn injector(faults: usize) -> Result<Self, ExportError> {
        match faults {
            1..=Config::MAX_FAULTS => Self::of(Self::INJECTOR, Contents::Injector(faults)),
            _ => Err(ExportError::Faults(faults)),
        }
    }

    fn of(name: &str, contents: Contents) -> Result<Self, ExportError> {
        let export = Self {
            name: checked(name)?,
            prefix: String::new(),
            contents,
            bus: Bus::default(),
            base_address: Self::DEFAULT_BASE_ADDRESS,
        };
        export.prefix(Self::DEFAULT_PREFIX)
    }

    /// The same controller behind another port. An [`injector`](Self::injector) keeps its own.
    pub fn bus(self, bus: Bus) -> Self {
        match self.contents {
            Contents::Controller(_) => Self { bus, ..self },
            Contents::Injector(_) => self,
        }
    }

    /// The same with `prefix` in the place of `canforge` in the names of files, modules and macros.
    pub fn prefix(self, prefix: &str) -> Result<Self, ExportError> {
        let prefix = checked(prefix)?;
        let export = Self { prefix, ..self };
        match Netlist::is_valid_name(&export.top()) {
            true => Ok(export),
            false => Err(ExportError::Keyword(export.top())),
        }
    }

    /// The same at this address in the header and the SVD file. The Verilog does not depend on it.
    pub fn base_address(self, base_address: u32) -> Result<Self, ExportError> {
        if !(base_address as usize).is_multiple_of(MemoryMapped::SPAN) {
            return Err(ExportError::BaseAddress(base_address));
        }
        Ok(Self {
            base_address,
            ..self
        })
    }

    /// The name of the top module.
    pub fn top(&self) -> String {
        format!("{}_{}", self.prefix, self.name)
    }

    /// Its sizes, features and port in one line.
    pub fn summary(&self) -> String {
        let config = match self.contents {
            Contents::Controller(config) => config,
            Contents::Injector(faults) => {
                return format!(
                    "CAN FD fault injector on Wishbone, with room for {faults} at once"
                );
            }
        };
        let parts = [
            (config.tx_buffers(), "transmit buffer", "transmit buffers"),
            (config.filters(), "filter", "filters"),
            (config.xr_slots(), "XR slot", "XR slots"),
            (config.mrmc_entries(), "MRMC+ entry", "MRMC+ entries"),
            (config.faults(), "injector fault", "injector faults"),
        ];
        let parts = parts.map(|(count, one, many)| match count {
            0 => String::new(),
            1 => format!(", 1 {one}"),
            _ => format!(", {count} {many}"),
        });
        format!(
            "{} controller on {}: a {}-word receive FIFO{}",
            if config.fd() { "CAN FD" } else { "CAN 2.0B" },
            self.bus.title(),
            config.fifo_words(),
            parts.concat(),
        )
    }

    /// The design.
    pub fn netlist(&self) -> Netlist {
        self.contents.netlist(&self.top(), self.bus)
    }

    /// The design as one Verilog-2001 file, whose top module is [`top`](Self::top).
    pub fn verilog(&self) -> String {
        verilog(&self.summary(), &self.netlist())
    }

    /// Every file, the Verilog first.
    pub fn files(&self) -> Vec<File> {
        let netlist = self.netlist();
        let verilog = verilog(&self.summary(), &netlist);
        let file = |ending, purpose, text| File {
            name: format!("{}.{ending}", self.top()),
            purpose,
            text,
        };
        vec![
            file("v", "the core, in Verilog-2001", verilog),
            file(
                "veo",
                "an instantiation template",
                instance::text(self, &netlist),
            ),
            file("h", "its registers, for C and C++", header::text(self)),
            file(
                "svd",
                "its registers, for debuggers and svd2rust",
                svd::text(self),
            ),
            file("core", "a FuseSoC core file", fusesoc::text(self)),
        ]
    }
}

/// `netlist` under a line that says what it is.
pub(crate) fn verilog(summary: &str, netlist: &Netlist) -> String {
    format!("// {summary}.\n{}", netlist.verilog())
}

fn listed<T: Copy>(all: &[T], name: fn(T) -> &'static str) -> String {
    Vec::from_iter(all.iter().copied().map(name)).join(", ")
}

fn checked(name: &str) -> Result<String, ExportError> {
    // A keyword is a fine part of a longer name.
    match name.len() <= LONGEST_NAME && Netlist::is_valid_name(&format!("{name}_")) {
        true => Ok(name.to_owned()),
        false => Err(ExportError::Name(name.to_owned())),
    }
}
