//! Clocks are skipped at rest and between a bit's events, and no result shows it.

use canforge_engine::{Engine, EngineKind, Inputs, Observation, Outputs, Preset};
use canforge_sim::scenario::Scenario;
use canforge_sim::{Engines, Run, Sight, Signals, Summary, Time};
use canforge_testbench::replay::Workload;

use crate::agreement::{noisy_run, workload};

#[test]
fn skipping_idle_time_changes_no_frame_and_no_time() {
    for &preset in Preset::ALL {
        let workload = Workload {
            interval: Time::from_micros(437),
            length: Time::from_micros(3000),
            ..workload(preset)
        };
        let (every_clock, _) = workload.record(None).unwrap();
        assert_eq!(every_clock.received.len(), 14);
        assert_eq!(workload.run().unwrap(), every_clock);
    }
}

/// Puts off its steady clocks as the simulator does, beside a twin that runs them all.
struct Idler {
    lazy: Box<dyn Engine>,
    twin: Box<dyn Engine>,
    signals: usize,
    last: (Inputs, Outputs),
    steady: u32,
    owed: u32,
}

impl Engine for Idler {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        let signals = |engine: &dyn Engine| {
            let mut values = vec![0; self.signals];
            engine.trace(&mut values);
            values
        };
        let outputs = self.twin.clock(inputs);
        self.last.0.timestamp = inputs.timestamp;
        if self.owed < self.steady && self.last.0 == *inputs {
            self.owed += 1;
        } else {
            self.lazy.skip(self.owed);
            self.last = (*inputs, self.lazy.clock(inputs));
            assert!(self.owed == 0 || signals(&*self.lazy) == signals(&*self.twin));
            (self.steady, self.owed) = (self.lazy.steady_clocks(), 0);
        }
        assert_eq!(
            (self.last.1, self.observe()),
            (outputs, self.twin.observe())
        );
        outputs
    }

    fn observe(&self) -> Observation {
        self.lazy.observe()
    }
}

#[test]
fn steady_clocks_show_nothing_and_skipping_them_leaves_every_signal_as_running_does() {
    for &preset in Preset::ALL {
        let script = noisy_run(preset);
        script.on_engines(script.clocks() / 2, |preset| {
            let twin = EngineKind::Rtl.build(preset);
            Box::new(Idler {
                lazy: EngineKind::Rtl.build(preset),
                signals: twin.signals().len(),
                twin,
                last: Default::default(),
                steady: 0,
                owed: 0,
            })
        });
    }
}

/// A bus that never rests, with two nodes whose edges fall together and two on clocks of their own.
fn saturated(preset: Preset, delay: &str) -> Scenario {
    let (rate, frame) = match preset.config().fd() {
        true => ("data_bitrate = '2M'", "100##1"),
        false => ("", "100#"),
    };
    let text = format!(
        "version = 1
        duration = '3ms'
        disturbance = [
            {{ force = 'dominant', length = '700ns', rate = 1500 }},
            {{ field = 'data', bit = 2, receiver = 'odd', period = '1ms' }},
        ]
        [bus]
        bitrate = '500k'
        {rate}
        clock = '32MHz'
        preset = '{preset}'
        delay = '{delay}'
        [[node]]
        name = 'twin'
        copies = 2
        phase = '0s'
        message = [{{ frame = '200#FE', period = '300us' }}]
        [[node]]
        name = 'odd'
        clock = '24MHz'
        drift_ppm = -1500
        message = [{{ frame = '{frame}', length = 8, payload = 'random', period = '400us' }}]
        [[node]]
        name = 'listener'
        drift_ppm = 900"
    );
    Scenario::parse("bus.toml", &text).unwrap()
}

/// All that a run puts out.
#[derive(PartialEq)]
struct Seen {
    summary: Summary,
    log: Vec<u8>,
    waveform: Vec<u8>,
    sights: Vec<(Time, Sight)>,
}

/// Runs in steps of `step`, and also gives the clocks that were run.
fn run(scenario: &Scenario, watched: bool, skip: bool, step: Time) -> (Seen, u64) {
    let (mut log, mut waveform, mut sights) = (Vec::new(), Vec::new(), Vec::new());
    let mut run = Run::new(scenario, Engines::default()).unwrap();
    let bus = run.simulation();
    bus.skip_idle(skip);
    bus.record_log(&mut log);
    let signals = if watched { Signals::Pins } else { Signals::Bus };
    bus.record_waveform(&mut waveform, signals).unwrap();
    if watched {
        bus.watch(|at, sight| sights.push((at, sight.clone())));
    }
    while !run.is_over() {
        let next = run.simulation().now() + step;
        run.run_until(next).unwrap();
    }
    let clocks = run.simulation().clocks_run();
    let summary = run.finish().unwrap();
    (
        Seen {
            summary,
            log,
            waveform,
            sights,
        },
        clocks,
    )
}

#[test]
fn a_busy_bus_skips_most_clocks_and_puts_out_the_same() {
    for &preset in Preset::ALL {
        for (delay, watched) in [("0s", true), ("50ns", false), ("130ns", true)] {
            let scenario = saturated(preset, delay);
            let (stepped, all) = run(&scenario, watched, false, Time::MAX);
            assert!(
                stepped
                    .summary
                    .nodes
                    .iter()
                    .all(|node| node.errors.total() > 1)
            );
            for step in [Time::MAX, Time::from_nanos(777)] {
                let (skipped, few) = run(&scenario, watched, true, step);
                assert!(skipped == stepped, "{preset}, {delay}, steps of {step}");
                assert!(2 * few < all, "{preset} ran {few} of {all} clocks");
            }
        }
    }
}
