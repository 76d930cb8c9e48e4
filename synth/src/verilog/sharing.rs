//! Which blocks share a module, which of their constants are its parameters, and what it is called.

use std::collections::{BTreeMap, BTreeSet};

use super::module::ModuleText;
use super::printer::claim;
use super::writer;
use crate::netlist::{BlockId, Netlist, SignalId, field_paths};
use crate::text::{Namespace, shouted};

/// Blocks whose text differs only in the values of constants.
pub(super) struct Family {
    pub(super) module: String,
    /// Each block, and its constants that differ among them. Some may lie in blocks inside it.
    pub(super) members: Vec<(BlockId, BTreeSet<SignalId>)>,
}

/// The families of a design, each after those of its children.
pub(super) fn families(netlist: &Netlist, idle: &BTreeSet<SignalId>) -> Vec<Family> {
    let (mut families, mut instances) = (Vec::new(), BTreeMap::new());
    for level in 0..=height(netlist, 0) {
        let mut groups: Vec<Vec<(BlockId, ModuleText)>> = Vec::new();
        for block in (0..netlist.blocks.len()).filter(|&block| height(netlist, block) == level) {
            let text = writer::module(netlist, block, &|_| true, idle, &instances);
            let is_alike = |group: &&mut Vec<(BlockId, ModuleText)>| {
                type_name(netlist, group[0].0) == type_name(netlist, block)
                    && group[0].1.shape == text.shape
            };
            match groups.iter_mut().find(is_alike) {
                Some(group) => group.push((block, text)),
                None => groups.push(vec![(block, text)]),
            }
        }
        for group in groups {
            let differs = |index: usize| {
                let values = group.iter().map(|(_, text)| text.names.parameters[index].0);
                BTreeSet::from_iter(values.map(|id| netlist.constant_bounds(id).must)).len() > 1
            };
            let varying = Vec::from_iter((0..group[0].1.names.parameters.len()).map(differs));
            // A number stands for the name until all families are known.
            let (module, mut members) = (families.len().to_string(), Vec::new());
            for (block, mut text) in group {
                let mut varies = varying.iter();
                text.names
                    .parameters
                    .retain(|_| varies.next() == Some(&true));
                members.push((block, text.names.parameters.iter().map(|it| it.0).collect()));
                instances.insert(block, text.into_instance(&module));
            }
            families.push(Family { module, members });
        }
    }
    name(netlist, &mut families);
    families
}

fn height(netlist: &Netlist, block: BlockId) -> usize {
    let children = netlist.blocks[block].children.iter();
    children
        .map(|&child| height(netlist, child) + 1)
        .max()
        .unwrap_or(0)
}

fn type_name(netlist: &Netlist, block: BlockId) -> Option<String> {
    Some(shouted(&netlist.comments.blocks.get(&block)?.type_name).to_lowercase())
}

/// Names for the module of `block`, from the shortest to the most telling.
fn candidates(netlist: &Netlist, block: BlockId) -> [String; 4] {
    let field = |id: BlockId| {
        field_paths(&netlist.blocks[id].name)
            .pop()
            .unwrap_or_default()
    };
    let own = type_name(netlist, block).unwrap_or_else(|| field(block));
    let sizes = netlist
        .comments
        .blocks
        .get(&block)
        .map(|origin| &origin.sizes);
    let sizes = String::from_iter(sizes.into_iter().flatten().map(|size| format!("_{size}")));
    let parent = netlist.blocks[block].parent.map(field).unwrap_or_default();
    [
        own.clone(),
        format!("{own}{sizes}"),
        format!("{own}_in_{parent}"),
        format!("{own}_for_{}", field(block)),
    ]
}

/// A module is named after its type, and after its size or its place too if the type has several.
fn name(netlist: &Netlist, families: &mut [Family]) {
    let mut names = Namespace::default();
    names.claim(&netlist.name);
    let all = Vec::from_iter(
        families
            .iter()
            .map(|family| candidates(netlist, family.members[0].0)),
    );
    for (family, own) in families.iter_mut().zip(&all) {
        let rivals = Vec::from_iter(all.iter().filter(|other| other[0] == own[0]));
        let tells_apart = |&choice: &usize| {
            BTreeSet::from_iter(rivals.iter().map(|it| &it[choice])).len() == rivals.len()
        };
        let name = &own[(0..own.len()).find(tells_apart).unwrap_or(0)];
        family.module = match family.members[0].0 {
            0 => netlist.name.clone(),
            _ => claim(&mut names, &format!("{}_{name}", netlist.name)),
        };
    }
}
