//! Walks a design, and notes what rust-hdl tells of each block.

use rust_hdl::prelude::{Atom, AtomKind, Block, Probe, TypeDescriptor, Verilog};

use super::literal::WideLiteral;

/// A block as the probe saw it.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) name: String,
    pub(super) hdl: Verilog,
    pub(super) atoms: Vec<SeenAtom>,
    pub(super) children: Vec<Scope>,
    interfaces: Vec<String>,
}

/// A signal or a constant as the probe saw it.
pub(super) struct SeenAtom {
    pub(super) name: String,
    pub(super) kind: AtomKind,
    pub(super) ty: TypeDescriptor,
    pub(super) value: WideLiteral,
}

/// The tree of blocks, unless `top` is none.
pub(super) fn walk(name: &str, top: &dyn Block) -> Option<Scope> {
    let mut walker = Walker(vec![Scope::default()]);
    top.accept(name, &mut walker);
    walker
        .current()
        .children
        .pop()
        .filter(|top| top.name == name)
}

/// The open scopes. The first is not a block: it receives the top one.
struct Walker(Vec<Scope>);

impl Walker {
    fn current(&mut self) -> &mut Scope {
        self.0.last_mut().expect("the outermost scope stays open")
    }

    /// Spells a field as Rust does: inside its interfaces, and `v[1]` for rust-hdl's `v$1`.
    fn spell(&mut self, name: &str) -> String {
        let mut parts = name.trim_start_matches("r#").split('$');
        let field = parts.next().unwrap_or_default().to_owned();
        let name = parts.fold(field, |name, index| format!("{name}[{index}]"));
        match self.current().interfaces.last() {
            Some(interface) => format!("{interface}.{name}"),
            None => name,
        }
    }
}

impl Probe for Walker {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        let name = self.spell(name);
        self.0.push(Scope {
            name,
            hdl: node.hdl(),
            ..Scope::default()
        });
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        let finished = self.0.pop();
        self.current().children.extend(finished);
    }

    fn visit_start_namespace(&mut self, name: &str, _: &dyn Block) {
        let name = self.spell(name);
        self.current().interfaces.push(name);
    }

    fn visit_end_namespace(&mut self, _: &str, _: &dyn Block) {
        self.current().interfaces.pop();
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        let name = self.spell(name);
        // Only a negative number fails to parse, and `Signed` is refused by its type.
        let value = WideLiteral::parse(&format!("{:x}", atom.verilog()));
        self.current().atoms.push(SeenAtom {
            name,
            kind: atom.kind(),
            ty: atom.descriptor(),
            value: value.unwrap_or_default(),
        });
    }
}
