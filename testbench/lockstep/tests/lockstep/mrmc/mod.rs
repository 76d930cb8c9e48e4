//! What MRMC+ promises, for a fault at each bit in turn. The victim's own injector makes the faults.

mod stuck_line;

use canforge_engine::Preset;
use canforge_sim::{Bench, Node, NodeId};
use canforge_stack::fault::{Action, Fault, Place, Trigger};
use canforge_stack::mrmc::{Criticality, Rid};
use canforge_stack::xr::{Bits, Slot, SlotKind};
use canforge_stack::{Attempts, BitTiming, Field, Filter, Frame, Mode, TimingRequest};

/// More attempts than any ANEFT here allows.
const FAULTY_ATTEMPTS: u32 = 4;

fn timing() -> BitTiming {
    let request = TimingRequest::new(8_000_000, 500_000).data_bitrate(1_000_000);
    request.solve().unwrap()
}

fn base(rid: u32) -> Rid {
    Rid::base(rid).unwrap()
}

/// Runs of equal bits bring stuff bits.
fn frames() -> [Frame; 5] {
    let (base, extended) = (base(0x2B), Rid::extended(538).unwrap());
    let data = [0x00, 0xFF, 0x5A, 0x07, 0xC3, 0x1F, 0x80, 0x69].repeat(3);
    let frames = [
        Frame::classic(base, &data[..2]),
        Frame::classic(extended, &data[..8]),
        Frame::remote(base, 3),
        Frame::fd(base, &data[..12], true),
        Frame::fd(extended, &data[..20], false),
    ];
    frames.map(Result::unwrap)
}

struct Bus {
    bench: Bench,
    sender: NodeId,
    victim: NodeId,
    witness: NodeId,
}

/// What came of the frames on the bus.
struct Outcome {
    /// The sender's.
    attempts: usize,
    victim: Vec<Frame>,
    witness: Vec<Frame>,
}

impl Bus {
    fn new(table: &[(Rid, Criticality)]) -> Self {
        let mut bench = Bench::new().lockstep();
        let victim = Node::new("victim", timing()).preset(Preset::Full);
        let victim = victim.mode(Mode::FD | Mode::AUTO_RECOVER | Mode::MRMC);
        Self {
            sender: bench.add(Node::new("sender", timing()).preset(Preset::Full)),
            victim: bench.add(victim.criticalities(table.to_vec()).faults([])),
            witness: bench.add(Node::new("witness", timing())),
            bench,
        }
    }

    /// Each bit of `frame` from the DLC to EOF, stuff bits included.
    fn places(&mut self, frame: Frame) -> Vec<Place> {
        self.bench.send(self.sender, frame);
        self.bench.run_until_idle();
        let bits = self.bench.take_bits(self.witness);
        assert_eq!(self.finish().victim, [frame]);
        let places = bits.iter().map(|bit| bit.place);
        let places = places.filter(|place| (Field::Dlc..=Field::Eof).contains(&place.field));
        let for_injector = places.map(|place| match place.stuff {
            true => Place::stuff_before(place.field, place.bit),
            false => Place::new(place.field, place.bit),
        });
        for_injector.map(Result::unwrap).collect()
    }

    fn arm(&mut self, place: Place, action: Action, bits: u32, times: u32) {
        let fault = Fault::new(Trigger::At(place)).on_receive(action);
        let fault = fault.lasting(bits).unwrap().times(times).unwrap();
        let mut driver = self.bench.driver(self.victim);
        driver.injector().unwrap().arm(0, &fault).unwrap();
    }

    /// Waits until every frame is sent, and then clears the error counters.
    fn finish(&mut self) -> Outcome {
        for node in [self.sender, self.victim] {
            while !self.bench.driver(node).tx_status().is_idle()
                || self.bench.observe(node).injecting
            {
                self.bench.run_bits(20);
            }
        }
        self.bench.run_until_idle();
        let bits = self.bench.take_bits(self.sender);
        let starts = bits
            .iter()
            .filter(|bit| bit.place.field == Field::Sof && !bit.sent);
        let outcome = Outcome {
            attempts: starts.count(),
            victim: self.bench.received(self.victim),
            witness: self.bench.received(self.witness),
        };
        self.bench.received(self.sender);
        for node in [self.sender, self.victim, self.witness] {
            let mut driver = self.bench.driver(node);
            let mode = driver.mode().unwrap();
            driver.enable(&timing(), mode).unwrap();
        }
        self.bench.run_bits(12);
        outcome
    }
}

/// Inverts each bit in turn, in the first attempts.
fn flip_each_bit(frame: Frame, level: Criticality, check: impl Fn(Place, Outcome)) {
    let mut bus = Bus::new(&[(Rid::from_id(frame.id()).unwrap(), level)]);
    let places = bus.places(frame);
    assert!(places.len() >= 29 + 8 * frame.data().len());
    for place in places {
        bus.arm(place, Action::Inverted, 1, FAULTY_ATTEMPTS);
        bus.bench.send(bus.sender, frame);
        let outcome = bus.finish();
        assert!(outcome.witness.contains(&frame), "{place} of {frame}");
        check(place, outcome);
    }
}

fn each_criticality_keeps_its_promise(frame: Frame) {
    // A receiver has the frame before its last bit, and FD allows a second dominant ACK bit.
    let is_harmless = |place: Place| match place.field() {
        Field::Eof => place.bit() == 6,
        Field::AckDelimiter => frame.is_fd(),
        _ => false,
    };
    flip_each_bit(frame, Criticality::NonCritical, |place, outcome| {
        let found = (outcome.attempts, outcome.victim.len());
        assert_eq!(found, (1, is_harmless(place).into()), "{place} of {frame}");
    });
    flip_each_bit(frame, Criticality::low(2).unwrap(), |place, outcome| {
        let expected = if is_harmless(place) { 1 } else { 1 + 2 };
        assert_eq!(outcome.attempts, expected, "{place} of {frame}");
    });
    flip_each_bit(frame, Criticality::High, |place, outcome| {
        assert_eq!(outcome.victim, [frame], "{place} of {frame}");
    });
}

#[test]
fn each_criticality_keeps_its_promise_at_every_bit() {
    each_criticality_keeps_its_promise(frames()[0]);
}

#[test]
#[ignore = "takes several seconds"]
fn each_criticality_keeps_its_promise_at_every_bit_of_every_format() {
    (frames().into_iter().skip(1)).for_each(each_criticality_keeps_its_promise);
}

#[test]
fn a_responder_drops_out_silently_before_its_slot_and_flags_errors_from_it_on() {
    let poll = Frame::classic(base(9), &[0xFF; 2]).unwrap();
    let answered = Frame::classic(base(9), &[0xFF, 0x42]).unwrap();
    let slot = Slot::new(Filter::exact(poll.id()), 8, 8, SlotKind::Exclusive).unwrap();
    // Data bits 0 to 7 are recessive, so a stuff bit stands among them.
    for (place, expected, attempts) in [
        (Place::stuff_before(Field::Data, 5), [poll, answered], 1),
        (Place::new(Field::Data, 8), [answered, poll], 2),
        (Place::new(Field::Crc, 3), [answered, poll], 2),
    ] {
        let mut bus = Bus::new(&[]);
        let mut victim = bus.bench.driver(bus.victim);
        victim.set_slot(0, slot).unwrap();
        victim.enable_slot(0).unwrap();
        victim.post(0, &Bits::from_value(0x42, 8).unwrap()).unwrap();
        drop(victim);
        let place = place.unwrap();
        bus.arm(place, Action::Inverted, 1, 1);
        for (frame, attempts) in expected.into_iter().zip([attempts, 1]) {
            let initiated = bus
                .bench
                .driver(bus.sender)
                .initiate(&poll, Attempts::UNLIMITED);
            initiated.unwrap();
            let outcome = bus.finish();
            assert_eq!(
                (outcome.witness, outcome.attempts),
                (vec![frame], attempts),
                "{place}"
            );
        }
        let flags = bus.bench.driver(bus.victim).flag_counts().unwrap();
        assert_eq!(
            (flags.sent, flags.suppressed),
            if attempts == 1 { (0, 1) } else { (1, 0) }
        );
    }
}
