//! Numbers, which reach us as text.

/// Reads a Rust integer literal.
pub(super) fn parse_integer(text: &str) -> Option<u64> {
    let text = text.replace('_', "");
    let digits = text.split(['u', 'i']).next()?;
    let prefixed = [("0x", 16), ("0o", 8), ("0b", 2), ("", 10)];
    let (digits, radix) = (prefixed.iter())
        .find_map(|&(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix)))?;
    u64::from_str_radix(digits, radix).ok()
}

/// A literal of any width, which rust-hdl gives up only as text.
#[derive(Default)]
pub(super) struct WideLiteral {
    /// The least significant first.
    nibbles: Vec<u32>,
}

impl WideLiteral {
    /// Reads the form `12'habc`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let digits = text.split_once("'h")?.1.chars().rev();
        let nibbles = digits.map(|c| c.to_digit(16)).collect::<Option<_>>()?;
        Some(Self { nibbles })
    }

    pub(super) fn field(&self, offset: u32, width: u32) -> u64 {
        (offset..offset + width).rev().fold(0, |high, bit| {
            let nibble = self.nibbles.get(bit as usize / 4).unwrap_or(&0);
            (high << 1) | u64::from((nibble >> (bit % 4)) & 1)
        })
    }

    pub(super) fn is_zero_from(&self, nibble: usize) -> bool {
        self.nibbles.iter().skip(nibble).all(|&digit| digit == 0)
    }
}
