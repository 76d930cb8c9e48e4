//! A sender, a victim with MRMC+ and a healthy witness, on which the victim's line is disturbed bit by bit.

use std::ops::Range;

use canforge_sim::engine::{EngineKind, Preset};
use canforge_sim::{Bench, Bits, Disturbance, Force, Node, NodeId, Place, Time};
use canforge_stack::mrmc::{Criticality, Rid};
use canforge_stack::{BitTiming, Field, Frame, Mode, TimingRequest};

use super::bus::{BITRATE, CLOCK_HZ, SAMPLE_POINT};

/// Error counters are cleared above this, long before a node is error passive.
const MOST_ERRORS: u16 = 48;

/// What is done to the victim's line, in bits on the wire from the first SOF.
pub(super) type Hit = (Force, Range<usize>);

pub(super) struct Rig {
    bench: Bench,
    /// The sender, the victim and the witness.
    nodes: [NodeId; 3],
    timing: BitTiming,
}

pub(super) struct Outcome {
    /// The victim has the last frame.
    pub(super) delivered: bool,
    /// Some frame had to be sent again.
    pub(super) repeated: bool,
    /// As the sender saw them.
    pub(super) bits: Bits,
}

impl Outcome {
    /// The place on the wire of the first such bit.
    pub(super) fn index_of(&self, field: Field) -> usize {
        let found = self
            .bits
            .iter()
            .position(|bit| bit.place == Place::bit(field, 0));
        found.expect("a data frame has this field")
    }
}

impl Rig {
    pub(super) fn new(engine: EngineKind, strict: bool, table: &[(Rid, Criticality)]) -> Self {
        let request = TimingRequest::new(CLOCK_HZ, BITRATE).sample_point(SAMPLE_POINT);
        let timing = request.solve().expect("the rate divides the clock");
        let mode = if strict {
            Mode::MRMC_STRICT
        } else {
            Mode::MRMC
        };
        let victim = Node::new("victim", timing)
            .preset(Preset::Full)
            .mode(Mode::FD | mode);
        let mut bench = Bench::new().engine(engine).signals(None);
        let nodes = [
            Node::new("sender", timing),
            victim.criticalities(table.iter().copied()),
            Node::new("witness", timing),
        ];
        let nodes = nodes.map(|node| bench.add(node));
        Self {
            bench,
            nodes,
            timing,
        }
    }

    /// Sends `frames` one right after the other, on a bus at rest.
    pub(super) fn send(&mut self, frames: &[Frame], hits: &[Hit]) -> Outcome {
        let ([sender, victim, _], bit) = (self.nodes, self.bench.bit_time());
        self.bench.send(sender, frames[0]);
        // A node decides to send one clock after a sample point, and starts at the end of that bit.
        self.bench.run_until("the frame starts", |bench| {
            bench.observe(sender).field == Field::Sof
        });
        let clock = Time::from_secs(1) / CLOCK_HZ.into();
        let sof = self.bench.now() + clock * u64::from(self.timing.nominal().seg2 - 2);
        for (force, bits) in hits {
            let (start, length) = (sof + bit * bits.start as u64, bit * bits.len() as u64);
            self.bench
                .disturb(Disturbance::span(*force, start, length).only_at(victim));
        }
        for &frame in &frames[1..] {
            self.bench.send(sender, frame);
        }
        self.settle();
        let [bits, ..] = self.nodes.map(|node| self.bench.take_bits(node));
        let attempts = bits.iter().filter(|bit| bit.place.field == Field::Sof);
        Outcome {
            delivered: self
                .bench
                .received(victim)
                .contains(&frames[frames.len() - 1]),
            repeated: attempts.count() > frames.len(),
            bits,
        }
    }

    fn settle(&mut self) {
        self.run_until_quiet();
        for node in self.nodes {
            let seen = self.bench.observe(node);
            if seen.tec.max(seen.rec.into()) > MOST_ERRORS {
                let mut driver = self.bench.driver(node);
                let mode = driver.mode().unwrap_or_default();
                driver
                    .enable(&self.timing, mode)
                    .expect("it had this mode before");
            }
        }
        self.run_until_quiet();
    }

    fn run_until_quiet(&mut self) {
        let is_quiet = |bench: &Bench, node| {
            let seen = bench.observe(node);
            seen.field == Field::Idle && !seen.silent
        };
        while !self.nodes.iter().all(|&node| is_quiet(&self.bench, node)) {
            self.bench.run_bits(8);
        }
    }
}

#[test]
fn a_hit_falls_on_exactly_its_bit() {
    let frame = Frame::classic(Rid::base(5).unwrap(), &[0x55]).unwrap();
    let mut rig = Rig::new(EngineKind::Rtl, false, &[]);
    let last = rig.send(&[frame], &[]).index_of(Field::Eof) + 5;
    for (bit, delivered, repeated) in [
        (0, true, true),
        (last, false, false),
        (last + 1, true, false),
    ] {
        let outcome = rig.send(&[frame], &[(Force::Inverted, bit..bit + 1)]);
        assert_eq!(
            (outcome.delivered, outcome.repeated),
            (delivered, repeated),
            "bit {bit}"
        );
    }
}
