//! Finds the struct in the source that each block is an instance of, and takes its comments.
//!
//! rust-hdl does not tell a block's type. A struct is taken only if it has the block's fields, its
//! parent's field names it, its `update` agrees with the block's tree statement by statement, and
//! no other does all that. So a comment cannot stray to another block or another branch.

use std::collections::BTreeMap;

use rust_hdl::core::ast::{VerilogExpression as Tree, VerilogStatement};

use super::expression::operator;
use super::scan::Source;
use super::statement::else_branch;
use crate::netlist::{BlockId, Comments, Netlist, Note, Origin, Remark, field_paths};
use crate::outline::{Member, Outline, Record};

/// The comments of a scanned design. Their notes still have the shape of rust-hdl's tree.
pub(super) fn comments(netlist: &Netlist, sources: &[Source], files: &[&str]) -> Comments {
    let outline = Outline::of(files);
    let mut comments = Comments::default();
    let mut found: BTreeMap<BlockId, &Record> = BTreeMap::new();
    // Most blocks are one of several instances.
    let mut fields = BTreeMap::new();
    for (id, block) in netlist.blocks.iter().enumerate() {
        let parent = block.parent.and_then(|parent| found.get(&parent));
        let field = parent.and_then(|parent| parent.member(&field_paths(&block.name)[0]));
        let ty = field.map(|field| outline.type_of(field));
        let paths = paths(netlist, id);
        let named = outline.records.iter().filter(|record| {
            ty.as_ref().is_none_or(|ty| ty.contains(&&*record.name))
                && paths.iter().all(|path| record.member(&path[0]).is_some())
        });
        let updates = named.flat_map(|record| record.updates.iter().map(move |it| (record, it)));
        let fitting = updates.filter(|(_, notes)| agrees(&sources[id].code, notes));
        let Some((record, notes)) = only(fitting) else {
            continue;
        };
        found.insert(id, record);
        let numbers = ty.into_iter().flatten();
        let numbers = numbers.filter(|token| token.parse::<u64>().is_ok());
        let known = fields.entry((std::ptr::from_ref(record), paths));
        let fields = known.or_insert_with_key(|(_, paths)| {
            BTreeMap::from_iter(
                paths
                    .iter()
                    .flat_map(|path| remarks(&outline, record, path)),
            )
        });
        let origin = Origin {
            type_name: record.name.clone(),
            sizes: numbers.map(str::to_owned).collect(),
            doc: record.doc.clone(),
            fields: fields.clone(),
            notes: notes.clone(),
        };
        comments.blocks.insert(id, origin);
    }
    for (id, wanted) in netlist.enums.iter().enumerate() {
        let alike = outline.records.iter().filter(|record| {
            let variants = record.members.iter().map(|member| &member.name);
            record.name == wanted.name && variants.eq(&wanted.variants)
        });
        if let Some(record) = only(alike) {
            let remarks = record.members.iter().map(|member| member.remark.clone());
            comments
                .enums
                .insert(id, (record.doc.clone(), remarks.collect()));
        }
    }
    comments
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

/// The [`field_paths`] of everything that `block` holds.
fn paths(netlist: &Netlist, block: BlockId) -> Vec<Vec<String>> {
    let own = &netlist.blocks[block];
    let is_here = |signal: usize| netlist.signals[signal].block == block;
    let signals = own.signals.iter().map(|&id| &netlist.signals[id].name);
    let children = own.children.iter().map(|&id| &netlist.blocks[id].name);
    let registers = netlist.registers.iter().filter(|it| is_here(it.q));
    let memories = netlist.memories.iter().filter(|it| is_here(it.read_data));
    let state = registers
        .map(|it| &it.name)
        .chain(memories.map(|it| &it.name));
    let names = signals.chain(children).chain(state);
    names.map(|name| field_paths(name)).collect()
}

/// What is said of each field on the way from `record` along `path`.
fn remarks<'a>(
    outline: &'a Outline,
    mut record: &'a Record,
    path: &[String],
) -> Vec<(String, Remark)> {
    let name = |step: usize| path.get(step)?.rsplit('.').next();
    let mut remarks = Vec::new();
    while let Some(member) = name(remarks.len()).and_then(|name| record.member(name)) {
        let inner = struct_of(outline, record.file, member);
        let mut remark = member.remark.clone();
        // A block or a bundle of wires with no comment of its own takes its type's. An enum's
        // would not say what this one value is for.
        if let Some(inner) = inner.filter(|inner| remark.doc.is_empty() && !inner.is_enum) {
            remark.doc = Vec::from_iter(inner.doc.first().cloned());
        }
        remarks.push((path[remarks.len()].clone(), remark));
        match inner {
            Some(inner) => record = inner,
            None => break,
        }
    }
    remarks
}

/// The struct or enum in the type of `member`, which stands in `file`.
fn struct_of<'a>(outline: &'a Outline, file: usize, member: &Member) -> Option<&'a Record> {
    let ty = outline.type_of(member);
    let named = outline.records.iter();
    let named = named.filter(|record| ty.contains(&&*record.name));
    only(named.clone().filter(|record| record.file == file)).or_else(|| only(named))
}

/// Whether `notes` is an outline of `code`.
fn agrees(code: &[VerilogStatement], notes: &[Note]) -> bool {
    code.len() == notes.len() && (code.iter().zip(notes)).all(|(code, note)| is_at(code, note))
}

fn is_at(statement: &VerilogStatement, note: &Note) -> bool {
    let (trees, branches): (Vec<&Tree>, Vec<&[VerilogStatement]>) = match statement {
        VerilogStatement::Assignment(target, value) => (vec![target, value], vec![]),
        VerilogStatement::SliceAssignment {
            base, replacement, ..
        } => (vec![base, replacement], vec![]),
        VerilogStatement::If(it) => (vec![&it.test], vec![&it.then, else_branch(it)]),
        VerilogStatement::Loop(it) => (vec![], vec![&it.block]),
        VerilogStatement::Match(it) => {
            let labels_agree = it.cases.iter().zip(&note.branches).all(|(case, arm)| {
                case.condition == "default" || occur_in(words(&case.condition), &arm.pattern)
            });
            if !labels_agree {
                return false;
            }
            let arms = it.cases.iter().map(|case| case.block.as_slice());
            (vec![&it.test], arms.collect())
        }
        _ => (vec![], vec![]),
    };
    occur_in(trees.into_iter().flat_map(tokens).collect(), &note.code)
        && branches.len() == note.branches.len()
        && (branches.iter().zip(&note.branches)).all(|(code, branch)| agrees(code, &branch.notes))
}

/// The names and operators of `tree`, in the order of the source.
fn tokens(tree: &Tree) -> Vec<&str> {
    match tree {
        Tree::Signal(name) => words(name),
        Tree::Literal(_) => Vec::new(),
        Tree::Paren(a) | Tree::Cast(a, _) | Tree::Unary(_, a) => tokens(a),
        Tree::Signed(a) | Tree::Unsigned(a) => tokens(a),
        Tree::Binary(a, op, b) => {
            [tokens(a), vec![&operator(op).symbol()[..1]], tokens(b)].concat()
        }
        Tree::Index(a, b) | Tree::Slice(a, _, b) => [tokens(a), tokens(b)].concat(),
        Tree::IndexReplace(a, b, c) => [tokens(a), tokens(b), tokens(c)].concat(),
    }
}

fn words(name: &str) -> Vec<&str> {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '#');
    let words = words.map(|word| word.trim_start_matches("r#"));
    words.filter(|word| !word.is_empty()).collect()
}

/// Whether `wanted` stand in `code` in this order.
fn occur_in(wanted: Vec<&str>, code: &[String]) -> bool {
    let mut code = code.iter();
    wanted
        .iter()
        .all(|wanted| code.any(|token| token == wanted))
}
