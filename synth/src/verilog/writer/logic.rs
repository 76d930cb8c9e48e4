//! What drives the nets of a module: assignments, `always` blocks, memories and instances.

use std::collections::{BTreeMap, BTreeSet};

use super::Writer;
use crate::netlist::{
    BlockId, Bounds, Expr, Kind, Memory, Register, Role, SignalId, Statement, reads, slice, targets,
};
use crate::text::flatten;
use crate::verilog::module::{Instance, list, paragraphs};
use crate::verilog::printer::{claim, literal, range};
use crate::verilog::tidy;

impl Writer<'_> {
    /// Signals share an `always` only if they read the same nets: any more sharing would show
    /// tools a loop through the block where there is none through a signal.
    pub(super) fn combinational(&mut self) -> String {
        let netlist = self.netlist;
        let body = &netlist.blocks[self.block].body;
        let mut assigns = String::new();
        let mut groups: Vec<(BTreeSet<SignalId>, Vec<SignalId>)> = Vec::new();
        for id in targets(body) {
            let signal = &netlist.signals[id];
            if signal.role != Role::Output && !self.nets.contains(&id) {
                continue;
            }
            let bounds =
                Bounds::any(signal.width).after(&signal.logic, &|id| netlist.constant_bounds(id));
            let value = match (tidy::as_expression(&signal.logic), bounds.constant()) {
                (Some((None, value)), _) => self.printer.expr(value),
                (Some((Some((test, then)), otherwise)), _) => {
                    self.printer.choice(test, then, otherwise)
                }
                // An `always @*` with nothing to wait for never runs.
                (None, Some(value)) => self.printer.value_of(id, value),
                (None, None) => {
                    let mut nets = reads(&signal.logic);
                    nets.retain(|&read| {
                        !matches!(netlist.signals[read].role, Role::State | Role::Constant(_))
                    });
                    match groups.iter_mut().find(|(others, _)| *others == nets) {
                        Some((_, members)) => members.push(id),
                        None => groups.push((nets, vec![id])),
                    }
                    self.procedural.insert(id);
                    continue;
                }
            };
            assigns += &format!("assign {} = {value};\n", self.printer.names[&id]);
        }
        let blocks = groups.iter().map(|(_, members)| {
            let logic = slice(body, &mut |target, _| members.contains(&target));
            format!("always @* {}\n", self.printer.block(&logic, "="))
        });
        paragraphs([assigns].into_iter().chain(blocks))
    }

    pub(super) fn clocked(&mut self) -> String {
        let Some(clock) = self.registers.first().map(|register| register.clock) else {
            return String::new();
        };
        let (through_net, direct): (Vec<&Register>, Vec<_>) = self
            .registers
            .iter()
            .partition(|register| self.read.contains(&register.d));
        let outputs: BTreeMap<_, _> = direct
            .iter()
            .map(|register| (register.d, register.q))
            .collect();
        let mut assigned = BTreeSet::new();
        let mut body = slice(
            &self.netlist.blocks[self.block].body,
            &mut |target, value| {
                // A register holds its value without being told to, until something else assigns it.
                outputs.get(&target).is_some_and(|&q| {
                    let holds = value.kind == Kind::Signal(q);
                    if !holds {
                        assigned.insert(target);
                    }
                    assigned.contains(&target)
                })
            },
        );
        let never_assigned = direct
            .into_iter()
            .filter(|register| !assigned.contains(&register.d));
        let copies = through_net
            .into_iter()
            .map(|r| (r.q, r.d))
            .chain(never_assigned.map(|r| (r.q, r.q)));
        for (q, source) in copies {
            body.push(Statement::Assign(
                q,
                Expr::new(self.netlist.signals[q].width, Kind::Signal(source)),
            ));
        }
        format!(
            "always @(posedge {}) {}\n",
            self.pin(clock),
            self.printer.block(&body, "<=")
        )
    }

    pub(super) fn memory(&mut self, memory: &Memory) -> String {
        let words = claim(&mut self.printer.namespace, &memory.name);
        self.state.insert(memory.read_data, words.clone());
        let i = self.printer.namespace.claim(&format!("{words}_i"));
        let width = self.netlist.signals[memory.read_data].width;
        let depth = 1_u64 << memory.address_bits;
        format!(
            "reg  {range}{words} [0:{last}];\n\
             integer {i};\n\
             initial for ({i} = 0; {i} < {depth}; {i} = {i} + 1) {words}[{i}] = {zero};\n\
             always @(posedge {clock}) begin\n    \
                 if ({enable}) {words}[{write_address}] <= {write_data};\n    \
                 {read_data} <= {words}[{read_address}];\n\
             end\n",
            range = range(width),
            last = depth - 1,
            zero = literal(0, width),
            clock = self.pin(memory.clock),
            enable = self.pin(memory.write_enable),
            write_address = self.pin_bits(memory.write_address, memory.address_bits),
            write_data = self.pin(memory.write_data),
            read_data = self.pin(memory.read_data),
            read_address = self.pin_bits(memory.read_address, memory.address_bits),
        )
    }

    pub(super) fn instance(&mut self, child: BlockId, instance: &Instance) -> String {
        let field = flatten(&self.netlist.blocks[child].name);
        // Verilator takes a signal that is named like its instance to be hiding it.
        let clashes =
            instance.names.taken.contains(&field) || self.printer.namespace.contains(&field);
        let name = claim(
            &mut self.printer.namespace,
            &if clashes { field + "_inst" } else { field },
        );
        let inner = instance.names.state.iter();
        self.state
            .extend(inner.map(|(&id, path)| (id, format!("{name}.{path}"))));
        let pins = instance
            .names
            .ports
            .iter()
            .map(|(port, name)| format!(".{name}({})", self.pin(*port)));
        format!(
            "{} {name} {};\n",
            instance.module,
            list(&pins.collect::<Vec<_>>())
        )
    }
}
