//! The text of one module, and what a parent needs to instantiate it.

use std::collections::BTreeMap;

use super::printer::literal;
use crate::netlist::SignalId;
use crate::text::{Namespace, indent};

#[derive(PartialEq)]
pub(super) struct Constant {
    pub(super) name: String,
    pub(super) width: u32,
    pub(super) value: u64,
}

/// What a module calls things.
pub(super) struct Names {
    pub(super) ports: Vec<(SignalId, String)>,
    /// The path of each register and memory in it or below it, by the signal that this puts out.
    pub(super) state: BTreeMap<SignalId, String>,
    pub(super) taken: Namespace,
}

/// A module before it has a name, and before it is known which constants must be parameters.
pub(super) struct ModuleText {
    pub(super) constants: Vec<Constant>,
    pub(super) port_list: String,
    pub(super) body: String,
    pub(super) names: Names,
}

/// What a parent needs to instantiate a block.
pub(super) struct Instance {
    /// The module's name and the values of its parameters.
    pub(super) module: String,
    pub(super) names: Names,
}

impl ModuleText {
    pub(super) fn has_shape_of(&self, other: &Self) -> bool {
        let shape =
            |text: &Self| Vec::from_iter(text.constants.iter().map(|c| (c.name.clone(), c.width)));
        self.port_list == other.port_list && self.body == other.body && shape(self) == shape(other)
    }

    /// The module's text. The constants marked as `varying` become parameters.
    pub(super) fn declare(&self, name: &str, varying: &[bool]) -> String {
        let (mut parameters, mut fixed) = (Vec::new(), String::new());
        for (Constant { name, width, value }, &varies) in self.constants.iter().zip(varying) {
            let declaration = format!("[{}:0] {name} = {}", width - 1, literal(*value, *width));
            if varies {
                parameters.push(format!("parameter {declaration}"));
            } else {
                fixed += &format!("localparam {declaration};\n");
            }
        }
        let parameters = match parameters.is_empty() {
            true => String::new(),
            false => format!("#{} ", list(&parameters)),
        };
        let body = indent(&paragraphs([fixed, self.body.clone()]));
        format!(
            "module {name} {parameters}{};\n{body}endmodule\n",
            self.port_list
        )
    }

    pub(super) fn into_instance(self, name: &str, varying: &[bool]) -> Instance {
        let parameters = self
            .constants
            .iter()
            .zip(varying)
            .filter(|(_, varies)| **varies);
        let values = parameters.map(|(c, _)| format!(".{}({})", c.name, literal(c.value, c.width)));
        let module = match values.collect::<Vec<_>>().join(", ").as_str() {
            "" => name.to_owned(),
            values => format!("{name} #({values})"),
        };
        Instance {
            module,
            names: self.names,
        }
    }
}

/// A bracketed list with an item on each line.
pub(super) fn list(items: &[String]) -> String {
    format!("(\n{})", indent(&items.join(",\n")))
}

pub(super) fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("\n")
}
