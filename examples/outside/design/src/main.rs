//! A rust-hdl design with the controller inside. It prints itself as Verilog.

use canforge_rtl::{Config, SOURCE, WishboneController};
use canforge_synth::Netlist;
use rust_hdl::prelude::*;

/// The controller with a counter for its timestamps, for a host that only accesses whole words.
#[derive(LogicBlock)]
struct Node {
    clock: Signal<In, Clock>,
    can_rx: Signal<In, Bit>,
    can_tx: Signal<Out, Bit>,

    request: Signal<In, Bit>,
    write: Signal<In, Bit>,
    address: Signal<In, Bits<12>>,
    write_data: Signal<In, Bits<32>>,
    read_data: Signal<Out, Bits<32>>,
    done: Signal<Out, Bit>,

    can: WishboneController,
    clocks: DFF<Bits<32>>,
}

impl Node {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            can_rx: Signal::default(),
            can_tx: Signal::default(),
            request: Signal::default(),
            write: Signal::default(),
            address: Signal::default(),
            write_data: Signal::default(),
            read_data: Signal::default(),
            done: Signal::default(),
            can: WishboneController::new(Config::CLASSIC),
            clocks: DFF::default(),
        }
    }
}

impl Logic for Node {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks);
        clock!(self, clock, can);
        self.clocks.d.next = self.clocks.q.val() + 1;
        self.can.timestamp.next = self.clocks.q.val();
        self.can.reset.next = false;
        self.can.can_rx.next = self.can_rx.val();
        self.can_tx.next = self.can.can_tx.val();

        self.can.wb_cyc.next = self.request.val();
        self.can.wb_stb.next = self.request.val();
        self.can.wb_we.next = self.write.val();
        self.can.wb_adr.next = self.address.val();
        self.can.wb_sel.next = 15.into();
        self.can.wb_dat_w.next = self.write_data.val();
        self.read_data.next = self.can.wb_dat_r.val();
        self.done.next = self.can.wb_ack.val();
    }
}

/// The design, with the comments of this file and of the controller's.
fn netlist() -> Result<Netlist, canforge_synth::Error> {
    let files = [&[include_str!("main.rs")], SOURCE].concat();
    Netlist::from_source("my_node", &Node::new(), &files)
}

fn main() -> Result<(), canforge_synth::Error> {
    print!("{}", netlist()?.verilog());
    Ok(())
}

#[test]
fn the_host_finds_the_controller() {
    let netlist = netlist().unwrap();
    assert!(netlist.blocks_without_source().is_empty());
    assert!(netlist.verilog().contains("whole words.\nmodule my_node ("));
    let mut node = canforge_synth::Interpreter::new(&netlist);
    node.set("request", 1);
    node.clock();
    assert_eq!((node.get("done"), node.get("read_data") >> 16), (1, 0xCAF0));
}
