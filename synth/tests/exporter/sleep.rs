//! Generated Rust skips the blocks in which nothing has changed, and no result shows it.

use canforge_synth::Netlist;
use rust_hdl::prelude::*;

use crate::recording::record;
use crate::replay;

/// Passes a sum on without a register, and its neighbour's register with one.
#[derive(LogicBlock, Default)]
struct Stage {
    clock: Signal<In, Clock>,
    sum_in: Signal<In, Bits<6>>,
    neighbour: Signal<In, Bits<6>>,
    sum_out: Signal<Out, Bits<6>>,
    held: Signal<Out, Bits<6>>,
    value: DFF<Bits<6>>,
}

impl Logic for Stage {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, value);
        self.sum_out.next = (self.sum_in.val() ^ self.value.q.val()) + 1;
        self.held.next = self.value.q.val();
        if self.sum_in.val().get_bits::<3>(0) == 5 {
            self.value.d.next = self.neighbour.val() + self.sum_in.val();
        }
    }
}

/// More wire tasks and more register tasks than the mask has bits for.
#[derive(LogicBlock)]
struct Ring {
    clock: Signal<In, Clock>,
    seed: Signal<In, Bits<6>>,
    sum: Signal<Out, Bits<6>>,
    stages: Vec<Stage>,
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        self.sum.next = self.seed.val();
        for i in 0..self.stages.len() {
            self.stages[i].clock.next = self.clock.val();
            self.stages[i].sum_in.next = self.sum.val();
            self.sum.next = self.stages[i].sum_out.val();
        }
        self.stages[0].neighbour.next = self.stages[69].held.val();
        for i in 1..70 {
            self.stages[i].neighbour.next = self.stages[i - 1].held.val();
        }
    }
}

#[test]
fn blocks_that_share_a_bit_of_the_mask_all_wake() {
    let ring = Ring {
        clock: Signal::default(),
        seed: Signal::default(),
        sum: Signal::default(),
        stages: (0..70).map(|_| Stage::default()).collect(),
    };
    let recording = record!(ring, seed);
    replay::rust(&recording);
    replay::lanes(&recording);
}

/// Notes the time while `note` is high, and counts up to 3.
#[derive(LogicBlock, Default)]
struct TimeRecorder {
    clock: Signal<In, Clock>,
    note: Signal<In, Bit>,
    time: Signal<In, Bits<16>>,
    noted: Signal<Out, Bits<16>>,
    page: RAM<Bits<16>, 1>,
    count: DFF<Bits<2>>,
}

impl Logic for TimeRecorder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        if self.count.q.val() != 3 {
            self.count.d.next = self.count.q.val() + 1;
        }
        self.page.read_clock.next = self.clock.val();
        self.page.write_clock.next = self.clock.val();
        self.page.read_address.next = 0.into();
        self.page.write_address.next = 0.into();
        self.page.write_enable.next = self.note.val();
        self.page.write_data.next = self.time.val();
        self.noted.next = self.page.read_data.val();
    }
}

#[test]
fn a_write_that_goes_on_takes_each_new_word() {
    replay::rust(&record!(TimeRecorder::default(), note, time));
}

#[test]
fn a_design_rests_after_a_clock_that_changes_nothing_whatever_the_time() {
    let netlist = Netlist::from_block("dut", &TimeRecorder::default()).unwrap();
    let main = r#"let mut dut = Dut::new();
        for time in 0..12 {
            dut.set_time(time);
            dut.set_note(time == 6);
            dut.clock();
            print!("{}", if dut.at_rest() { '_' } else { '*' });
        }
        print!(" {}", dut.noted());"#;
    let printed = replay::run_rust(&netlist.rust("Dut", &[]).unwrap(), main, "");
    assert_eq!(printed, "***___**____ 6");
}

/// Counts clocks where nothing else can see it, and turns `beat` over at each `period`.
#[derive(LogicBlock, Default)]
struct Metronome {
    clock: Signal<In, Clock>,
    period: Signal<In, Bits<8>>,
    beat: Signal<Out, Bit>,
    count: DFF<Bits<8>>,
    side: DFF<Bit>,
}

impl Logic for Metronome {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, side);
        self.beat.next = self.side.q.val();
        self.count.d.next = self.count.q.val() + 1;
        if self.count.q.val() == self.period.val() {
            self.count.d.next = 0.into();
            self.side.d.next = !self.side.q.val();
        }
    }
}

#[test]
fn the_clocks_of_a_lone_counter_can_be_skipped_unless_a_getter_shows_it() {
    let netlist = Netlist::from_block("dut", &Metronome::default()).unwrap();
    let main = r#"let state = |dut: &Dut| {
            let mut values = vec![0; Dut::SIGNALS.len()];
            dut.trace(&mut values);
            values
        };
        for period in [9, 30, 9, 200] {
            let mut start = Dut::new();
            start.set_period(period);
            start.clock();
            let (steady, mut stepped) = (start.steady_clocks(), start.clone());
            for clocks in 0..=steady {
                let mut skipped = start.clone();
                skipped.skip(clocks);
                assert_eq!((state(&skipped), skipped.beat()), (state(&stepped), false));
                stepped.clock();
                skipped.clock();
                assert_eq!(state(&skipped), state(&stepped));
            }
            print!("{steady} ");
        }"#;
    for (probes, steady) in [
        (&[][..], "8 29 8 128 "),
        (&[("count", "count")], "0 0 0 0 "),
    ] {
        let printed = replay::run_rust(&netlist.rust("Dut", probes).unwrap(), main, "");
        assert_eq!(printed, steady);
    }
}
