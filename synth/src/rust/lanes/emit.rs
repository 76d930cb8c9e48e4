//! Writes gates as straight-line code, with a variable for each.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::gates::{Bit, Gate, Gates};
use super::layout::Layout;
use super::tasks::{REGISTER_BITS, Ram, Store, Task};
use crate::text::indent;

/// The body of one function.
pub(super) struct Emitter<'a> {
    gates: &'a mut Gates,
    layout: &'a Layout,
    /// In a register task, its own registers. It reads all others as they were before the edge.
    own: Option<BTreeSet<Bit>>,
    /// The gates that have a variable, and whether it holds their inverse.
    named: HashMap<usize, bool>,
    /// For each mask of tasks, the variable that gathers the changes which wake them.
    changes: BTreeMap<u128, usize>,
    text: String,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(gates: &'a mut Gates, layout: &'a Layout) -> Self {
        Self {
            gates,
            layout,
            own: None,
            named: HashMap::new(),
            changes: BTreeMap::new(),
            text: String::new(),
        }
    }

    /// A body that returns `bits` as sets of lanes.
    pub(super) fn getter(mut self, bits: &[Bit]) -> String {
        let sets = Vec::from_iter(
            bits.iter()
                .map(|&bit| format!("to_set({})", self.value(bit))),
        );
        format!("{}[{}]\n", self.text, sets.join(", "))
    }

    /// A body that stores the results of task number `bit`, and returns the tasks that they wake.
    pub(super) fn task(mut self, bit: usize, task: &Task, first_ram: usize) -> String {
        self.own = REGISTER_BITS.contains(&bit).then(|| task.owned().collect());
        self.text += "let mut woken = 0;\n";
        for (number, ram) in (first_ram..).zip(&task.rams) {
            self.access(number, ram, bit);
        }
        for &store in &task.stores {
            self.store(store);
        }
        // Last, since all else reads the outputs from before the edge.
        for (number, ram) in (first_ram..).zip(&task.rams) {
            self.take_output(number, ram);
        }
        for (mask, number) in self.changes {
            self.text +=
                &format!("woken |= if any(changed{number}) {{ {mask:#x} }} else {{ 0 }};\n");
        }
        self.text + "woken\n"
    }

    fn store(&mut self, Store { leaf, value }: Store) {
        let (word, wakes) = (self.layout.words[&leaf], self.layout.wakes(leaf));
        let new = self.value(value);
        let change = if self.own.is_some() {
            // It is overwritten in place, so later gates need its old value by name.
            self.name(leaf);
            let change = self.gates.xor(leaf, value);
            self.value(change)
        } else {
            format!("xor({new}, self.words[{word}])")
        };
        if let Some(number) = self.changes.get(&wakes) {
            self.text += &format!("changed{number} = or(changed{number}, {change});\n");
        } else if wakes != 0 {
            self.text += &format!("let mut changed{} = {change};\n", self.changes.len());
            self.changes.insert(wakes, self.changes.len());
        }
        self.text += &format!("self.words[{word}] = {new};\n");
    }

    /// Reads and writes a RAM of task number `bit`.
    fn access(&mut self, number: usize, ram: &Ram, bit: usize) {
        let from = self.slice(ram.ports.read_address.iter().copied());
        let enable = self.value(ram.ports.write_enable);
        self.text += &format!("let read{number} = self.rams[{number}].read({from});\n");

        let (before, named) = (std::mem::take(&mut self.text), self.named.clone());
        let to = self.slice(ram.ports.write_address.iter().copied());
        let data = self.slice(ram.columns.iter().map(|column| column.value));
        self.text += &format!("self.rams[{number}].write({enable}, {to}, {data});\n");
        self.text += &format!("woken |= 1 << {bit};\n");
        self.text = format!("{before}if any({enable}) {{\n{}}}\n", indent(&self.text));
        self.named = named;
    }

    fn take_output(&mut self, number: usize, ram: &Ram) {
        let leaves = || ram.columns.iter().map(|column| column.leaf);
        let words = Vec::from_iter(leaves().map(|leaf| self.layout.words[&leaf]));
        let wakes = leaves().fold(0, |all, leaf| all | self.layout.wakes(leaf));
        self.text += &format!(
            "if read{number} && self.rams[{number}].show(&mut self.words, &{words:?}) {{\n    \
             woken |= {wakes:#x};\n}}\n"
        );
    }

    fn slice(&mut self, bits: impl Iterator<Item = Bit>) -> String {
        let values = Vec::from_iter(bits.map(|bit| self.value(bit)));
        format!("&[{}]", values.join(", "))
    }

    fn value(&mut self, bit: Bit) -> String {
        match self.name(bit) {
            (variable, false) => variable,
            (variable, true) => format!("not({variable})"),
        }
    }

    /// The variable of the gate of `bit`, and whether that holds the inverse of `bit`.
    ///
    /// Inverses are carried along like this so that hardly any needs an instruction.
    fn name(&mut self, bit: Bit) -> (String, bool) {
        let variable = format!("g{}", bit.gate());
        if !self.named.contains_key(&bit.gate()) {
            let (code, inverted) = self.gate(bit.plain());
            self.text += &format!("let {variable} = {code};\n");
            self.named.insert(bit.gate(), inverted);
        }
        (variable, self.named[&bit.gate()] != bit.is_inverse())
    }

    fn gate(&mut self, bit: Bit) -> (String, bool) {
        match self.gates[bit] {
            Gate::Low => ("zero()".to_owned(), false),
            Gate::Leaf(..) => {
                let word = self.layout.words[&bit];
                let is_foreign = self.layout.registers.contains(&word)
                    && self.own.as_ref().is_some_and(|own| !own.contains(&bit));
                let array = if is_foreign { "shown" } else { "words" };
                (format!("self.{array}[{word}]"), false)
            }
            Gate::And(a, b) => match (self.name(a), self.name(b)) {
                ((a, false), (b, false)) => (format!("and({a}, {b})"), false),
                ((a, true), (b, true)) => (format!("or({a}, {b})"), true),
                ((a, true), (b, false)) | ((b, false), (a, true)) => {
                    (format!("not_and({a}, {b})"), false)
                }
            },
            Gate::Xor(a, b) => {
                let ((a, a_inverted), (b, b_inverted)) = (self.name(a), self.name(b));
                (format!("xor({a}, {b})"), a_inverted != b_inverted)
            }
        }
    }
}
