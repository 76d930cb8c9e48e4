//! Resolves the names in a syntax tree, which are Rust source with `$` for `.` and `::`.

use super::Translator;
use super::literal::parse_integer;
use crate::Error;
use crate::netlist::{BlockId, EnumId, Expr, Kind, Role, SignalId, Type};

/// A name from the tree, as Rust spells it.
pub(super) fn dotted(name: &str) -> String {
    name.replace('$', ".").replace("r#", "").replace('\n', "")
}

impl Translator<'_> {
    pub(super) fn loop_variable(&self, name: &str) -> Option<u64> {
        let innermost = self.loops.iter().rfind(|(variable, _)| variable == name);
        innermost.map(|&(_, value)| value)
    }

    /// The fields that `name` stands for, the least significant first, if it is a signal.
    pub(super) fn signal(&self, name: &str) -> Result<Option<Vec<SignalId>>, Error> {
        let path = self.with_indexes_evaluated(&dotted(name))?;
        let Some(fields) = self.find(self.block, &path) else {
            return Ok(None);
        };
        let reachable = fields.iter().all(|&field| {
            let signal = &self.netlist.signals[field];
            let in_child = self.netlist.blocks[signal.block].parent == Some(self.block);
            let is_port = matches!(signal.role, Role::Input | Role::Output);
            signal.block == self.block
                || (in_child && is_port)
                || matches!(signal.role, Role::Constant(_))
        });
        if !reachable {
            return self.refuse(format!(
                "`{path}` is inside another block; use that block's ports"
            ));
        }
        Ok(Some(fields))
    }

    fn find(&self, block: BlockId, path: &str) -> Option<Vec<SignalId>> {
        let ends = path.match_indices('.').map(|(end, _)| end);
        ends.chain([path.len()]).find_map(|end| {
            let (head, rest) = path.split_at(end);
            let Some(fields) = self.sources[block].atoms.get(head) else {
                let mut children = self.netlist.blocks[block].children.iter();
                let child = children.find(|&&child| self.netlist.blocks[child].name == head)?;
                return self.find(*child, rest.strip_prefix('.')?);
            };
            let member = rest.strip_prefix(".next").or(rest.strip_prefix(".val()"));
            let wanted = format!("{head}{}.", member.unwrap_or(rest));
            let inside =
                |id: &SignalId| format!("{}.", self.netlist.signals[*id].name).starts_with(&wanted);
            let fields: Vec<_> = fields.iter().copied().filter(inside).collect();
            (!fields.is_empty()).then_some(fields)
        })
    }

    fn with_indexes_evaluated(&self, path: &str) -> Result<String, Error> {
        let Some((head, rest)) = path.split_once('[') else {
            return Ok(path.to_owned());
        };
        let evaluated = rest
            .split_once(']')
            .and_then(|(index, tail)| Some((self.index(index)?, tail)));
        match evaluated {
            Some((index, tail)) => Ok(format!(
                "{head}[{index}]{}",
                self.with_indexes_evaluated(tail)?
            )),
            None => self.refuse(format!(
                "the index in `{path}` is not made of numbers, loop variables and `Constant`s"
            )),
        }
    }

    /// Evaluates an array index.
    fn index(&self, text: &str) -> Option<u64> {
        for operators in ["+-", "*/%"] {
            let mut depth = 0;
            for (at, symbol) in text.char_indices().rev() {
                depth += i32::from(symbol == ')') - i32::from(symbol == '(');
                if depth == 0 && operators.contains(symbol) {
                    let (a, b) = (self.index(&text[..at])?, self.index(&text[at + 1..])?);
                    return match symbol {
                        '+' => a.checked_add(b),
                        '-' => a.checked_sub(b),
                        '*' => a.checked_mul(b),
                        '/' => a.checked_div(b),
                        _ => a.checked_rem(b),
                    };
                }
            }
        }
        if let Some(inner) = text.strip_prefix('(') {
            return self.index(inner.strip_suffix(')')?);
        }
        if let Some(constant) = text.strip_suffix(".index()") {
            return match self.netlist.signals[self.find(self.block, constant)?[0]].role {
                Role::Constant(value) => Some(value),
                _ => None,
            };
        }
        self.loop_variable(text).or_else(|| parse_integer(text))
    }

    pub(super) fn enum_of(&self, expr: &Expr) -> Option<EnumId> {
        match expr.kind {
            Kind::Variant(id, _) => Some(id),
            Kind::Signal(signal) => self.enum_of_signal(signal),
            _ => None,
        }
    }

    pub(super) fn enum_of_signal(&self, signal: SignalId) -> Option<EnumId> {
        match self.netlist.signals[signal].ty {
            Type::Enum(id) => Some(id),
            _ => None,
        }
    }

    /// The enum variant that `name` stands for.
    ///
    /// Two enums may share a name, so the `expected` one is tried first, then those that this
    /// block has signals of, then all.
    pub(super) fn variant(&self, name: &str, expected: Option<EnumId>) -> Result<Expr, Error> {
        let mut segments = name.rsplit('$');
        let (variant, enum_name) = (segments.next().unwrap_or(name), segments.next());
        let blocks = self.netlist.blocks[self.block]
            .children
            .iter()
            .chain([&self.block]);
        let nearby = blocks.flat_map(|&block| &self.netlist.blocks[block].signals);
        let mut circles = vec![Vec::from_iter(expected)];
        // A bare name could as well be a Rust `const`, so it is never guessed.
        if enum_name.is_some() {
            circles.push(
                nearby
                    .filter_map(|&signal| self.enum_of_signal(signal))
                    .collect(),
            );
            circles.push((0..self.netlist.enums.len()).collect());
        }
        let name = name.replace('$', "::");
        for circle in circles {
            let mut matches = circle.into_iter().filter_map(|id| {
                let candidate = &self.netlist.enums[id];
                let value = candidate
                    .variants
                    .iter()
                    .position(|known| known == variant)?;
                let fits = enum_name.is_none_or(|name| name == candidate.name);
                fits.then(|| Expr::new(candidate.width, Kind::Variant(id, value as u64)))
            });
            match matches.next() {
                Some(first) if matches.all(|other| other == first) => return Ok(first),
                Some(_) => {
                    return self.refuse(format!("`{name}` could belong to two enums of one name"));
                }
                None => {}
            }
        }
        self.refuse(format!(
            "`{name}` is not a signal, a loop variable or a variant of an enum that some signal \
             has; hold a Rust `const` in a `Constant` field"
        ))
    }
}
