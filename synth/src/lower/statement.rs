//! Translates statements: unrolls loops, expands links, and assigns structs field by field.

use rust_hdl::core::ast::{
    VerilogBlockOrConditional as Else, VerilogConditional, VerilogExpression as Tree, VerilogLink,
    VerilogMatch, VerilogStatement,
};

use super::Translator;
use super::literal::parse_integer;
use super::names::dotted;
use crate::Error;
use crate::netlist::{Expr, SignalId, Statement, mask};

impl Translator<'_> {
    pub(super) fn body(&mut self, code: &[VerilogStatement]) -> Result<Vec<Statement>, Error> {
        let mut body = Vec::new();
        for statement in code {
            body.extend(self.statement(statement)?);
        }
        Ok(body)
    }

    fn statement(&mut self, statement: &VerilogStatement) -> Result<Vec<Statement>, Error> {
        match statement {
            VerilogStatement::Assignment(target, value) => {
                self.assign(&self.target(target)?, value)
            }
            VerilogStatement::SliceAssignment {
                base,
                width,
                offset,
                replacement,
            } => self.assign(&self.member(base, offset, *width)?, replacement),
            VerilogStatement::If(conditional) => self.conditional(conditional),
            VerilogStatement::Match(choice) => self.case(choice),
            VerilogStatement::Loop(repeat) => {
                let mut body = Vec::new();
                for index in self.integer(&repeat.from)?..self.integer(&repeat.to)? {
                    self.loops.push((repeat.index.clone(), index));
                    body.extend(self.body(&repeat.block)?);
                    self.loops.pop();
                }
                Ok(body)
            }
            VerilogStatement::Link(links) => {
                let bodies: Result<Vec<_>, _> = links.iter().map(|link| self.link(link)).collect();
                Ok(bodies?.concat())
            }
            VerilogStatement::Macro(code) => self.body(code),
            VerilogStatement::Comment(_) => Ok(Vec::new()),
        }
    }

    fn target(&self, tree: &Tree) -> Result<Vec<SignalId>, Error> {
        let Tree::Signal(name) = tree else {
            return self.refuse("only a signal or a field of one can be assigned");
        };
        let drives = |field: &SignalId| self.netlist.driver(*field) == Some(self.block);
        match self.signal(name)? {
            Some(fields) if fields.iter().all(drives) => Ok(fields),
            Some(_) => self.refuse(format!(
                "it assigns `{}`, but may assign only its outputs, its locals and its \
                 children's inputs",
                dotted(name)
            )),
            None => self.refuse(format!(
                "it assigns `{}`, which is not a signal",
                dotted(name)
            )),
        }
    }

    /// The fields of the struct `base` that lie in `width` bits from `offset`.
    fn member(&self, base: &Tree, offset: &Tree, width: usize) -> Result<Vec<SignalId>, Error> {
        let Some(offset) = self.offset(offset)?.as_literal() else {
            return self.refuse("it assigns bits at a varying offset; use `replace_bit`");
        };
        let mut start = 0;
        let mut fields = self.target(base)?;
        fields.retain(|&field| {
            let inside = (offset..offset + width as u64).contains(&start);
            start += u64::from(self.netlist.signals[field].width);
            inside
        });
        Ok(fields)
    }

    fn assign(&self, fields: &[SignalId], value: &Tree) -> Result<Vec<Statement>, Error> {
        let Some(&first) = fields.first() else {
            return self.refuse("it assigns bits that are not a whole field; use `replace_bit`");
        };
        let width_of = |field: SignalId| self.netlist.signals[field].width;
        let place = format!("`{}`", self.netlist.name_from(self.block, first));
        let value = self.value(value, self.enum_of_signal(first))?;
        let parts = self.fit(value, fields.iter().copied().map(width_of).sum(), &place)?;
        let mut offset = 0;
        let mut body = Vec::new();
        for (position, &field) in fields.iter().enumerate() {
            let share = Expr::concat(Expr::cut(&parts, offset, width_of(field)));
            let mut reads_new_field = false;
            share.each_read(&mut |read| reads_new_field |= fields[..position].contains(&read));
            if reads_new_field {
                return self.refuse(format!(
                    "the struct that holds {place} is assigned from its own fields"
                ));
            }
            offset += share.width;
            body.push(Statement::Assign(field, share));
        }
        Ok(body)
    }

    fn link(&self, link: &VerilogLink) -> Result<Vec<Statement>, Error> {
        let (to, from, member) = match link {
            VerilogLink::Forward(ends) => (&ends.other_name, &ends.owner_name, &ends.my_name),
            VerilogLink::Backward(ends) => (&ends.owner_name, &ends.other_name, &ends.my_name),
            VerilogLink::Bidirectional(_) => return self.refuse("`InOut` is not supported"),
        };
        let end = |name| Tree::Signal(format!("{name}{member}"));
        self.assign(&self.target(&end(to))?, &end(from))
    }

    fn conditional(&mut self, conditional: &VerilogConditional) -> Result<Vec<Statement>, Error> {
        let test = self.bit(&conditional.test, "a condition")?;
        let otherwise = match &conditional.otherwise {
            Else::Block(code) => code.as_slice(),
            Else::Conditional(next) => std::slice::from_ref(&**next),
            Else::None => &[],
        };
        match test.as_literal() {
            Some(0) => self.body(otherwise),
            Some(_) => self.body(&conditional.then),
            None => Ok(vec![Statement::If {
                test,
                then: self.body(&conditional.then)?,
                otherwise: self.body(otherwise)?,
            }]),
        }
    }

    fn case(&mut self, choice: &VerilogMatch) -> Result<Vec<Statement>, Error> {
        let test = self.word(self.value(&choice.test, None)?)?;
        let mut labels = Vec::new();
        for case in &choice.cases {
            let label = self.label(&case.condition, &test)?;
            if labels.contains(&label) || labels.contains(&None) {
                return self.refuse(format!(
                    "the match arm `{}` can never run; `#[hdl_gen]` drops match guards",
                    case.condition.replace('$', "::").replace("default", "_")
                ));
            }
            labels.push(label);
        }
        // Rust has checked that the arms are exhaustive, so the last takes whatever is left.
        let Some((last, cases)) = choice.cases.split_last() else {
            return Ok(Vec::new());
        };
        let mut arms = Vec::new();
        for (label, case) in labels.into_iter().flatten().zip(cases) {
            let value = label.evaluate(&[], 0);
            match test.as_literal() {
                Some(known) if known == value => return self.body(&case.block),
                None if value <= mask(test.width) => {
                    arms.push((label.resize(test.width), self.body(&case.block)?));
                }
                _ => {}
            }
        }
        let otherwise = self.body(&last.block)?;
        if arms.is_empty() {
            return Ok(otherwise);
        }
        Ok(vec![Statement::Case {
            test,
            arms,
            otherwise,
        }])
    }

    /// The value that `pattern` matches, or `None` for `_`.
    fn label(&self, pattern: &str, test: &Expr) -> Result<Option<Expr>, Error> {
        let number = pattern.parse().ok().map(|bit: bool| u64::from(bit));
        Ok(match number.or_else(|| parse_integer(pattern)) {
            Some(number) => Some(Expr::literal(number, 64)),
            None if pattern == "default" => None,
            None => Some(self.variant(pattern, self.enum_of(test))?),
        })
    }
}
