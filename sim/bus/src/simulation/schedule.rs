//! Which node runs next, and how far.
//!
//! The node that is due first runs until something that the others have yet to do could reach it: that is the
//! shortest way from any transmitter to any receiver after the next one is due. Nodes whose turns last about equally
//! long follow each other in an order that only drift changes. So each such group is a sorted queue that is popped at
//! the front and pushed at or near the back, at a cost that does not grow with its size.

use std::collections::VecDeque;

use crate::Time;

/// Longer turns gain nothing. These are clocks of the fastest node.
const LONGEST_TURN: u64 = 64;
/// The queue of the nodes that skip clocks, each with the time at which to wake it.
const SLEEPERS: usize = 0;

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    /// The sleepers, and then the groups of the others, each node with its next edge.
    queues: Vec<VecDeque<(Time, usize)>>,
    /// For each node, its queue while it is awake.
    groups: Vec<usize>,
    /// The earliest time in any queue, and that queue.
    first: (Time, usize),
    reach: Time,
    longest_turn: Time,
}

/// A node's turn to run its edges from `start` and before `end`.
pub(super) struct Turn {
    pub(super) node: usize,
    pub(super) start: Time,
    pub(super) end: Time,
}

impl Schedule {
    /// An empty schedule for nodes with these clock periods, no two closer than `reach`.
    pub(super) fn new(periods: &[Time], reach: Time) -> Self {
        let longest_turn = periods
            .iter()
            .min()
            .map_or(Time::ZERO, |&period| period * LONGEST_TURN);
        let reach = reach.min(longest_turn);
        let mut strides: Vec<u64> = Vec::new();
        let group = |period: &Time| {
            let stride = (1 + reach.as_picos() / period.as_picos()) * period.as_picos();
            let alike = strides.iter().position(|s| s.abs_diff(stride) < s / 32);
            1 + alike.unwrap_or_else(|| {
                strides.push(stride);
                strides.len() - 1
            })
        };
        Self {
            groups: periods.iter().map(group).collect(),
            queues: vec![VecDeque::new(); 1 + strides.len()],
            first: (Time::MAX, SLEEPERS),
            reach,
            longest_turn,
        }
    }

    /// Nothing that a node does reaches another sooner than this.
    pub(super) fn reach(&self) -> Time {
        self.reach
    }

    /// No turn takes any node further than this past its start.
    pub(super) fn longest_turn(&self) -> Time {
        self.longest_turn
    }

    /// Takes the earliest turn before `end`. The node comes back through `resume` or `sleep`.
    #[inline]
    pub(super) fn pop(&mut self, end: Time) -> Option<Turn> {
        if self.first.0 >= end {
            return None;
        }
        let (start, node) = self.take_from(self.first.1)?;
        // An edge does not see a change at its very time.
        let reached = self.first.0 + self.reach + Time::TICK;
        let end = end.min(reached).min(start + self.longest_turn);
        Some(Turn { node, start, end })
    }

    /// Resumes every sleeper at the edge that `wake` gives for `time`, or for its alarm if that is sooner.
    #[inline]
    pub(super) fn wake_sleepers(&mut self, time: Time, mut wake: impl FnMut(usize, Time) -> Time) {
        while let Some((alarm, node)) = self.take_from(SLEEPERS) {
            self.resume(node, wake(node, time.min(alarm)));
        }
    }

    #[inline]
    pub(super) fn resume(&mut self, node: usize, edge: Time) {
        self.add_to(self.groups[node], edge, node);
    }

    #[inline]
    pub(super) fn sleep(&mut self, node: usize, alarm: Time) {
        self.add_to(SLEEPERS, alarm, node);
    }

    #[inline(always)]
    fn take_from(&mut self, queue: usize) -> Option<(Time, usize)> {
        let taken = self.queues[queue].pop_front()?;
        self.first.0 = Time::MAX;
        for (number, queue) in self.queues.iter().enumerate() {
            if let Some(&(time, _)) = queue.front()
                && time < self.first.0
            {
                self.first = (time, number);
            }
        }
        Some(taken)
    }

    #[inline(always)]
    fn add_to(&mut self, number: usize, time: Time, node: usize) {
        if time < self.first.0 {
            self.first = (time, number);
        }
        let queue = &mut self.queues[number];
        if queue.back().is_none_or(|last| last.0 <= time) {
            queue.push_back((time, node));
        } else {
            queue.insert(queue.partition_point(|other| other.0 <= time), (time, node));
        }
    }
}
