//! The Verilog-2001 back end.
//!
//! `writer` writes one block as a `module`, `printer` its statements and expressions, and `tidy`
//! eases their form. Here, blocks whose text differs only in the values of constants become one
//! module with parameters. `names` tells others what the result calls things.

mod keywords;
mod module;
mod names;
mod printer;
mod tidy;
mod writer;

use std::collections::BTreeMap;

pub(crate) use keywords::is_keyword;
use module::{Instance, ModuleText, Names};
pub use names::Port;

use crate::netlist::{BlockId, Netlist};
use crate::text::{Namespace, flatten};

/// Where the names of modules stand in the map at the head of the file.
const MAP_COLUMN: usize = 32;

impl Netlist {
    /// The design as one Verilog-2001 file, the top module first.
    pub fn verilog(&self) -> String {
        self.write_verilog().0
    }

    /// The file, and the names of its top module.
    fn write_verilog(&self) -> (String, Names) {
        let mut names = Namespace::default();
        names.claim(&self.name);
        let mut instances = BTreeMap::new();
        let mut modules = BTreeMap::new();
        let mut module_of = BTreeMap::new();
        // A module's text names its children's modules, so the leaves go first.
        for height in 0..=self.height(0) {
            for alike in self.alike_blocks(height, &instances) {
                let (first, text) = &alike[0];
                let name = self.module_name(*first, &mut names);
                let varies = |index: usize| {
                    alike
                        .iter()
                        .any(|(_, other)| other.constants[index] != text.constants[index])
                };
                let varying: Vec<bool> = (0..text.constants.len()).map(varies).collect();
                modules.insert(*first, text.declare(&name, &varying));
                for (block, text) in alike {
                    module_of.insert(block, name.clone());
                    instances.insert(block, text.into_instance(&name, &varying));
                }
            }
        }
        let map = self.map(0, 0, &module_of);
        let modules = Vec::from_iter(modules.into_values()).join("\n");
        let text = format!(
            "// {}: generated from rust-hdl by canforge-synth. Edit the Rust, not this file.\n//\n\
             // {:MAP_COLUMN$}module\n{map}\n`default_nettype none\n\n{}\n`default_nettype wire\n",
            self.name,
            "block",
            tidy::wrap(&modules),
        );
        (
            text,
            instances
                .remove(&0)
                .expect("the top block is written last")
                .names,
        )
    }

    /// A comment line for `block` and each block inside it, with the name of its module.
    fn map(&self, block: BlockId, depth: usize, module_of: &BTreeMap<BlockId, String>) -> String {
        let name = if block == 0 {
            "(top)"
        } else {
            &self.blocks[block].name
        };
        let entry = format!("{}{name} ", "  ".repeat(depth));
        let children = self.blocks[block].children.iter();
        let inner: String = children
            .map(|&child| self.map(child, depth + 1, module_of))
            .collect();
        format!("// {entry:MAP_COLUMN$}{}\n{inner}", module_of[&block])
    }

    fn height(&self, block: BlockId) -> usize {
        let children = self.blocks[block].children.iter();
        children
            .map(|&child| self.height(child) + 1)
            .max()
            .unwrap_or(0)
    }

    /// The blocks of one height, in groups that can share a module.
    fn alike_blocks(
        &self,
        height: usize,
        instances: &BTreeMap<BlockId, Instance>,
    ) -> Vec<Vec<(BlockId, ModuleText)>> {
        let mut groups: Vec<Vec<(BlockId, ModuleText)>> = Vec::new();
        for block in (0..self.blocks.len()).filter(|&block| self.height(block) == height) {
            let text = writer::module(self, block, instances);
            match groups
                .iter_mut()
                .find(|group| group[0].1.has_shape_of(&text))
            {
                Some(group) => group.push((block, text)),
                None => groups.push(vec![(block, text)]),
            }
        }
        groups
    }

    /// Names a module after its field, and after its parent's too if that name is taken.
    fn module_name(&self, block: BlockId, names: &mut Namespace) -> String {
        let Some(parent) = self.blocks[block].parent else {
            return self.name.clone();
        };
        let field =
            |id: BlockId| flatten(self.blocks[id].name.split('[').next().unwrap_or_default());
        let short = format!("{}_{}", self.name, field(block));
        if (names.contains(&short) || is_keyword(&short)) && parent != 0 {
            names.claim(&format!("{}_{}_{}", self.name, field(parent), field(block)))
        } else {
            printer::claim(names, &short)
        }
    }
}
