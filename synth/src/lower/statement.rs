//! Translates statements: unrolls loops, expands links, and assigns structs field by field.

use rust_hdl::core::ast::{
    VerilogBlockOrConditional as Else, VerilogConditional, VerilogExpression as Tree, VerilogLink,
    VerilogLoop, VerilogMatch, VerilogStatement,
};

use super::Translator;
use super::literal::parse_integer;
use super::names::dotted;
use crate::Error;
use crate::netlist::{BranchNote, Comment, Expr, Note, Role, SignalId, Statement, Type, mask};

/// Statements, each with what the source says of it.
type Body = Vec<(Statement, Note)>;

pub(super) fn else_branch(conditional: &VerilogConditional) -> &[VerilogStatement] {
    match &conditional.otherwise {
        Else::Block(code) => code,
        Else::Conditional(next) => std::slice::from_ref(next),
        Else::None => &[],
    }
}

/// Puts `comment` before that of the first statement.
fn headed(comment: &[String], mut body: Body) -> Body {
    if let Some((_, first)) = body.first_mut() {
        first.comment.splice(..0, comment.iter().cloned());
    }
    body
}

/// Calls `visit` with each comment in `note`.
fn each_comment(note: &mut Note, visit: &mut impl FnMut(&mut Comment)) {
    visit(&mut note.comment);
    for branch in &mut note.branches {
        visit(&mut branch.comment);
        branch
            .notes
            .iter_mut()
            .for_each(|note| each_comment(note, visit));
    }
}

impl Translator<'_> {
    /// `notes` outlines `code`, or is empty.
    pub(super) fn body(
        &mut self,
        code: &[VerilogStatement],
        notes: &[Note],
    ) -> Result<Body, Error> {
        let (mut body, mut handed_on) = (Vec::new(), Comment::new());
        for (index, statement) in code.iter().enumerate() {
            let note = Note::at(notes, index);
            let statements = self.statement(statement, note)?;
            let mut statements = headed(&std::mem::take(&mut handed_on), statements);
            if let Some((statement, first)) = statements.first_mut() {
                first.gap = note.gap;
                // The Verilog has no line for this, so its comment heads the rest of its paragraph.
                if self.clocks_a_primitive(statement) && !Note::at(notes, index + 1).gap {
                    handed_on = std::mem::take(&mut first.comment);
                }
            }
            body.extend(statements);
        }
        Ok(body)
    }

    fn clocks_a_primitive(&self, statement: &Statement) -> bool {
        let Statement::Assign(target, _) = statement else {
            return false;
        };
        let signal = &self.netlist.signals[*target];
        signal.ty == Type::Clock && matches!(signal.role, Role::RegisterInput | Role::MemoryInput)
    }

    fn statement(&mut self, statement: &VerilogStatement, note: &Note) -> Result<Body, Error> {
        let assignments = match statement {
            VerilogStatement::Assignment(target, value) => {
                self.assign(&self.target(target)?, value)?
            }
            VerilogStatement::SliceAssignment {
                base,
                width,
                offset,
                replacement,
            } => self.assign(&self.member(base, offset, *width)?, replacement)?,
            VerilogStatement::Link(links) => {
                let bodies: Result<Vec<_>, _> = links.iter().map(|link| self.link(link)).collect();
                bodies?.concat()
            }
            VerilogStatement::Comment(_) => Vec::new(),
            VerilogStatement::If(conditional) => return self.conditional(conditional, note),
            VerilogStatement::Match(choice) => return self.case(choice, note),
            VerilogStatement::Loop(repeat) => return self.unrolled(repeat, note),
            VerilogStatement::Macro(code) => {
                return Ok(headed(&note.comment, self.body(code, &[])?));
            }
        };
        let body = assignments.into_iter().map(|it| (it, Note::default()));
        Ok(headed(&note.comment, body.collect()))
    }

    /// A branch that is known to run, and so takes the place of its statement.
    fn inlined(&mut self, code: &[VerilogStatement], branch: &BranchNote) -> Result<Body, Error> {
        Ok(headed(&branch.comment, self.body(code, &branch.notes)?))
    }

    fn branch(
        &mut self,
        code: &[VerilogStatement],
        branch: &BranchNote,
    ) -> Result<(Vec<Statement>, BranchNote), Error> {
        let (body, notes) = self.body(code, &branch.notes)?.into_iter().unzip();
        Ok((
            body,
            BranchNote {
                comment: branch.comment.clone(),
                notes,
                ..BranchNote::default()
            },
        ))
    }

    /// Each comment stays in the first round that has it.
    fn unrolled(&mut self, repeat: &VerilogLoop, note: &Note) -> Result<Body, Error> {
        let (mut body, mut said) = (Body::new(), Vec::new());
        for index in self.integer(&repeat.from)?..self.integer(&repeat.to)? {
            self.loops.push((repeat.index.clone(), index));
            let (mut round, earlier) = (self.inlined(&repeat.block, note.branch(0))?, said.len());
            self.loops.pop();
            for (_, note) in &mut round {
                each_comment(
                    note,
                    &mut |comment| match said[..earlier].contains(comment) {
                        true => comment.clear(),
                        false if comment.is_empty() => {}
                        false => said.push(comment.clone()),
                    },
                );
            }
            body.extend(round);
        }
        Ok(headed(&note.comment, body))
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

    fn conditional(
        &mut self,
        conditional: &VerilogConditional,
        note: &Note,
    ) -> Result<Body, Error> {
        let test = self.bit(&conditional.test, "a condition")?;
        match test.as_literal() {
            Some(0) => return self.inlined(else_branch(conditional), note.branch(1)),
            Some(_) => {
                return Ok(headed(
                    &note.comment,
                    self.inlined(&conditional.then, note.branch(0))?,
                ));
            }
            None => {}
        }
        let (then, first) = self.branch(&conditional.then, note.branch(0))?;
        let (otherwise, second) = self.branch(else_branch(conditional), note.branch(1))?;
        let branches = Note {
            branches: vec![first, second],
            ..Note::default()
        };
        Ok(headed(
            &note.comment,
            vec![(
                Statement::If {
                    test,
                    then,
                    otherwise,
                },
                branches,
            )],
        ))
    }

    fn case(&mut self, choice: &VerilogMatch, note: &Note) -> Result<Body, Error> {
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
        let (mut arms, mut kept) = (Vec::new(), Note::default());
        for (index, (label, case)) in labels.into_iter().flatten().zip(cases).enumerate() {
            let (value, arm) = (label.evaluate(&[], 0), note.branch(index));
            match test.as_literal() {
                Some(known) if known == value => {
                    return Ok(headed(&note.comment, self.inlined(&case.block, arm)?));
                }
                None if value <= mask(test.width) => {
                    let (body, arm) = self.branch(&case.block, arm)?;
                    arms.push((label.resize(test.width), body));
                    kept.branches.push(arm);
                }
                _ => {}
            }
        }
        let last_arm = note.branch(cases.len());
        if arms.is_empty() {
            return Ok(headed(&note.comment, self.inlined(&last.block, last_arm)?));
        }
        let (otherwise, last_arm) = self.branch(&last.block, last_arm)?;
        kept.branches.push(last_arm);
        Ok(headed(
            &note.comment,
            vec![(
                Statement::Case {
                    test,
                    arms,
                    otherwise,
                },
                kept,
            )],
        ))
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
