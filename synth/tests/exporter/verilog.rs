//! The exported text.

use canforge_synth::Netlist;
use rust_hdl::prelude::*;

use crate::constructs::hierarchy::Chain;

fn chain() -> Netlist {
    Netlist::from_block("dut", &Chain::default()).unwrap()
}

/// Every hash table has its own random order, so one process is enough to show a leak of it.
#[test]
fn every_export_has_the_same_bytes() {
    let export = || (chain().verilog(), chain().rust("Dut", &[]).unwrap());
    let first = export();
    assert!((0..8).all(|_| export() == first));
}

#[derive(LogicBlock, Default)]
struct Tally {
    clock: Signal<In, Clock>,
    enable: Signal<In, Bit>,
    large: Signal<In, Bit>,
    total: Signal<Out, Bits<12>>,
    step: Signal<Local, Bits<12>>,
    count: DFF<Bits<12>>,
}

impl Logic for Tally {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.total.next = self.count.q.val();
        self.step.next = 1.into();
        if self.large.val() {
            self.step.next = 10.into();
        }
        #[allow(clippy::collapsible_if, reason = "the export is to collapse it")]
        if self.enable.val() {
            if self.count.q.val() < 100 {
                self.count.d.next = self.count.q.val() + self.step.val();
            }
        }
    }
}

#[test]
fn a_block_reads_as_if_written_by_hand() {
    let verilog = Netlist::from_block("tally", &Tally::default())
        .unwrap()
        .verilog();
    let module = "\
module tally (
    input  wire        clock,
    input  wire        enable,
    input  wire        large_,
    output wire [11:0] total
);
    reg  [11:0] count = 12'd0;

    wire [11:0] step;

    assign total = count;
    assign step = large_ ? 12'd10 : 12'd1;

    always @(posedge clock) begin
        if (enable && (count < 12'd100)) begin
            count <= count + step;
        end
    end
endmodule
";
    assert!(verilog.contains(module), "{verilog}");
}

#[test]
fn blocks_that_differ_only_in_constants_share_a_module() {
    let verilog = chain().verilog();
    let modules = verilog.lines().filter(|line| line.starts_with("module "));
    assert_eq!(modules.count(), 3, "{verilog}");
}

#[test]
fn ports_are_listed_by_the_names_that_the_verilog_gives_them() {
    let netlist = Netlist::from_block("total", &Tally::default()).unwrap();
    let ports = netlist.verilog_ports();
    let ports = ports
        .iter()
        .map(|port| (&*port.name, port.width, port.is_output));
    assert_eq!(
        Vec::from_iter(ports),
        [
            ("clock", 1, false),
            ("enable", 1, false),
            ("large_", 1, false),
            ("total_2", 12, true)
        ]
    );
    assert!(netlist.verilog().contains("output wire [11:0] total_2\n"));
}
