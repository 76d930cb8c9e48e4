//! Splits the gates into wire tasks and register tasks, as the scalar back end splits words.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::gates::{Bit, Gate, Gates};
use super::slicer::Slicer;
use crate::netlist::{BlockId, Memory};
use crate::rust::tasks::share_bits;

/// The bits for each kind of task. In a design with more tasks, neighbours share a bit.
const WIRE_BITS: Range<usize> = 0..64;
pub(super) const REGISTER_BITS: Range<usize> = 64..127;

/// A leaf, and the value that it is to take.
#[derive(Clone, Copy)]
pub(super) struct Store {
    pub(super) leaf: Bit,
    pub(super) value: Bit,
}

#[derive(PartialEq)]
pub(super) struct Ports {
    pub(super) read_address: Vec<Bit>,
    pub(super) write_address: Vec<Bit>,
    pub(super) write_enable: Bit,
}

pub(super) struct Ram {
    pub(super) ports: Ports,
    /// For each bit of a word: the output, and what is written.
    pub(super) columns: Vec<Store>,
}

impl Ram {
    /// What can make it act. As in the scalar back end, a write keeps its task awake instead.
    fn watched(&self) -> impl Iterator<Item = Bit> {
        (self.ports.read_address.iter().copied()).chain([self.ports.write_enable])
    }

    fn address_bits(&self) -> impl Iterator<Item = Bit> {
        self.watched()
            .chain(self.ports.write_address.iter().copied())
    }
}

#[derive(Default)]
pub(super) struct Task {
    pub(super) block: BlockId,
    pub(super) stores: Vec<Store>,
    pub(super) rams: Vec<Ram>,
}

impl Task {
    fn of(block: BlockId) -> Self {
        Self {
            block,
            ..Self::default()
        }
    }

    fn all_stores(&self) -> impl Iterator<Item = &Store> {
        let columns = self.rams.iter().flat_map(|ram| &ram.columns);
        self.stores.iter().chain(columns)
    }

    /// The leaves that it writes.
    pub(super) fn owned(&self) -> impl Iterator<Item = Bit> {
        self.all_stores().map(|store| store.leaf)
    }

    /// The leaves whose change, in any lane, wakes it.
    pub(super) fn watches(&self, gates: &Gates) -> BTreeSet<Bit> {
        let values = self.stores.iter().map(|store| store.value);
        gates.leaves(values.chain(self.rams.iter().flat_map(Ram::watched)))
    }

    pub(super) fn reads(&self, gates: &Gates) -> BTreeSet<Bit> {
        let values = self.all_stores().map(|store| store.value);
        gates.leaves(values.chain(self.rams.iter().flat_map(Ram::address_bits)))
    }

    fn absorb(&mut self, other: Self) {
        self.stores.extend(other.stores);
        self.rams.extend(other.rams);
    }
}

/// The tasks on which the `visible` bits depend, by their places in the mask of awake tasks.
pub(super) fn split(mut slicer: Slicer<'_>, visible: Vec<Bit>) -> BTreeMap<usize, Task> {
    let mut wires = wire_tasks(&mut slicer);
    let mut registers = register_tasks(&mut slicer);
    let live = live_leaves(slicer.gates, wires.iter().chain(&registers), visible);
    for tasks in [&mut wires, &mut registers] {
        for Task { stores, rams, .. } in tasks.iter_mut() {
            let columns = rams.iter_mut().map(|ram| &mut ram.columns);
            for stores in columns.chain([stores]) {
                stores.retain(|store| live.contains(&store.leaf));
            }
            rams.retain(|ram| !ram.columns.is_empty());
        }
        tasks.retain(|task| task.owned().next().is_some());
    }
    let wires = numbered(by_depth(slicer.gates, wires), WIRE_BITS);
    wires.chain(numbered(registers, REGISTER_BITS)).collect()
}

/// A task for each wire, which stores the bits that are neither plain wiring nor stored already.
fn wire_tasks(slicer: &mut Slicer<'_>) -> Vec<Task> {
    let (mut tasks, mut leaf_for) = (Vec::new(), HashMap::new());
    for &(wire, value) in &slicer.circuit.wires {
        let mut task = Task::of(slicer.circuit.netlist.driver(wire).unwrap_or_default());
        let mut bits = slicer.node(value);
        for (place, bit) in (0..).zip(&mut bits) {
            if let Gate::And(..) | Gate::Xor(..) = slicer.gates[*bit] {
                *bit = *leaf_for.entry(*bit).or_insert_with(|| {
                    let leaf = slicer.gates.leaf(wire, place);
                    task.stores.push(Store { leaf, value: *bit });
                    leaf
                });
            }
        }
        slicer.given.insert(wire, bits);
        tasks.push(task);
    }
    tasks
}

/// A task for each block.
fn register_tasks(slicer: &mut Slicer<'_>) -> Vec<Task> {
    let netlist = slicer.circuit.netlist;
    let mut tasks = Vec::from_iter((0..netlist.blocks.len()).map(Task::of));
    let stores = |slicer: &mut Slicer<'_>, state, source| {
        let pairs = slicer.signal(state).into_iter().zip(slicer.signal(source));
        let changing = pairs.filter(|(leaf, _)| !leaf.is_constant());
        changing.map(|(leaf, value)| Store { leaf, value })
    };
    for register in &netlist.registers {
        let task = &mut tasks[netlist.signals[register.q].block];
        task.stores.extend(stores(slicer, register.q, register.d));
    }
    for memory in &netlist.memories {
        let ports = ports(slicer, memory);
        let columns = Vec::from_iter(stores(slicer, memory.read_data, memory.write_data));
        let rams = &mut tasks[netlist.signals[memory.read_data].block].rams;
        // The fields of a struct become one RAM again.
        match rams.iter_mut().find(|ram| ram.ports == ports) {
            Some(ram) => ram.columns.extend(columns),
            None => rams.push(Ram { ports, columns }),
        }
    }
    tasks
}

/// Without the address bits that are the same constant on both sides.
fn ports(slicer: &mut Slicer<'_>, memory: &Memory) -> Ports {
    let [from, to] = [memory.read_address, memory.write_address].map(|id| slicer.signal(id));
    let pairs = from.into_iter().zip(to).take(memory.address_bits as usize);
    let (read_address, write_address) = pairs.filter(|(a, b)| !a.is_constant() || a != b).unzip();
    Ports {
        read_address,
        write_address,
        write_enable: slicer.signal(memory.write_enable)[0],
    }
}

/// The leaves on which `roots` depend, now or at any later clock.
fn live_leaves<'a>(
    gates: &Gates,
    tasks: impl Iterator<Item = &'a Task>,
    mut roots: Vec<Bit>,
) -> BTreeSet<Bit> {
    let mut sources = HashMap::new();
    for task in tasks {
        sources.extend(
            task.stores
                .iter()
                .map(|store| (store.leaf, vec![store.value])),
        );
        for ram in &task.rams {
            for column in &ram.columns {
                sources.insert(
                    column.leaf,
                    ram.address_bits().chain([column.value]).collect(),
                );
            }
        }
    }
    let mut live = BTreeSet::new();
    while !roots.is_empty() {
        let found = gates.leaves(roots);
        let unseen = found.iter().filter_map(|leaf| sources.remove(leaf));
        roots = unseen.flatten().collect();
        live.extend(found);
    }
    live
}

/// One task for the wires that a block computes at the same distance from the registers.
fn by_depth(gates: &Gates, wires: Vec<Task>) -> Vec<Task> {
    let (mut depths, mut groups) = (HashMap::new(), BTreeMap::new());
    for wire in wires {
        let reads = wire.reads(gates);
        let deepest = reads.iter().filter_map(|leaf| depths.get(leaf)).max();
        let depth = deepest.map_or(0, |depth| depth + 1);
        depths.extend(wire.owned().map(|leaf| (leaf, depth)));
        let group = groups.entry((depth, wire.block));
        group.or_insert(Task::of(wire.block)).absorb(wire);
    }
    groups.into_values().collect()
}

/// Gives each task a bit, after joining the smallest neighbours until there are enough.
fn numbered(tasks: Vec<Task>, bits: Range<usize>) -> impl Iterator<Item = (usize, Task)> {
    let numbers = share_bits(tasks.iter().map(|task| task.owned().count()), bits);
    let mut joined = BTreeMap::new();
    for (bit, task) in numbers.into_iter().zip(tasks) {
        joined
            .entry(bit)
            .or_insert(Task::of(task.block))
            .absorb(task);
    }
    joined.into_iter()
}
