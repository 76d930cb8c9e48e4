//! A table of masks as TOML, C and Rust.

use canforge_formats::id_text;
use canforge_stack::Id;
use canforge_stack::masks::Mask;

use super::{FORMAT, MaskTable};

const HEADING: &str =
    "XOR masks from canforge mask train. Every node of the bus needs the same ones.";

const C_FUNCTION: &str = "\
/* Masks a payload before it is sent, or unmasks a received one. Returns whether it has a mask. */
static inline bool canforge_mask_apply(uint32_t id, bool extended, uint8_t *data, size_t length)
{
    const uint64_t key = CANFORGE_MASK_KEY(id, extended, length);
    size_t low = 0, high = CANFORGE_MASK_COUNT;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (canforge_masks[middle].key < key) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    if (canforge_masks[low].key != key) {
        return false;
    }
    for (size_t index = 0; index < length; index++) {
        data[index] ^= (uint8_t)canforge_masks[low].bytes[index];
    }
    return true;
}
";

impl MaskTable {
    /// The file that [`open`](Self::open) reads.
    pub fn to_toml(&self) -> String {
        let rows = self
            .rows(|id, _, mask| format!("{{ id = \"{id}\", xor = \"{}\" }}", hex(mask, "", "")));
        let version = FORMAT.version;
        format!("# {HEADING}\nversion = {version}\nmasks = [\n{rows}]\n")
    }

    /// Rust that defines `MASKS`, a [`Table`](canforge_stack::masks::Table).
    pub fn to_rust(&self) -> String {
        let rows = self.rows(|id, extended, mask| {
            let format = if extended { "extended" } else { "base" };
            format!("Mask::{format}(0x{id}, &[{}])", hex(mask, "0x", ", "))
        });
        format!(
            "// {HEADING}\n\n\
             use canforge_stack::masks::{{Mask, Table}};\n\n\
             /// The masks of the bus.\n\
             #[rustfmt::skip]\n\
             pub static MASKS: Table = Table::new(&[\n{rows}]);\n"
        )
    }

    /// A C99 header with the masks and `canforge_mask_apply`. It needs no other file of canforge.
    pub fn to_c(&self) -> String {
        let rows = self.rows(|id, extended, mask| {
            let (length, bytes) = (mask.bytes().len(), hex(mask, "\\x", ""));
            format!("{{CANFORGE_MASK_KEY(0x{id}, {extended}, {length}), \"{bytes}\"}}")
        });
        let count = self.0.len();
        format!(
            "/* {HEADING} */\n\
             #ifndef CANFORGE_MASKS_H\n#define CANFORGE_MASKS_H\n\n\
             #include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n\n\
             #define CANFORGE_MASK_COUNT {count}\n\
             #define CANFORGE_MASK_KEY(id, extended, length) ((uint64_t)(extended) << 40 | (uint64_t)(id) << 8 | (length))\n\n\
             /* In the order of their keys. The last row only ends the search. */\n\
             static const struct {{\n    uint64_t key;\n    const char *bytes;\n}} canforge_masks[] = {{\n\
             {rows}    {{UINT64_MAX, \"\"}},\n}};\n\n{C_FUNCTION}\n#endif\n"
        )
    }

    /// `row` gets each mask with its identifier in hex, and whether that is extended.
    fn rows(&self, row: impl Fn(String, bool, &Mask<Vec<u8>>) -> String) -> String {
        let line = |mask: &Mask<Vec<u8>>| {
            let id = mask.key().id();
            let extended = matches!(id, Id::Extended(_));
            format!("    {},\n", row(id_text(id), extended, mask))
        };
        self.0.iter().map(line).collect()
    }
}

fn hex(mask: &Mask<Vec<u8>>, prefix: &str, separator: &str) -> String {
    let bytes = mask.bytes().iter();
    Vec::from_iter(bytes.map(|byte| format!("{prefix}{byte:02X}"))).join(separator)
}
