//! What the source says of a design. None of it changes what the design does.

use std::collections::BTreeMap;

use super::{BlockId, EnumId};

/// Paragraphs, each of which starts a line. An empty one is a blank line.
pub(crate) type Comment = Vec<String>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Comments {
    /// The blocks whose source was found.
    pub(crate) blocks: BTreeMap<BlockId, Origin>,
    /// Each enum's own comment, and those of its variants.
    pub(crate) enums: BTreeMap<EnumId, (Comment, Vec<Remark>)>,
}

/// The struct that a block is an instance of.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub(crate) type_name: String,
    /// The numbers in the type as its parent spells it: 15 in `Crc<15>`.
    pub(crate) sizes: Vec<String>,
    pub(crate) doc: Comment,
    /// The fields and their own fields, by paths that have no indexes.
    pub(crate) fields: BTreeMap<String, Remark>,
    /// One for each statement of the block's body, or none.
    pub(crate) notes: Vec<Note>,
}

/// What stands at a field or a variant.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Remark {
    /// A blank line comes before it.
    pub(crate) gap: bool,
    /// A plain comment above it, which may speak of the next fields too.
    pub(crate) heading: Comment,
    pub(crate) doc: Comment,
}

/// What stands at a statement.
#[derive(Clone, Debug, Default)]
pub(crate) struct Note {
    /// A blank line comes before it.
    pub(crate) gap: bool,
    pub(crate) comment: Comment,
    /// Its tokens, up to its first branch.
    pub(crate) code: Vec<String>,
    pub(crate) branches: Vec<BranchNote>,
}

/// What stands in a branch of an `if`, an arm of a `match` or the body of a loop.
#[derive(Clone, Debug, Default)]
pub(crate) struct BranchNote {
    /// What is said of the whole branch.
    pub(crate) comment: Comment,
    /// The tokens of an arm's pattern.
    pub(crate) pattern: Vec<String>,
    pub(crate) notes: Vec<Note>,
}

impl Note {
    /// The note at `index`, or a blank one.
    pub(crate) fn at(notes: &[Self], index: usize) -> &Self {
        static BLANK: Note = Note {
            gap: false,
            comment: Vec::new(),
            code: Vec::new(),
            branches: Vec::new(),
        };
        notes.get(index).unwrap_or(&BLANK)
    }

    /// The branch at `index`, or a blank one.
    pub(crate) fn branch(&self, index: usize) -> &BranchNote {
        static BLANK: BranchNote = BranchNote {
            comment: Vec::new(),
            pattern: Vec::new(),
            notes: Vec::new(),
        };
        self.branches.get(index).unwrap_or(&BLANK)
    }
}

/// The fields that lead to `path`, without indexes: `slot` and `slot.mode` for `slot[2].mode`.
pub(crate) fn field_paths(path: &str) -> Vec<String> {
    let names = path.split('.').filter_map(|field| field.split('[').next());
    let names = Vec::from_iter(names);
    Vec::from_iter((1..=names.len()).map(|count| names[..count].join(".")))
}
