//! Reads the comments of Rust source, with just enough of its structure to say what each is about.
//!
//! rust-hdl's syntax tree has no comments and no names of types, and a full parser drops comments
//! too. `tokens` ties each comment to a token, `update` outlines the statements of a block, and
//! this file finds the structs and enums. Text that it does not understand gives an outline that
//! fits no block.

mod tokens;
mod update;

use tokens::{Style, Token, comment, group, position};

use crate::netlist::{Comment, Note, Remark};

/// The items of some files.
#[derive(Default)]
pub(crate) struct Outline {
    pub(crate) records: Vec<Record>,
    /// Each `type` alias, with the tokens that it stands for.
    aliases: Vec<(String, Vec<String>)>,
}

/// A struct or an enum.
pub(crate) struct Record {
    pub(crate) name: String,
    pub(crate) is_enum: bool,
    pub(crate) file: usize,
    pub(crate) doc: Comment,
    pub(crate) members: Vec<Member>,
    /// The statements of each `update` that its file gives to a type of its name.
    pub(crate) updates: Vec<Vec<Note>>,
}

/// A field or a variant.
pub(crate) struct Member {
    pub(crate) name: String,
    /// The tokens of a field's type.
    pub(crate) ty: Vec<String>,
    pub(crate) remark: Remark,
}

impl Record {
    pub(crate) fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name == name)
    }
}

impl Outline {
    pub(crate) fn of(files: &[&str]) -> Self {
        let mut outline = Self::default();
        for (file, text) in files.iter().enumerate() {
            if !files[..file].contains(text) {
                outline.read(file, &tokens::split(text));
            }
        }
        outline
    }

    /// The tokens of `member`'s type, and of each alias among them.
    pub(crate) fn type_of<'a>(&'a self, member: &'a Member) -> Vec<&'a str> {
        let aliases = self.aliases.iter();
        let aliases = aliases.filter(|(name, _)| member.ty.contains(name));
        let tokens = member.ty.iter().chain(aliases.flat_map(|(_, ty)| ty));
        tokens.map(String::as_str).collect()
    }

    fn read(&mut self, file: usize, tokens: &[Token]) {
        let (mut records, mut updates, mut item_start) = (Vec::new(), Vec::new(), 0);
        for (at, token) in tokens.iter().enumerate() {
            let rest = &tokens[at + 1..];
            match token.text {
                ";" | "{" | "}" => item_start = at + 1,
                "struct" | "enum" => {
                    records.extend(record(file, &tokens[item_start..at + 1], rest))
                }
                "impl" => updates.extend(update_of(rest)),
                "type" if let Some(end) = position(rest, &[";"]).filter(|&end| end > 0) => {
                    let ty = tokens::texts(&rest[1..end]);
                    self.aliases.push((rest[0].text.to_owned(), ty));
                }
                _ => {}
            }
        }
        for record in &mut records {
            let own = updates.iter().filter(|(name, _)| *name == record.name);
            record.updates = own.map(|(_, notes)| notes.clone()).collect();
            // The comment of a file that holds one block is about that block.
            let about = comment(&tokens[..1], &[Style::File]);
            if updates.len() == 1 && record.updates.len() == 1 && !about.is_empty() {
                let gap = Vec::from_iter(record.doc.first().map(|_| String::new()));
                record.doc = [about, gap, std::mem::take(&mut record.doc)].concat();
            }
        }
        self.records.extend(records);
    }
}

/// `lead` ends with the keyword, and `rest` starts with the name.
fn record(file: usize, lead: &[Token], rest: &[Token]) -> Option<Record> {
    let body = group(&rest[position(rest, &["{", ";"])?..]);
    let mut fields = body.get(1..body.len() - 1)?;
    let mut members = Vec::new();
    while !fields.is_empty() {
        let (field, later) = fields.split_at(field_length(fields));
        members.push(member(field)?);
        fields = later;
    }
    Some(Record {
        name: rest[0].text.to_owned(),
        is_enum: lead.last()?.text == "enum",
        file,
        doc: comment(lead, &[Style::Doc]),
        members,
        updates: Vec::new(),
    })
}

/// The number of tokens in the first of `fields`, with its comma.
fn field_length(fields: &[Token]) -> usize {
    let (mut at, mut depth) = (0, 0);
    while let Some(token) = fields.get(at) {
        at += token.length;
        match token.text {
            "<" if token.length == 1 => depth += 1,
            ">" => depth -= 1,
            "," if depth <= 0 => break,
            _ => {}
        }
    }
    at.min(fields.len())
}

fn member(field: &[Token]) -> Option<Member> {
    let mut at = 0;
    while ["#", "[", "pub", "("].contains(&field.get(at)?.text) {
        at += field[at].length;
    }
    Some(Member {
        name: field[at].text.to_owned(),
        ty: tokens::texts(&field[at + 1..]),
        remark: Remark {
            gap: field[0].gap,
            heading: comment(field, &[Style::Above]),
            doc: comment(field, &[Style::Doc, Style::Behind]),
        },
    })
}

/// The type and the statements of `impl Logic for`, given what follows `impl`.
fn update_of<'a>(rest: &[Token<'a>]) -> Option<(&'a str, Vec<Note>)> {
    let (head, body) = rest.split_at(position(rest, &["{", ";"])?);
    let is = |tokens: &[Token], words: [&str; 2]| {
        tokens[0].text == words[0] && tokens[1].text == words[1]
    };
    let name = head.windows(3).find(|three| is(three, ["Logic", "for"]))?[2].text;
    let body = group(body);
    let function = &body[body.windows(2).position(|two| is(two, ["fn", "update"]))?..];
    let block = update::block(group(&function[position(function, &["{"])?..]))?;
    Some((name, block.notes))
}
