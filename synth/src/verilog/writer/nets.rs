//! Which signals of a module have a net, what each is called, and how it is declared.

use super::Writer;
use crate::netlist::{Expr, Kind, Role, SignalId, Statement, Type};
use crate::text::flatten;
use crate::verilog::module::paragraphs;
use crate::verilog::printer::range_column;

impl<'a> Writer<'a> {
    /// Names everything, ports first so that they keep their names, and returns the ports.
    pub(super) fn name_signals(&mut self) -> Vec<(SignalId, String)> {
        let netlist = self.netlist;
        let block = &netlist.blocks[self.block];
        let is_port =
            |id: &&SignalId| matches!(netlist.signals[**id].role, Role::Input | Role::Output);
        let ports = block.signals.iter().filter(is_port);
        let ports = ports
            .map(|&id| (id, self.printer.name(id, &netlist.signals[id].name)))
            .collect();
        for register in self.registers.clone() {
            // The field `enable` of a register `mode` may show on an output `mode_enable`.
            let taken = self.printer.namespace.contains(&flatten(&register.name));
            let suffix = if taken { "_q" } else { "" };
            let name = self
                .printer
                .name(register.q, &format!("{}{suffix}", register.name));
            self.state.insert(register.q, name.clone());
            if !self.read.contains(&register.d) {
                self.printer.names.insert(register.d, name);
            }
        }
        let child_signals = block
            .children
            .iter()
            .flat_map(|&child| &netlist.blocks[child].signals);
        for &id in block.signals.iter().chain(child_signals.filter(is_port)) {
            if self.printer.names.contains_key(&id) || self.wired_directly(id).is_some() {
                continue;
            }
            let name = netlist.name_from(self.block, id);
            let role = netlist.signals[id].role;
            if let Role::Constant(_) = role {
                self.printer.name(id, &name.to_uppercase());
                continue;
            }
            self.printer.name(id, &name);
            if role != Role::State {
                self.nets.push(id);
            }
        }
        ports
    }

    /// What an input of a child or a primitive is a plain copy of, if it needs no net of its own.
    fn wired_directly(&self, input: SignalId) -> Option<&'a Expr> {
        let signal = &self.netlist.signals[input];
        let is_pin = match signal.role {
            Role::Input => signal.block != self.block,
            Role::MemoryInput => true,
            Role::RegisterInput => signal.ty == Type::Clock,
            _ => false,
        };
        match signal.logic.as_slice() {
            [Statement::Assign(_, source)] if is_pin && !self.read.contains(&input) => matches!(
                source.kind,
                Kind::Signal(_) | Kind::Literal(_) | Kind::Variant(..)
            )
            .then_some(source),
            _ => None,
        }
    }

    /// The low `width` bits of what connects to a port of a child or a primitive.
    pub(super) fn pin_bits(&mut self, port: SignalId, width: u32) -> String {
        let net = Expr::new(self.netlist.signals[port].width, Kind::Signal(port));
        let source = self.wired_directly(port).cloned().unwrap_or(net);
        self.printer.expr(&source.resize(width))
    }

    pub(super) fn pin(&mut self, port: SignalId) -> String {
        self.pin_bits(port, self.netlist.signals[port].width)
    }

    pub(super) fn declaration(&self, id: SignalId) -> String {
        let signal = &self.netlist.signals[id];
        let direction = match signal.role {
            Role::Input if signal.block == self.block => "input  ",
            Role::Output if signal.block == self.block => "output ",
            _ => "",
        };
        let kind = if self.procedural.contains(&id) {
            "reg "
        } else {
            "wire"
        };
        format!(
            "{direction}{kind} {}{}",
            range_column(signal.width),
            self.printer.names[&id]
        )
    }

    /// The block's own nets, then a paragraph for those of each child.
    pub(super) fn net_declarations(&self) -> String {
        let owner = |id: &SignalId| self.netlist.signals[*id].block;
        paragraphs(self.nets.chunk_by(|a, b| owner(a) == owner(b)).map(|nets| {
            let lines: String = nets
                .iter()
                .map(|&id| self.declaration(id) + ";\n")
                .collect();
            match owner(&nets[0]) {
                block if block == self.block => lines,
                child => format!("// Ports of {}\n{lines}", self.netlist.blocks[child].name),
            }
        }))
    }

    pub(super) fn state_declarations(&mut self) -> String {
        let registers = self
            .registers
            .iter()
            .map(|register| (register.q, register.initial));
        let state = registers.chain(self.memories.iter().map(|memory| (memory.read_data, 0)));
        let lines = state.map(|(id, initial)| {
            let initial = self.printer.value_of(id, initial);
            let range = range_column(self.netlist.signals[id].width);
            format!("reg  {range}{} = {initial};\n", self.printer.names[&id])
        });
        lines.collect()
    }
}
