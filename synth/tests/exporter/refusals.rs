//! What cannot be exported exactly is refused, by the name of its block.

use canforge_synth::Netlist;
use rust_hdl::prelude::*;

/// Puts a block one level down, so that a refusal has a path to get right.
struct Parent<Child>(Child);

impl<Child> Logic for Parent<Child> {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        Verilog::Empty
    }
}

impl<Child: Block> Block for Parent<Child> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_start_scope(name, self);
        self.0.accept("child", probe);
        probe.visit_end_scope(name, self);
    }
}

fn refusal(design: &dyn Block) -> String {
    Netlist::from_block("dut", design).unwrap_err().to_string()
}

/// A test that a block with these fields and this `update` is refused with this message.
macro_rules! refused {
    ($rule:ident, { $($fields:tt)* }, { $($update:tt)* }, $message:literal) => {
        #[test]
        fn $rule() {
            #[derive(LogicBlock, Default)]
            struct Design { $($fields)* }
            impl Logic for Design { $($update)* }
            let refusal = refusal(&Parent(Design::default()));
            assert!(refusal.starts_with(concat!("block `dut.child`: ", $message)), "{refusal}");
        }
    };
}

refused!(
    a_signal_without_a_default_is_a_latch,
    { a: Signal<Local, Bit>, y: Signal<Out, Bit> },
    {
        #[hdl_gen]
        fn update(&mut self) {
            self.a.next = true;
            if self.a.val() {
                self.y.next = true;
            }
        }
    },
    "`y` is a latch"
);

refused!(
    an_output_needs_a_driver,
    { y: Signal<Out, Bit>, z: Signal<Out, Bit> },
    {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = true;
        }
    },
    "nothing drives `z`"
);

refused!(
    a_local_is_written_before_it_is_read,
    { a: Signal<Local, Bit>, y: Signal<Out, Bit> },
    {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = self.a.val();
            self.a.next = true;
        }
    },
    "`a` is read before it is written"
);

#[derive(LogicBlock, Default)]
struct Inverter {
    a: Signal<In, Bit>,
    y: Signal<Out, Bit>,
}

impl Logic for Inverter {
    #[hdl_gen]
    fn update(&mut self) {
        self.y.next = !self.a.val();
    }
}

refused!(
    a_loop_through_a_child_is_listed_signal_by_signal,
    { inverter: Inverter },
    {
        #[hdl_gen]
        fn update(&mut self) {
            self.inverter.a.next = self.inverter.y.val();
        }
    },
    "combinational loop: child.inverter.a <- child.inverter.y <- child.inverter.a"
);

refused!(
    a_clock_is_not_made_from_data,
    { toggle: DFF<Bit> },
    {
        #[hdl_gen]
        fn update(&mut self) {
            self.toggle.d.next = !self.toggle.q.val();
            self.toggle.clock.next = self.toggle.q.val().into();
        }
    },
    "clock `toggle.clock` is not a plain copy"
);

const LIMIT: u64 = 5;

refused!(
    a_rust_const_is_no_signal,
    { y: Signal<Out, Bits<4>> },
    {
        #[hdl_gen]
        fn update(&mut self) {
            self.y.next = LIMIT.into();
        }
    },
    "`LIMIT` is not a signal"
);

refused!(
    an_array_is_not_indexed_by_a_signal,
    { i: Signal<Local, Bits<1>>, a: [Signal<Local, Bit>; 2], y: Signal<Out, Bit> },
    {
        #[hdl_gen]
        fn update(&mut self) {
            self.i.next = 0.into();
            self.a[0].next = false;
            self.a[1].next = true;
            self.y.next = self.a[self.i.val().index()].val();
        }
    },
    "the index in"
);

refused!(
    a_bit_past_the_top_does_not_exist,
    { a: Signal<Local, Bits<4>>, y: Signal<Out, Bit> },
    {
        #[hdl_gen]
        fn update(&mut self) {
            self.a.next = 0.into();
            self.y.next = self.a.val().get_bit(4);
        }
    },
    "bit 4 is past the top of a 4-bit value"
);

refused!(
    hand_written_verilog_is_unknown,
    { y: Signal<Out, Bit> },
    {
        fn update(&mut self) {}

        fn hdl(&self) -> Verilog {
            Verilog::Custom("assign y = 1;".to_owned())
        }
    },
    "its Verilog is custom text"
);

refused!(
    signed_numbers_are_unknown,
    { y: Signal<Out, Signed<4>> },
    { fn update(&mut self) {} },
    "`y` is `Signed`"
);

refused!(
    a_tristate_pin_is_unknown,
    { pin: Signal<InOut, Bit> },
    { fn update(&mut self) {} },
    "`pin` is `InOut`"
);

refused!(
    a_signal_has_at_most_64_bits,
    { y: Signal<Out, Bits<65>> },
    { fn update(&mut self) {} },
    "`y` is 65 bits wide"
);

#[test]
fn a_design_has_one_clock() {
    #[derive(LogicBlock, Default)]
    struct TwoClocks {
        clock: Signal<In, Clock>,
        other: Signal<In, Clock>,
    }
    impl Logic for TwoClocks {
        fn update(&mut self) {}
    }
    assert_eq!(
        refusal(&TwoClocks::default()),
        "block `dut`: `other` is a second clock; a design has one"
    );
}

#[test]
fn names_must_be_identifiers() {
    for name in ["", "module", "2x", "a b", "a;\nendmodule"] {
        let error = Netlist::from_block(name, &Inverter::default()).unwrap_err();
        assert!(error.to_string().contains("cannot name a design"), "{name}");
    }
    let netlist = Netlist::from_block("dut", &Inverter::default()).unwrap();
    let error = |name, probes| netlist.rust(name, probes).unwrap_err().to_string();
    assert!(error("fn", &[]).contains("cannot name a type"));
    assert!(error("Dut", &[("y", "a")]).contains("another method"));
    assert!(error("Dut", &[("probe", "aa")]).contains("did you mean `a`?"));
}

#[test]
fn a_memory_starts_as_zeros_and_is_not_too_deep() {
    #[derive(LogicBlock, Default)]
    struct Table<const N: usize> {
        clock: Signal<In, Clock>,
        address: Signal<In, Bits<N>>,
        ram: RAM<Bits<8>, N>,
    }
    impl<const N: usize> Logic for Table<N> {
        #[hdl_gen]
        fn update(&mut self) {
            self.ram.read_clock.next = self.clock.val();
            self.ram.write_clock.next = self.clock.val();
            self.ram.read_address.next = self.address.val();
            self.ram.write_address.next = self.address.val();
            self.ram.write_data.next = 0.into();
            self.ram.write_enable.next = false;
        }
    }
    assert_eq!(
        refusal(&Table::<25>::default()),
        "block `dut`: RAM `ram` has 25 address bits; the limit is 24"
    );
    let preloaded = Table::<4> {
        ram: RAM::new([(3.into(), 7.into())].into()),
        ..Table::default()
    };
    assert_eq!(
        refusal(&preloaded),
        "block `dut`: RAM `ram` does not start as zeros"
    );
}
