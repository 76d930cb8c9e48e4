//! Estimates from Yosys and nextpnr.

use canforge_synth::Netlist;
use rust_hdl::prelude::*;

/// The parity of six bits: one LUT and one flip-flop.
#[derive(LogicBlock, Default)]
struct Parity {
    clock: Signal<In, Clock>,
    word: Signal<In, Bits<6>>,
    odd: Signal<Out, Bit>,
    result: DFF<Bit>,
}

impl Logic for Parity {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, result);
        self.result.d.next = self.word.val().xor();
        self.odd.next = self.result.q.val();
    }
}

#[derive(LogicBlock, Default)]
struct Checked {
    clock: Signal<In, Clock>,
    word: Signal<In, Bits<6>>,
    odd: Signal<Out, Bit>,
    new_is_odd: Signal<Out, Bit>,
    held: DFF<Bits<6>>,
    /// A keyword, so the Verilog has another name for it.
    checker: Parity,
    /// So has this, which is named like a register inside it.
    result: Parity,
}

impl Logic for Checked {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        clock!(self, clock, checker, result);
        self.held.d.next = self.word.val();
        self.checker.word.next = self.held.q.val();
        self.odd.next = self.checker.odd.val();
        self.result.word.next = self.word.val();
        self.new_is_odd.next = self.result.odd.val();
    }
}

fn design() -> Netlist {
    Netlist::from_block("checked", &Checked::default()).unwrap()
}

#[test]
#[ignore = "needs Yosys"]
fn each_cell_counts_towards_its_own_block() {
    let report = design().area().unwrap();
    assert_eq!((report.total.luts, report.total.flip_flops), (2, 8));
    let blocks = report.blocks.iter();
    let blocks = blocks.map(|block| (&*block.path, block.area.luts, block.area.flip_flops));
    assert_eq!(
        Vec::from_iter(blocks),
        [("checker", 1, 1), ("result", 1, 1)]
    );
}

#[test]
#[ignore = "needs Yosys and nextpnr"]
fn the_clock_is_the_median_of_three_seeds() {
    let report = design().speed().unwrap();
    let (routes, median) = (report.routes(), report.median());
    assert!(routes.iter().map(|route| route.seed).eq(1..=3));
    let mut clocks = Vec::from_iter(routes.iter().map(|route| route.mhz));
    clocks.sort_by(f64::total_cmp);
    assert_eq!(median.mhz, clocks[1]);
    assert!((100.0..1000.0).contains(&median.mhz), "{median:?}");
    assert!(
        median.critical_path[0].contains("held") || median.critical_path[0].contains("word"),
        "{median:?}"
    );
}
