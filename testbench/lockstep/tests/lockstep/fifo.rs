//! The receive FIFO at its brim.

use std::panic::catch_unwind;

use canforge_bus::{Bench, Node, NodeId};
use canforge_engine::{Engine, EngineKind, Inputs, Mutant, Observation, Outputs, Preset};
use canforge_model::Model;
use canforge_stack::registers::rx_data;
use canforge_stack::{Config, Field, Frame, StandardId, TimingRequest};

/// A timestamp, an identifier, a control word and two words of data.
const FRAME_WORDS: usize = 5;

fn numbered(number: usize) -> Frame {
    Frame::classic(
        StandardId::MAX,
        &(number as u64 * 0x0101_0101_0101).to_le_bytes(),
    )
    .unwrap()
}

/// A sender, and a receiver whose FIFO has no room for another frame.
struct FullFifo {
    bench: Bench,
    sender: NodeId,
    receiver: NodeId,
    stored: Vec<Frame>,
}

impl FullFifo {
    fn new(config: Config, rtl: Box<dyn Engine>) -> Self {
        let timing = TimingRequest::new(8_000_000, 1_000_000).solve().unwrap();
        let mut bench = Bench::new().signals(None);
        let sender = bench.add(Node::new("sender", timing));
        let receiver = Node::new("receiver", timing).engine(rtl);
        let receiver = bench.add(receiver.check_against(Box::new(Model::new(config))));
        let stored = Vec::from_iter((0..config.fifo_words() / FRAME_WORDS).map(numbered));
        for &frame in &stored {
            bench.send(sender, frame);
            bench.run_until_idle();
        }
        assert!(!bench.driver(receiver).take_overrun(), "{config:?}");
        Self {
            bench,
            sender,
            receiver,
            stored,
        }
    }

    /// Sends one frame too many, and empties the FIFO when that frame has reached `field`. Returns whether it got in.
    fn drain_during(mut self, field: Field) -> bool {
        let (bench, late, next) = (&mut self.bench, numbered(5000), numbered(5001));
        bench.send(self.sender, late);
        bench.run_until_field(self.receiver, field);
        let mut received = bench.received(self.receiver);
        bench.run_until_idle();
        received.extend(bench.received(self.receiver));
        let got_in = received.pop_if(|last| *last == late).is_some();
        assert_eq!(received, self.stored);
        let overrun = bench.driver(self.receiver).take_overrun();
        assert_eq!(overrun, !got_in, "drained during {field}");

        // The pointers have gone round.
        bench.send(self.sender, next);
        bench.expect_frame(self.receiver, next);
        got_in
    }
}

/// Fills every word that whole frames can, and loses the next frame.
pub(crate) fn overflow(config: Config, rtl: Box<dyn Engine>) {
    assert!(
        !FullFifo::new(config, rtl).drain_during(Field::Crc),
        "{config:?}"
    );
}

#[test]
fn a_frame_that_met_a_full_fifo_is_reported_even_if_the_host_makes_room_before_its_end() {
    for &preset in Preset::ALL {
        let full = || FullFifo::new(preset.config(), EngineKind::Rtl.build(preset));
        assert!(full().drain_during(Field::BaseId));
        for field in [Field::Crc, Field::AckSlot, Field::Eof, Field::Intermission] {
            assert!(!full().drain_during(field));
        }
    }
}

/// A core that reports no overrun for a frame during whose end its host has read the FIFO.
struct ForgetsOverrun(Mutant);

impl ForgetsOverrun {
    const SIGNAL: &str = "core.rx_fifo.overrun";

    fn boxed() -> Box<dyn Engine> {
        Box::new(Self(Mutant::new(Config::CLASSIC)))
    }
}

impl Engine for ForgetsOverrun {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        let (outputs, seen) = (self.0.clock(inputs), self.0.observe());
        let reads = inputs
            .access
            .is_some_and(|access| access.address == rx_data::ADDRESS);
        if reads && outputs.ack && (Field::Dlc..Field::Eof).contains(&seen.field) {
            self.0 = self.0.clone().stick(Self::SIGNAL, 0).unwrap();
        } else if seen.field == Field::Intermission && seen.sampled && seen.bit == 1 {
            self.0 = self.0.clone().invert(Self::SIGNAL, 0).unwrap();
        }
        outputs
    }

    fn observe(&self) -> Observation {
        self.0.observe()
    }
}

#[test]
fn a_core_that_forgets_such_an_overrun_fails_that_test() {
    let failure = catch_unwind(|| overflow(Config::CLASSIC, ForgetsOverrun::boxed())).unwrap_err();
    let message = failure.downcast_ref::<String>().unwrap();
    assert!(message.contains("differs from its reference"), "{message}");
}
