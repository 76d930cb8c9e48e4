//! Watches one node in every lane, at those clocks of each lane at which its [`Probe`] has something to see.

use canforge_engine::observation;
use canforge_lanes::{Cores, Lanes};

use crate::host::Runner;
use crate::simulation::aims::Aim;
use crate::simulation::probe::Probe;
use crate::{BusFrame, NodeId, Time};

pub(super) struct Probes {
    /// One for each lane that is in use.
    probes: Vec<Probe>,
    /// The lanes in which a disturbance waits for a bit of this node, or acts on one.
    pub(super) aiming: Lanes,
    /// Whether the frames that it sends are followed.
    follows: bool,
    sending: Lanes,
    /// `can_rx` at the last two clocks, the latest first. The core reads it two clocks late.
    levels: [Lanes; 2],
}

impl Probes {
    pub(super) fn new(node: NodeId, follows: bool) -> Self {
        Self {
            probes: vec![Probe::new(node)],
            aiming: Lanes::NONE,
            follows,
            sending: Lanes::NONE,
            levels: [Lanes::ALL; 2],
        }
    }

    /// A copy of the only lane for each of `lanes`, which run from 0.
    pub(super) fn fork(&self, lanes: Lanes) -> Self {
        Self {
            probes: vec![self.probes[0].clone(); lanes.count()],
            aiming: match self.aiming.is_empty() {
                true => Lanes::NONE,
                false => lanes,
            },
            ..*self
        }
    }

    pub(super) fn aim(&mut self, lanes: Lanes, aim: Aim) {
        lanes.for_each(|lane| self.probes[lane].aims.add(aim));
        self.aiming |= lanes;
    }

    #[inline]
    pub(super) fn needs_every_clock(&self) -> bool {
        self.follows || !self.aiming.is_empty()
    }

    /// Switches the disturbances that are aimed at bits on and off, each in its lane.
    pub(super) fn fire(&mut self, cores: &Cores, mut switch: impl FnMut(usize, &Aim, bool)) {
        if self.aiming.is_empty() {
            return;
        }
        let activity = cores.activity();
        let due = self.aiming & (activity.bit_started | activity.sampled);
        cores.probe_each(due, |lane, values| {
            let seen = &observation(values);
            let aims = &mut self.probes[lane].aims;
            aims.fire(seen, |aim, on| switch(lane, aim, on));
            if aims.is_empty() {
                self.aiming ^= Lanes::only(lane);
            }
        });
    }

    /// After a clock that found `can_rx`, tells of each frame that it has put on the bus in a `live` lane.
    pub(super) fn follow(
        &mut self,
        (now, can_rx): (Time, Lanes),
        (cores, runners): (&Cores, &[Runner]),
        live: Lanes,
        mut sent: impl FnMut(usize, BusFrame),
    ) {
        if !self.follows {
            return;
        }
        let (activity, [last, level]) = (cores.activity(), self.levels);
        self.levels = [can_rx, last];
        let turned = activity.sending ^ std::mem::replace(&mut self.sending, activity.sending);
        let due = live & (turned | activity.sending & activity.sampled);
        cores.probe_each(due, |lane, values| {
            let seen = &observation(values);
            let (probe, can_tx) = (&mut self.probes[lane], cores.pins().can_tx.has(lane));
            // That is within a bit of SOF, which is enough to tell the frames that nodes send together.
            if turned.has(lane) && seen.sending.is_some() {
                probe.sof = now;
            }
            if let Some(frame) = probe.look(now, can_tx, level.has(lane), seen, &runners[lane].link)
            {
                sent(lane, frame);
            }
        });
    }
}
