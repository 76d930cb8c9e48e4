//! Recognises the stock `DFF` and `RAM`, which reach us only as Verilog text.

use rust_hdl::prelude::Verilog;

use super::literal::WideLiteral;
use super::probe::Scope;

const DFF_PORTS: [&str; 3] = ["d", "q", "clock"];
const DFF_HEAD: &str = "initial begin q = ";
const DFF_TAIL: &str = "; end always @(posedge clock) begin q <= d; end";
const RAM_PORTS: [&str; 7] = [
    "read_address",
    "read_clock",
    "read_data",
    "write_address",
    "write_clock",
    "write_data",
    "write_enable",
];
const RAM_TAIL: &str = "; always @(posedge read_clock) begin read_data <= mem[read_address]; end \
    always @(posedge write_clock) begin if (write_enable) begin \
    mem[write_address] <= write_data; end end";

/// A block that becomes part of its parent. Its atoms are its ports, in the order above.
pub(super) enum Primitive {
    /// With its value at power-up.
    Dff(WideLiteral),
    /// One that starts as zeros.
    Ram,
    PreloadedRam,
}

pub(super) fn recognise(scope: &Scope) -> Option<Primitive> {
    let Verilog::Custom(text) = &scope.hdl else {
        return None;
    };
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let has_ports = |ports: &[&str]| {
        scope.children.is_empty() && scope.atoms.iter().map(|atom| &atom.name).eq(ports)
    };
    if has_ports(&DFF_PORTS) {
        let initial = text.strip_prefix(DFF_HEAD)?.strip_suffix(DFF_TAIL)?;
        return WideLiteral::parse(initial).map(Primitive::Dff);
    }
    if !has_ports(&RAM_PORTS) || !text.starts_with("reg[") {
        return None;
    }
    let read_data = &scope.atoms[2];
    if text.contains("initial begin mem[") || !read_data.value.is_zero_from(0) {
        return Some(Primitive::PreloadedRam);
    }
    (!text.strip_suffix(RAM_TAIL)?.contains(';')).then_some(Primitive::Ram)
}
