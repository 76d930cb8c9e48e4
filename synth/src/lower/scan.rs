//! Lists the blocks, signals, enums, registers and memories of a design.

use std::collections::BTreeMap;

use rust_hdl::core::ast::VerilogBlock;
use rust_hdl::prelude::{AtomKind, Block as HdlBlock, TypeDescriptor, TypeKind, Verilog};

use super::literal::WideLiteral;
use super::primitive::{self, Primitive};
use super::probe::{self, Scope, SeenAtom};
use super::unsupported;
use crate::Error;
use crate::netlist::{
    Block, BlockId, Enum, Memory, Netlist, Register, Role, Signal, SignalId, Type,
};

/// What the translation of a block needs beyond the netlist.
#[derive(Default)]
pub(super) struct Source {
    pub(super) code: VerilogBlock,
    /// The fields of each signal of the block and of its primitives, the least significant first.
    pub(super) atoms: BTreeMap<String, Vec<SignalId>>,
}

/// A netlist with its blocks and signals but no logic, and the source of each block.
pub(super) fn scan(name: &str, top: &dyn HdlBlock) -> Result<(Netlist, Vec<Source>), Error> {
    let top = probe::walk(name, top).ok_or_else(|| Error::Unsupported {
        block: name.to_owned(),
        what: "the top of a design must be a struct that derives `LogicBlock`".to_owned(),
    })?;
    let mut scanner = Scanner {
        netlist: Netlist::empty(name),
        sources: Vec::new(),
    };
    scanner.block(top, None)?;
    Ok((scanner.netlist, scanner.sources))
}

struct Scanner {
    netlist: Netlist,
    sources: Vec<Source>,
}

impl Scanner {
    fn block(&mut self, scope: Scope, parent: Option<BlockId>) -> Result<(), Error> {
        let block = self.netlist.blocks.len();
        self.netlist.blocks.push(Block {
            name: scope.name,
            parent,
            ..Block::default()
        });
        if let Some(parent) = parent {
            self.netlist.blocks[parent].children.push(block);
        }
        let code = match scope.hdl {
            Verilog::Combinatorial(code) => code,
            Verilog::Empty => Vec::new(),
            _ => {
                let what = "its Verilog is custom text; only a `DFF` or a `RAM` \
                            inside an `#[hdl_gen]` block may have that";
                return unsupported(&self.netlist, block, what);
            }
        };
        self.sources.push(Source {
            code,
            ..Source::default()
        });
        for atom in &scope.atoms {
            let role = match atom.kind {
                AtomKind::InputParameter => Role::Input,
                AtomKind::OutputParameter => Role::Output,
                AtomKind::LocalSignal => Role::Local,
                AtomKind::Constant => Role::Constant(0),
                _ => {
                    let what = format!("`{}` is `InOut`, which is not supported", atom.name);
                    return unsupported(&self.netlist, block, what);
                }
            };
            let fields = self.atom(block, &atom.name, atom, role)?;
            if atom.kind == AtomKind::Constant {
                for (field, value) in self.split(&fields, &atom.value) {
                    self.netlist.signals[field].role = Role::Constant(value);
                }
            }
        }
        for child in scope.children {
            match primitive::recognise(&child) {
                Some(Primitive::Dff(initial)) => self.register(block, &child, &initial)?,
                Some(Primitive::Ram) => self.memory(block, &child)?,
                Some(Primitive::PreloadedRam) => {
                    let what = format!("RAM `{}` does not start as zeros", child.name);
                    return unsupported(&self.netlist, block, what);
                }
                None => self.block(child, Some(block))?,
            }
        }
        Ok(())
    }

    fn register(
        &mut self,
        block: BlockId,
        scope: &Scope,
        initial: &WideLiteral,
    ) -> Result<(), Error> {
        let [d, q, clock] = self.ports(block, scope, "q", Role::RegisterInput)?;
        for (d, (q, initial)) in d.into_iter().zip(self.split(&q, initial)) {
            let name = self.name_without_port(scope, "q", q);
            self.netlist.registers.push(Register {
                name,
                clock: clock[0],
                d,
                q,
                initial,
            });
        }
        Ok(())
    }

    fn memory(&mut self, block: BlockId, scope: &Scope) -> Result<(), Error> {
        let [
            read_address,
            clock,
            read_data,
            write_address,
            _,
            write_data,
            write_enable,
        ] = self.ports(block, scope, "read_data", Role::MemoryInput)?;
        for (read_data, write_data) in read_data.into_iter().zip(write_data) {
            self.netlist.memories.push(Memory {
                name: self.name_without_port(scope, "read_data", read_data),
                address_bits: self.netlist.signals[read_address[0]].width,
                clock: clock[0],
                read_address: read_address[0],
                read_data,
                write_address: write_address[0],
                write_data,
                write_enable: write_enable[0],
            });
        }
        Ok(())
    }

    /// Adds the ports of a primitive, of which only `output` is not an input.
    fn ports<const N: usize>(
        &mut self,
        block: BlockId,
        scope: &Scope,
        output: &str,
        input_role: Role,
    ) -> Result<[Vec<SignalId>; N], Error> {
        let mut ports = [const { Vec::new() }; N];
        for (port, atom) in ports.iter_mut().zip(&scope.atoms) {
            let role = if atom.name == output {
                Role::State
            } else {
                input_role
            };
            *port = self.atom(block, &format!("{}.{}", scope.name, atom.name), atom, role)?;
        }
        Ok(ports)
    }

    /// The name of `field` of a primitive's `port`, without the port: `mode.enable` for `mode.q.enable`.
    fn name_without_port(&self, scope: &Scope, port: &str, field: SignalId) -> String {
        let below_port = &self.netlist.signals[field].name[scope.name.len() + 1 + port.len()..];
        format!("{}{below_port}", scope.name)
    }

    /// Pairs each of `fields` with its share of `value`.
    fn split(&self, fields: &[SignalId], value: &WideLiteral) -> Vec<(SignalId, u64)> {
        let mut offset = 0;
        let shares = fields.iter().map(|&field| {
            let width = self.netlist.signals[field].width;
            offset += width;
            (field, value.field(offset - width, width))
        });
        shares.collect()
    }

    /// Adds one signal for each field of `atom`.
    fn atom(
        &mut self,
        block: BlockId,
        name: &str,
        atom: &SeenAtom,
        role: Role,
    ) -> Result<Vec<SignalId>, Error> {
        let first = self.netlist.signals.len();
        self.fields(block, name, &atom.ty, role)?;
        let fields: Vec<_> = (first..self.netlist.signals.len()).collect();
        self.netlist.blocks[block].signals.extend(&fields);
        self.sources[block]
            .atoms
            .insert(name.to_owned(), fields.clone());
        Ok(fields)
    }

    fn fields(
        &mut self,
        block: BlockId,
        name: &str,
        descriptor: &TypeDescriptor,
        role: Role,
    ) -> Result<(), Error> {
        let (width, ty) = match &descriptor.kind {
            TypeKind::Bits(1) if descriptor.name == "clock" => (1, Type::Clock),
            TypeKind::Bits(width) => (*width, Type::Bits),
            TypeKind::Enum(variants) => self.enumeration(&descriptor.name, variants),
            TypeKind::Signed(_) => {
                let what = format!("`{name}` is `Signed`, which is not supported");
                return unsupported(&self.netlist, block, what);
            }
            TypeKind::Composite(fields) => {
                return fields.iter().try_for_each(|field| {
                    self.fields(
                        block,
                        &format!("{name}.{}", field.fieldname),
                        &field.kind,
                        role,
                    )
                });
            }
        };
        if !(1..=64).contains(&width) {
            return Err(Error::Width {
                block: self.netlist.label(block),
                signal: name.to_owned(),
                width,
            });
        }
        self.netlist.signals.push(Signal {
            block,
            name: name.to_owned(),
            width: width as u32,
            role,
            ty,
            logic: Vec::new(),
        });
        Ok(())
    }

    fn enumeration(&mut self, name: &str, variants: &[String]) -> (usize, Type) {
        let width = rust_hdl::prelude::clog2(variants.len());
        let bare = |variant: &String| variant.rsplit("::").next().map(str::to_owned);
        let found = Enum {
            name: name.to_owned(),
            variants: variants.iter().filter_map(bare).collect(),
            width: width as u32,
        };
        let enums = &mut self.netlist.enums;
        let id = enums
            .iter()
            .position(|known| *known == found)
            .unwrap_or_else(|| {
                enums.push(found);
                enums.len() - 1
            });
        (width, Type::Enum(id))
    }
}
