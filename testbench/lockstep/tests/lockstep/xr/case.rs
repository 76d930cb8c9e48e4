//! Random XR buses: a frame cut into slots, the nodes that reply in them, and the bits to disturb.

use canforge_engine::Preset;
use canforge_sim::{Force, Node, Place, Time};
use canforge_stack::xr::{Bits, Slot, SlotKind};
use canforge_stack::{BitTiming, Config, Field, Filter, Frame, Segments};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::random::Hit;

const CLOCK_HZ: u32 = 20_000_000;
const CLOCK: Time = Time::from_nanos(50);
/// What the two cores take of the propagation segment.
const CORE_CLOCKS: u32 = 4;

#[derive(Clone, Debug)]
pub(super) struct Case {
    segments: Segments,
    /// The rest of the propagation segment, which four delays fill.
    round_trip: Time,
    pub(super) frame: Frame,
    /// Where each region after the first begins.
    cuts: Vec<Index>,
    kinds: Vec<SlotKind>,
    /// Two that only receive or initiate, and then the responders.
    members: Vec<Member>,
    /// Beside the one that only initiates, so many responders do.
    pub(super) joint_initiators: usize,
    pub(super) hits: Vec<Hit>,
}

#[derive(Clone, Debug)]
struct Member {
    /// Of the oscillator tolerance of XR, from -1 to 1.
    drift: f64,
    phase_ps: u64,
    /// Of the longest delay, from 0 to 1.
    delays: [f64; 2],
    /// Each a region, and the bits to repeat through it.
    wishes: Vec<(Index, u64)>,
}

/// A slot of one node, and what is posted to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reply {
    pub(super) node: usize,
    pub(super) index: usize,
    pub(super) slot: Slot,
    pub(super) bits: Bits,
}

impl Case {
    pub(super) const CONSUMER: usize = 0;
    pub(super) const INITIATOR: usize = 1;

    pub(super) fn nodes(&self) -> impl Iterator<Item = Node> {
        let timing = BitTiming::new(CLOCK_HZ, self.segments).unwrap();
        let tolerance = timing.xr_tolerance_ppm(self.round_trip.as_nanos() as u32);
        assert!(tolerance > 0, "every case leaves room for drift");
        self.members.iter().enumerate().map(move |(index, member)| {
            let preset = match index {
                Self::CONSUMER if self.frame.is_fd() => Preset::Fd,
                Self::CONSUMER => Preset::Classic,
                _ => Preset::Full,
            };
            let longest = (self.round_trip / 4).as_picos() as f64;
            let [to_bus, from_bus] = member
                .delays
                .map(|share| Time::from_picos((share * longest) as u64));
            Node::new(format!("node{index}"), timing)
                .preset(preset)
                .drift_ppm(member.drift * f64::from(tolerance))
                .phase(Time::from_picos(member.phase_ps))
                .delays(to_bus, from_bus)
        })
    }

    /// Each responder gets the regions that it wishes for, unless it has one already or it is another's alone.
    pub(super) fn replies(&self) -> Vec<Reply> {
        let length = 8 * self.frame.data().len();
        let mut edges = Vec::from_iter(
            self.cuts
                .iter()
                .map(|cut| cut.index(length))
                .chain([0, length]),
        );
        edges.sort();
        edges.dedup();
        let mut replies: Vec<Reply> = Vec::new();
        for (node, member) in self.members.iter().enumerate().skip(2) {
            for (index, (region, pattern)) in member.wishes.iter().enumerate() {
                let region = region.index(edges.len() - 1);
                let (first, bits) = (edges[region], edges[region + 1] - edges[region]);
                let slot = Slot::new(
                    Filter::exact(self.frame.id()),
                    first,
                    bits,
                    self.kinds[region],
                )
                .unwrap();
                let is_taken = |other: &Reply| {
                    other.slot.clashes_with(&slot) || (other.node, other.slot) == (node, slot)
                };
                if !replies.iter().any(is_taken) {
                    let bits =
                        Bits::from_levels((0..bits).map(|bit| pattern >> (bit % 64) & 1 == 1))
                            .unwrap();
                    replies.push(Reply {
                        node,
                        index,
                        slot,
                        bits,
                    });
                }
            }
        }
        replies
    }
}

/// A bus of 2 to 16 responders, with up to `most_hits` disturbed bits.
pub(super) fn cases(most_hits: usize) -> impl Strategy<Value = Case> {
    const MOST_REGIONS: usize = 20;
    let kind = select(&[SlotKind::Exclusive, SlotKind::Shared, SlotKind::Arbitrating][..]);
    let layout = (
        vec(any::<Index>(), 0..MOST_REGIONS),
        vec(kind, MOST_REGIONS),
    );
    let responders = prop_oneof![1 => Just(2), 1 => Just(16), 4 => 2..=16usize];
    let members = responders.prop_flat_map(|count| vec(member(), 2 + count));
    let hits = vec(hit(), most_hits / 2..=most_hits);
    (timing(), frame(), layout, members, 0..=2usize, hits).prop_map(
        |((segments, round_trip), frame, (cuts, kinds), members, joint_initiators, hits)| Case {
            segments,
            round_trip,
            frame,
            cuts,
            kinds,
            members,
            joint_initiators,
            hits,
        },
    )
}

fn timing() -> impl Strategy<Value = (Segments, Time)> {
    (1..=2u32, 5..=8u32, 1..=3u32, 2..=3u32, 1..=3u32).prop_map(
        |(prescaler, propagation, phase_seg1, seg2, sjw)| {
            let segments = Segments {
                prescaler,
                seg1: propagation + phase_seg1,
                seg2,
                sjw: sjw.min(phase_seg1).min(seg2),
            };
            (
                segments,
                CLOCK * u64::from(propagation * prescaler - CORE_CLOCKS),
            )
        },
    )
}

fn frame() -> impl Strategy<Value = Frame> {
    let shape = prop_oneof![3 => (Just(false), 1..=8u8), 1 => (Just(true), 1..=15u8)];
    (any::<u32>(), any::<bool>(), shape).prop_map(|(id, extended, (fd, dlc))| {
        let id = Frame::id_from(id >> if extended { 3 } else { 21 }, extended).unwrap();
        let data = vec![0xFF; Frame::bytes_of(dlc, fd)];
        if fd {
            Frame::fd(id, &data, false)
        } else {
            Frame::classic(id, &data)
        }
        .unwrap()
    })
}

fn member() -> impl Strategy<Value = Member> {
    let drift = prop_oneof![Just(-1.0), Just(1.0), -1.0..1.0];
    let delays = prop_oneof![Just([0.0; 2]), Just([1.0; 2]), [0.0..1.0, 0.0..1.0]];
    // Runs of equal bits bring stuff bits, and sparse ones leave something of a shared slot.
    let sparse = any::<[u64; 3]>().prop_map(|[a, b, c]| a | b | c);
    let pattern = prop_oneof![3 => any::<u64>(), 3 => sparse, 1 => Just(0), 1 => Just(u64::MAX)];
    let wishes = vec((any::<Index>(), pattern), 1..=Config::FULL.xr_slots());
    (drift, 0..CLOCK.as_picos(), delays, wishes).prop_map(|(drift, phase_ps, delays, wishes)| {
        Member {
            drift,
            phase_ps,
            delays,
            wishes,
        }
    })
}

fn hit() -> impl Strategy<Value = Hit> {
    let elsewhere = vec![
        Place::bit(Field::BaseId, 6),
        Place::bit(Field::Dlc, 3),
        Place::bit(Field::Crc, 0),
        Place::bit(Field::AckSlot, 0),
        Place::bit(Field::Eof, 5),
        Place::bit(Field::Eof, 6),
    ];
    let place = prop_oneof![
        3 => (0..32u16).prop_map(|bit| Place::bit(Field::Data, bit)),
        1 => (0..16u16).prop_map(|bit| Place::stuff_before(Field::Data, bit)),
        2 => select(elsewhere),
    ];
    (any::<Index>(), select(Force::ALL), place, any::<bool>()).prop_map(
        |(node, force, place, local)| Hit {
            node,
            force,
            place,
            local,
            times: 1,
        },
    )
}
