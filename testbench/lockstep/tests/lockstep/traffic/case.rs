//! Random buses: their timing, their nodes with their frames, and the bits to disturb.

use canforge_engine::Preset;
use canforge_sim::{Force, Node, Place, Time};
use canforge_stack::{BitTiming, Field, Frame, Segments};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::random::Hit;

/// Every node has this quantum in the data phase, from a clock of 1 to 3 times its rate.
const QUANTUM: Time = Time::from_nanos(50);
const QUANTA_PER_SECOND: u32 = 20_000_000;
/// The longest delay between a node and the bus.
const MAX_DELAY: Time = Time::from_nanos(40);
/// Room for four such delays and two synchronisers, in data-phase quanta.
const PROPAGATION: u32 = 8;

#[derive(Clone, Debug)]
pub(super) struct Case {
    nominal: Segments,
    /// `None` on a bus without FD frames.
    data: Option<Segments>,
    pub(super) nodes: Vec<Member>,
    pub(super) hits: Vec<Hit>,
}

#[derive(Clone, Debug)]
pub(super) struct Member {
    classic: bool,
    clocks_per_quantum: u32,
    /// Of the oscillator tolerance, from -1 to 1.
    drift: f64,
    phase_ps: u64,
    delays_ps: [u64; 2],
    /// Each with the pause before it, in bits.
    frames: Vec<(u64, Frame)>,
}

impl Case {
    pub(super) fn node(&self, index: usize) -> Node {
        let member = &self.nodes[index];
        let round_trip = (MAX_DELAY * 4).as_nanos() as u32;
        let tolerances = self
            .nodes
            .iter()
            .map(|other| self.timing(other).tolerance_ppm(round_trip));
        let tolerance = tolerances.min().unwrap();
        assert!(tolerance > 0, "every case leaves room for drift");
        let classic = member.classic && self.data.is_none();
        let [to_bus, from_bus] = member.delays_ps.map(Time::from_picos);
        Node::new(format!("node{index}"), self.timing(member))
            .preset(if classic { Preset::Classic } else { Preset::Fd })
            .drift_ppm(member.drift * f64::from(tolerance))
            .phase(Time::from_picos(member.phase_ps))
            .delays(to_bus, from_bus)
    }

    /// The frames of a node with their times. Their identifiers end in its number, so no two nodes share one.
    pub(super) fn frames(&self, index: usize) -> Vec<(Time, Frame)> {
        let bit = QUANTUM * self.nominal.clocks().into();
        // By then every node is on the bus.
        let mut time = bit * 20;
        let timed = self.nodes[index].frames.iter().map(|&(pause, frame)| {
            time += bit * pause;
            let mut text = frame.to_string();
            let last_digit = text.find('#').unwrap() - 1;
            let digit = frame.raw_id() as usize & 8 | index;
            text.replace_range(last_digit..=last_digit, &format!("{digit:X}"));
            (time, text.parse().unwrap())
        });
        timed.collect()
    }

    fn timing(&self, member: &Member) -> BitTiming {
        let scaled = |segments: Segments| Segments {
            prescaler: segments.prescaler * member.clocks_per_quantum,
            ..segments
        };
        let clock = QUANTA_PER_SECOND * member.clocks_per_quantum;
        let timing = BitTiming::new(clock, scaled(self.nominal)).unwrap();
        self.data
            .map_or(timing, |data| timing.with_data(scaled(data)).unwrap())
    }
}

/// A bus with up to `most_hits` disturbed places.
pub(super) fn cases(most_hits: usize) -> impl Strategy<Value = Case> {
    let bus = move |fd: bool| {
        let data = if fd {
            data_segments().prop_map(Some).boxed()
        } else {
            Just(None).boxed()
        };
        let hits = vec(hit(), most_hits / 2..=most_hits);
        (nominal_segments(), data, vec(member(fd), 2..=8), hits)
    };
    let buses = prop::bool::weighted(0.7).prop_flat_map(bus);
    buses.prop_map(|(nominal, data, nodes, hits)| Case {
        nominal,
        data,
        nodes,
        hits,
    })
}

fn nominal_segments() -> impl Strategy<Value = Segments> {
    (1..=2u32, 2..=6u32, 2..=6u32, 1..=6u32).prop_map(|(prescaler, phase_seg1, seg2, sjw)| {
        Segments {
            prescaler,
            seg1: PROPAGATION / prescaler + phase_seg1,
            seg2,
            sjw: sjw.min(phase_seg1).min(seg2),
        }
    })
}

/// No longer than the shortest nominal bit.
fn data_segments() -> impl Strategy<Value = Segments> {
    (3..=8u32, 2..=4u32, 2..=4u32).prop_map(|(seg1, seg2, sjw)| Segments {
        prescaler: 1,
        seg1,
        seg2,
        sjw: sjw.min(seg1).min(seg2),
    })
}

fn member(fd: bool) -> impl Strategy<Value = Member> {
    let drift = prop_oneof![Just(-1.0), Just(1.0), -1.0..1.0];
    let delay = || 0..=MAX_DELAY.as_picos();
    let pause = prop_oneof![Just(0), 0..200u64];
    let clock = (
        prop_oneof![4 => Just(1), 1 => 2..=3u32],
        drift,
        0..QUANTUM.as_picos(),
    );
    (
        any::<bool>(),
        clock,
        [delay(), delay()],
        vec((pause, frame(fd)), 1..=2),
    )
        .prop_map(
            |(classic, (clocks_per_quantum, drift, phase_ps), delays_ps, frames)| Member {
                classic,
                clocks_per_quantum,
                drift,
                phase_ps,
                delays_ps,
                frames,
            },
        )
}

fn frame(fd: bool) -> impl Strategy<Value = Frame> {
    // Runs of equal bits bring stuff bits, and identifiers that differ late bring long arbitration.
    let id = prop_oneof![any::<u32>(), Just(0), Just(u32::MAX)];
    let bytes = vec(
        prop_oneof![any::<u8>(), Just(0), Just(0xFF)],
        Frame::MAX_FD_BYTES,
    )
    .no_shrink();
    let kinds = 0..if fd { 6 } else { 3 };
    (id, any::<bool>(), kinds, 0..16u8, bytes).prop_map(|(id, extended, kind, dlc, bytes)| {
        let id = Frame::id_from(id >> if extended { 3 } else { 21 }, extended).unwrap();
        let fd_length = Frame::bytes_of(dlc, true);
        let frame = match kind {
            0 | 1 => {
                Frame::classic(id, &bytes[..fd_length.min(8)]).and_then(|frame| frame.with_dlc(dlc))
            }
            2 => Frame::remote(id, dlc),
            _ => Frame::fd(id, &bytes[..fd_length], kind > 3),
        };
        frame.unwrap().with_esi(bytes[0] == 0)
    })
}

fn hit() -> impl Strategy<Value = Hit> {
    let mut places = vec![
        Place::stuff_before(Field::BaseId, 4),
        Place::stuff_before(Field::Crc, 0),
    ];
    for (field, bits) in [
        (Field::Sof, &[0][..]),
        (Field::BaseId, &[0, 5, 10]),
        (Field::RtrSrr, &[0]),
        (Field::Ide, &[0]),
        (Field::ExtendedId, &[7]),
        (Field::Fdf, &[0]),
        (Field::Reserved, &[0]),
        (Field::Brs, &[0]),
        (Field::Esi, &[0]),
        (Field::Dlc, &[0, 3]),
        (Field::Data, &[0, 7, 30]),
        (Field::StuffCount, &[1]),
        (Field::Crc, &[0, 14]),
        (Field::CrcDelimiter, &[0]),
        (Field::AckSlot, &[0]),
        (Field::AckDelimiter, &[0]),
        (Field::Eof, &[0, 5, 6]),
        (Field::Intermission, &[0, 1, 2]),
        (Field::ActiveErrorFlag, &[2]),
        (Field::PassiveErrorFlag, &[2]),
        (Field::ErrorDelimiter, &[0, 3, 7]),
        (Field::OverloadFlag, &[1]),
        (Field::OverloadDelimiter, &[7]),
    ] {
        places.extend(bits.iter().map(|&bit| Place::bit(field, bit)));
    }
    let force = prop_oneof![Just(Force::Inverted), select(Force::ALL)];
    // A long series takes a node through error passive to bus-off.
    let times = prop_oneof![15 => Just(1), 1 => 16..40u32];
    (any::<Index>(), force, select(places), any::<bool>(), times).prop_map(
        |(node, force, place, local, times)| Hit {
            node,
            force,
            place,
            local,
            times,
        },
    )
}
