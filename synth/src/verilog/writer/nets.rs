//! Which signals of a module have a net, and what each is called.

use std::collections::BTreeSet;

use super::Writer;
use crate::netlist::{Expr, Kind, Netlist, Role, SignalId, Statement, Type, reads};
use crate::text::flatten;

/// The inputs of inner blocks that are fields of a struct and that nothing reads. They need no port.
pub(in crate::verilog) fn idle_inputs(netlist: &Netlist) -> BTreeSet<SignalId> {
    let (mut idle, mut read) = (BTreeSet::new(), BTreeSet::new());
    for &id in netlist.order.iter().rev() {
        let signal = &netlist.signals[id];
        if signal.role == Role::Input && signal.name.contains('.') && !read.contains(&id) {
            idle.insert(id);
        } else {
            read.extend(reads(&signal.logic));
        }
    }
    idle
}

impl<'a> Writer<'a> {
    /// Names everything, ports first so that they keep their names, and returns the ports.
    pub(super) fn name_signals(&mut self) -> Vec<(SignalId, String)> {
        let netlist = self.netlist;
        let block = &netlist.blocks[self.block];
        let idle = self.idle;
        let is_port = |id: &&SignalId| {
            matches!(netlist.signals[**id].role, Role::Input | Role::Output) && !idle.contains(id)
        };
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
            if self.printer.names.contains_key(&id)
                || idle.contains(&id)
                || self.wired_directly(id).is_some()
            {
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
        // The interim values of a signal are numbered from the last.
        let is_interim = |id: &SignalId| netlist.signals[*id].role == Role::Interim;
        let interims = self
            .nets
            .chunk_by_mut(|a, b| is_interim(a) && is_interim(b));
        interims.for_each(<[SignalId]>::reverse);
        ports
    }

    /// What an input of a child or a primitive is a plain copy of, if it needs no net of its own.
    pub(super) fn wired_directly(&self, input: SignalId) -> Option<&'a Expr> {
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
        self.printer
            .expr(&self.wiring.simplify(&source.resize(width)))
    }

    pub(super) fn pin(&mut self, port: SignalId) -> String {
        self.pin_bits(port, self.netlist.signals[port].width)
    }
}
