//! The comments of the source, in the Verilog. This file is the source of its own designs.

use canforge_synth::Netlist;
use rust_hdl::prelude::*;

use crate::recording::record;
use crate::{on_every_back_end, replay};

const SOURCE: &str = include_str!("comments.rs");

/// What the lift is doing.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
#[allow(dead_code, reason = "only an arm names the last")]
enum Motion {
    /// The doors are open.
    Rest,
    Up,
    Down,
    Stuck,
}

/// The buttons in the cabin.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct Buttons {
    /// Pressed to go up.
    up: Bit,
    alarm: Bit,
}

/// Counts floors.
#[derive(LogicBlock)]
struct FloorCounter {
    clock: Signal<In, Clock>,
    buttons: Signal<In, Buttons>,
    floor: Signal<Out, Bits<4>>,
    /// The highest floor.
    roof: Constant<Bits<4>>,
    /// Starts at the ground floor.
    count: DFF<Bits<4>>,
}

impl FloorCounter {
    fn new(roof: u64) -> Self {
        Self {
            clock: Signal::default(),
            buttons: Signal::default(),
            floor: Signal::default(),
            roof: Constant::new(bits(roof)),
            count: DFF::default(),
        }
    }
}

impl Default for FloorCounter {
    fn default() -> Self {
        Self::new(9)
    }
}

impl Logic for FloorCounter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.floor.next = self.count.q.val();
        if self.buttons.val().up && self.count.q.val() != self.roof.val() {
            self.count.d.next = self.count.q.val() + 1;
        }
    }
}

/// A lift. See [`Motion::Rest`].
#[derive(LogicBlock, Default)]
struct Lift {
    clock: Signal<In, Clock>,

    // From the shaft.
    up: Signal<In, Bit>,
    /// The cable is slack.
    slack: Signal<In, Bit>,
    lamp: Signal<Out, Bits<2>>,
    bell: Signal<Out, Bit>,
    status: Signal<Out, Bits<8>>,

    /// Shown above the door.
    display: FloorCounter,
    motion: DFF<Motion>,
    brake: DFF<Bit>,
}

impl Logic for Lift {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, motion, brake);
        clock!(self, clock, display);
        // The button is wired straight through.
        self.display.buttons.next.up = self.up.val();
        self.display.buttons.next.alarm = false;
        self.status.next =
            (bit_cast::<8, 4>(self.display.floor.val()) << 4).replace_bit(1, self.brake.q.val());

        self.lamp.next = 0.into();
        self.bell.next = false;
        // A slack cable stops everything.
        if self.slack.val() {
            self.brake.d.next = true;
        } else {
            // Only a taut one lets the bell ring.
            self.bell.next = self.up.val();
        }
        match self.motion.q.val() {
            // It sets off.
            Motion::Rest => {
                self.lamp.next = 1.into();
                self.motion.d.next = Motion::Up;
            }
            Motion::Up => {
                self.lamp.next = 2.into(); // Green.
                self.motion.d.next = Motion::Down;
            }
            Motion::Down => self.lamp.next = bit_cast::<2, 4>(self.display.floor.val()),
            Motion::Stuck => {
                // It waits for the engineer.
            }
        }
    }
}

fn lift(files: &[&str]) -> Netlist {
    Netlist::from_source("lift", &Lift::default(), files).unwrap()
}

#[test]
fn each_comment_stands_at_what_it_is_about() {
    let verilog = lift(&[SOURCE]).verilog();
    let modules = &verilog[verilog.find("// A lift.").unwrap()..];
    assert_eq!(modules, include_str!("lift.v"), "{modules}");
}

on_every_back_end!(the_lift, {
    let mut recording = record!(Lift::default(), up, slack);
    recording.netlist = Netlist::from_source("dut", &Lift::default(), &[SOURCE]).unwrap();
    recording
});

#[test]
fn a_source_that_differs_from_the_design_gives_it_no_comment() {
    for (from, to) in [
        ("if self.slack.val() {", "if self.up.val() {"),
        ("self.bell.next = false;\n", "\n"),
        ("self.lamp.next = 1.into();", "self.status.next = 1.into();"),
        ("Motion::Rest => {", "Motion::Up => {"),
        ("floor.val()) << 4", "floor.val()) >> 4"),
        ("    brake: DFF<Bit>,\n", "\n"),
    ] {
        let netlist = lift(&[&SOURCE.replacen(from, to, 1)]);
        assert_eq!(netlist.blocks_without_source(), ["lift"], "{to}");
        assert!(!netlist.verilog().contains("cable"), "{to}");
    }
}

#[test]
fn of_two_sources_that_fit_neither_is_taken() {
    let twin = SOURCE.replace("cable", "rope");
    assert_eq!(
        lift(&[SOURCE, &twin]).blocks_without_source(),
        ["lift", "lift.display"]
    );
    assert_eq!(lift(&[SOURCE, SOURCE]).blocks_without_source(), [""; 0]);
}

#[test]
fn a_source_that_breaks_off_anywhere_does_no_harm() {
    let design = &SOURCE[..SOURCE.find("\nfn lift(").unwrap()];
    for end in (0..design.len()).step_by(7) {
        for piece in [&design[..end], &design[end..]] {
            assert!(lift(&[piece]).verilog().contains("module lift ("));
        }
    }
}

#[test]
fn literals_and_block_comments_do_not_mislead_the_reader() {
    let odd = r####"const A: [&str; 2] = ["\" { // ", r#"" } /*"#]; /* a /* nested { */ one */
        fn f<'a>(_: &'a str) -> [char; 3] { ['{', '"', '\''] }"####;
    assert_eq!(
        lift(&[&format!("{odd}\n{SOURCE}")]).verilog(),
        lift(&[SOURCE]).verilog()
    );
}

/// The lift, with comments that a tool could take for orders.
fn lift_with_pragmas() -> Netlist {
    let long = "word ".repeat(20) + &"verilator lint_off NOTHING, and ".repeat(9);
    let source = SOURCE
        .replacen(
            "A slack cable stops everything.",
            "synopsys translate_off",
            1,
        )
        .replacen(
            "Only a taut one lets the bell ring.",
            "Verilator is fast */ `undefined \\",
            1,
        )
        .replacen("It sets off.", &long, 1)
        .replacen("Green.", "synthesis full_case, 5 µs\rassign", 1);
    let netlist = Netlist::from_source("dut", &Lift::default(), &[&source]).unwrap();
    assert!(netlist.blocks_without_source().is_empty());
    netlist
}

#[test]
fn no_comment_reads_as_a_pragma() {
    let verilog = lift_with_pragmas().verilog();
    assert!(verilog.is_ascii() && verilog.contains("full-case, 5 us assign"));
    for (_, comment) in verilog.lines().filter_map(|line| line.split_once("// ")) {
        let comment = comment.to_lowercase();
        let starts = ["synopsys", "synthesis", "verilator"].map(|word| comment.starts_with(word));
        let holds = ["translate_off", "*/"].map(|text| comment.contains(text));
        assert_eq!(
            (starts, holds, comment.ends_with('\\')),
            ([false; 3], [false; 2], false),
            "{comment}"
        );
    }
}

#[test]
#[ignore = "needs Icarus Verilog, Verilator and Yosys"]
fn no_tool_obeys_a_comment() {
    let mut recording = record!(Lift::default(), up, slack);
    recording.netlist = lift_with_pragmas();
    replay::icarus(&recording);
    replay::lint(&recording.netlist);
    replay::elaborate(&recording.netlist);
}

#[derive(LogicBlock)]
struct Shaft {
    clock: Signal<In, Clock>,
    floor: Signal<Out, Bits<4>>,
    counter: FloorCounter,
}

impl Logic for Shaft {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, counter);
        self.counter.buttons.next.up = true;
        self.counter.buttons.next.alarm = false;
        self.floor.next = self.counter.floor.val();
    }
}

#[derive(LogicBlock)]
struct Tower {
    clock: Signal<In, Clock>,
    unread: Signal<In, Bit>,
    floors: Signal<Out, Bits<8>>,
    east: Shaft,
    west: Shaft,
}

impl Logic for Tower {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, east, west);
        self.floors.next = (bit_cast::<8, 4>(self.east.floor.val()) << 4)
            | bit_cast::<8, 4>(self.west.floor.val());
    }
}

fn tower() -> Tower {
    let [east, west] = [5, 12].map(|roof| Shaft {
        clock: Signal::default(),
        floor: Signal::default(),
        counter: FloorCounter::new(roof),
    });
    Tower {
        clock: Signal::default(),
        unread: Signal::default(),
        floors: Signal::default(),
        east,
        west,
    }
}

on_every_back_end!(a_parameter_that_is_handed_down, record!(tower(), unread));

#[test]
fn a_type_has_one_module_although_a_constant_deep_inside_it_differs() {
    let verilog = Netlist::from_source("tower", &tower(), &[SOURCE])
        .unwrap()
        .verilog();
    let modules = verilog
        .lines()
        .filter_map(|line| line.strip_prefix("module "));
    assert_eq!(
        Vec::from_iter(modules),
        ["tower (", "tower_shaft #(", "tower_floor_counter #("]
    );
    for text in [
        ".COUNTER_ROOF (4'd12)",
        ".ROOF (COUNTER_ROOF)",
        "floors = {east_floor, west_floor};",
    ] {
        assert!(verilog.contains(text), "{text}: {verilog}");
    }
}
