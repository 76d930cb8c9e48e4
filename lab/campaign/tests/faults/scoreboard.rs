//! Accounts for every frame of a run at every node, from the hosts' journal and the frames on the bus.
//!
//! All frames must differ, and each identifier must have one sender, which never gives up.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use canforge_driver::{ErrorState, Frame};
use canforge_sim::{BusFrame, Entry, Fate, News, NodeId, Time};

/// The most bits between two reports of one event: from a passive sender's last CRC bits to a receiver's read.
const SLACK_BITS: u64 = 40;

/// What CAN allows for, counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Account {
    /// A frame was released, sent once and in its turn, and confirmed.
    Sent,
    /// A node received it when it was sent.
    Received,
    /// A node missed it then because it was bus-off.
    MissedBusOff,
    /// A node missed it then because of an error that it could flag only passively.
    MissedPassive,
    /// A node missed it then because of an error whose flag the sender did not see.
    MissedUnheard,
    /// A node also took an attempt that failed for the sender in its last bits.
    EarlyCopy,
}

pub(crate) type Score = std::collections::BTreeMap<Account, u64>;

#[derive(Clone)]
pub(crate) struct Evidence {
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) bit_time: Time,
    pub(crate) journal: Vec<Entry>,
    pub(crate) frames: Vec<BusFrame>,
}

/// One node's errors and states, in the order of time.
#[derive(Default)]
struct Health {
    errors: Vec<Time>,
    states: Vec<(Time, ErrorState)>,
}

impl Health {
    fn erred(&self, span: RangeInclusive<Time>) -> bool {
        let first = self.errors.partition_point(|time| time < span.start());
        self.errors
            .get(first)
            .is_some_and(|time| span.contains(time))
    }

    fn worst(&self, span: RangeInclusive<Time>) -> ErrorState {
        let first = self.states.partition_point(|(time, _)| time < span.start());
        let states = self.states[first.saturating_sub(1)..].iter();
        let states = states.take_while(|(time, _)| time <= span.end());
        states
            .map(|&(_, state)| state)
            .max()
            .unwrap_or(ErrorState::Active)
    }
}

#[derive(Default)]
struct Story {
    released: Vec<Time>,
    fates: Vec<Fate>,
    copies: Vec<(NodeId, Time)>,
}

impl Evidence {
    /// The score, or the first thing that CAN does not allow for.
    pub(crate) fn score(&self) -> Result<Score, String> {
        let (mut stories, health) = self.sort_journal();
        let (mut score, mut last_released) = (Score::new(), HashMap::new());
        for sent in &self.frames {
            let frame = sent.frame.with_esi(false);
            let story = stories.remove(&frame).unwrap_or_default();
            let (&[released], [Fate::Sent]) = (&story.released[..], &story.fates[..]) else {
                return Err(format!(
                    "{frame} was sent at {}, but not released and confirmed once",
                    sent.end
                ));
            };
            if last_released.insert(frame.id_word(), released) > Some(released) {
                return Err(format!("{frame} was overtaken"));
            }
            let accounts = self.follow(sent, &story, &health);
            for account in
                accounts.map_err(|cause| format!("{frame}, sent at {}: {cause}", sent.end))?
            {
                *score.entry(account).or_default() += 1;
            }
        }
        match stories.keys().next() {
            Some(frame) => Err(format!("{frame} was released or received, but never sent")),
            None => Ok(score),
        }
    }

    fn sort_journal(&self) -> (HashMap<Frame, Story>, Vec<Health>) {
        let mut stories = HashMap::<_, Story>::new();
        let mut health = Vec::from_iter(self.nodes.iter().map(|_| Health::default()));
        for &Entry {
            time, node, news, ..
        } in &self.journal
        {
            match news {
                News::Released(frame) => stories.entry(frame).or_default().released.push(time),
                News::Ended(frame, fate) => stories.entry(frame).or_default().fates.push(fate),
                News::Received(frame) => stories
                    .entry(frame.with_esi(false))
                    .or_default()
                    .copies
                    .push((node, time)),
                News::Error => health[node.index()].errors.push(time),
                News::State(state) => health[node.index()].states.push((time, state)),
                _ => {}
            }
        }
        (stories, health)
    }

    fn follow(
        &self,
        sent: &BusFrame,
        story: &Story,
        health: &[Health],
    ) -> Result<Vec<Account>, String> {
        let slack = self.bit_time * SLACK_BITS;
        let mut accounts = vec![Account::Sent];
        let mut served = vec![false; self.nodes.len()];
        served[sent.sender.index()] = true;
        for &(node, time) in &story.copies {
            let on_time = (sent.end - self.bit_time * 2..sent.end + slack).contains(&time);
            let early = time < sent.start + slack
                && health[sent.sender.index()].erred(time - slack..=time + slack);
            accounts.push(
                match on_time && !std::mem::replace(&mut served[node.index()], true) {
                    true => Account::Received,
                    false if early && node != sent.sender => Account::EarlyCopy,
                    false => return Err(format!("{node:?} has a copy too many, from {time}")),
                },
            );
        }
        let (during, around) = (
            sent.start..=sent.end + slack / 4,
            sent.start - slack..=sent.end + slack / 4,
        );
        for node in self.nodes.iter().filter(|node| !served[node.index()]) {
            let health = &health[node.index()];
            accounts.push(match health.worst(around.clone()) {
                ErrorState::BusOff => Account::MissedBusOff,
                ErrorState::Passive if health.erred(around.clone()) => Account::MissedPassive,
                ErrorState::Active if health.erred(during.clone()) => Account::MissedUnheard,
                _ => return Err(format!("{node:?} missed it without an error")),
            });
        }
        Ok(accounts)
    }
}
