//! Reads a rust-hdl design into a [`Netlist`].
//!
//! `probe` walks the design, `primitive` recognises its DFFs and RAMs, and `scan` lists its blocks
//! and signals. `statement`, `expression`, `names` and `literal` translate each `update`.
//! `sequence` removes the meaning of statement order, `check` judges the design as a whole, and
//! `depth` sizes its memories.

mod check;
mod depth;
mod expression;
mod literal;
mod names;
mod primitive;
mod probe;
mod scan;
mod sequence;
mod statement;

use rust_hdl::prelude::Block;

use crate::netlist::{BlockId, Netlist};
use crate::{Error, text, verilog};

impl Netlist {
    /// Whether a design may be called `name`.
    pub fn is_valid_name(name: &str) -> bool {
        text::is_identifier(name) && !verilog::is_keyword(name)
    }

    /// Reads the design `top`. `name` becomes the name of the top Verilog module.
    ///
    /// # Errors
    ///
    /// Refuses whatever would not behave as rust-hdl's own simulation does: see [`Error`].
    pub fn from_block(name: &str, top: &dyn Block) -> Result<Self, Error> {
        if !Self::is_valid_name(name) {
            return Err(Error::Name {
                name: name.to_owned(),
                role: "a design",
                cause: "it must be a Verilog identifier and not a keyword",
            });
        }
        let (mut netlist, sources) = scan::scan(name, top)?;
        for (block, source) in sources.iter().enumerate() {
            let body = Translator::new(&netlist, &sources, block).body(&source.code)?;
            check::assignments(&netlist, block, &body)?;
            let body = sequence::split_interim_values(&mut netlist, body);
            netlist.set_body(block, body);
        }
        check::clocks(&netlist)?;
        netlist.order = check::evaluation_order(&netlist)?;
        depth::size_memories(&mut netlist)?;
        Ok(netlist)
    }
}

/// Translates the `update` of one block.
struct Translator<'a> {
    netlist: &'a Netlist,
    sources: &'a [scan::Source],
    block: BlockId,
    /// The variables of the loops being unrolled, the innermost last.
    loops: Vec<(String, u64)>,
}

impl<'a> Translator<'a> {
    fn new(netlist: &'a Netlist, sources: &'a [scan::Source], block: BlockId) -> Self {
        Self {
            netlist,
            sources,
            block,
            loops: Vec::new(),
        }
    }

    fn refuse<T>(&self, what: impl Into<String>) -> Result<T, Error> {
        unsupported(self.netlist, self.block, what)
    }
}

fn unsupported<T>(netlist: &Netlist, block: BlockId, what: impl Into<String>) -> Result<T, Error> {
    Err(Error::Unsupported {
        block: netlist.label(block),
        what: what.into(),
    })
}
