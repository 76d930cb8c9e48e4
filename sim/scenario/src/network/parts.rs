//! All parts of one network, and copies of them.
//!
//! smoltcp's state cannot be cloned. But a part does the same whenever it gets the same calls, and costs far less than the
//! cores. So a copy is a network at reset that is given all the calls of the original again.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use canforge_stack::Frame;
use canforge_stack::ip::smoltcp::time::Instant;

use super::{NetworkSummary, Part};

const MOST_CALLS: usize = 1 << 18;

enum Call {
    Accept(Instant, Box<Frame>),
    Poll(Instant),
    NextFragment,
}

struct Tape {
    at_reset: Box<dyn Fn() -> Parts>,
    /// Each with the number of its part.
    calls: RefCell<Vec<(usize, Call)>>,
}

#[derive(Default)]
enum Past {
    #[default]
    Forgotten,
    /// The tape has every call so far, and takes the next.
    Recorded(Rc<Tape>),
    /// So many calls of the tape have yet to be made. Most copies are only copied again, and never need them.
    Owed(Rc<Tape>, usize),
}

#[derive(Default)]
struct State {
    parts: Vec<Box<dyn Part>>,
    past: Past,
}

/// A clone is the same network.
#[derive(Clone, Default)]
pub(crate) struct Parts(Rc<RefCell<State>>);

impl Parts {
    pub(super) fn push(&self, part: Box<dyn Part>) {
        self.0.borrow_mut().parts.push(part);
    }

    /// Lets parts that have had no call yet be forked. `at_reset` builds them anew.
    pub(crate) fn record(&self, at_reset: impl Fn() -> Self + 'static) {
        self.0.borrow_mut().past = Past::Recorded(Rc::new(Tape {
            at_reset: Box::new(at_reset),
            calls: RefCell::default(),
        }));
    }

    /// A copy that goes on by itself, unless the past is forgotten. A copy forgets it with its first call.
    pub(crate) fn fork(&self) -> Option<Self> {
        let state = self.0.borrow();
        let (tape, calls) = match &state.past {
            Past::Forgotten => return state.parts.is_empty().then(Self::default),
            Past::Recorded(tape) => (tape, tape.calls.borrow().len()),
            Past::Owed(tape, calls) => (tape, *calls),
        };
        let copy = (tape.at_reset)();
        copy.0.borrow_mut().past = Past::Owed(Rc::clone(tape), calls);
        Some(copy)
    }

    /// The most memory that the calls so far can come to take.
    pub(crate) fn tape_bytes(&self) -> usize {
        match self.0.borrow().past {
            Past::Recorded(_) => MOST_CALLS * (size_of::<(usize, Call)>() + size_of::<Frame>()),
            _ => 0,
        }
    }

    /// Whether there will be no more copies.
    pub(crate) fn has_forgotten(&self) -> bool {
        let state = self.0.borrow();
        matches!(state.past, Past::Forgotten) && !state.parts.is_empty()
    }

    /// For when something other than calls acts on the parts.
    pub(crate) fn forget(&self) {
        let mut state = self.0.borrow_mut();
        state.catch_up();
        state.past = Past::Forgotten;
    }

    /// About the memory of a copy.
    pub(crate) fn bytes(&self) -> usize {
        self.0.borrow().parts.iter().map(|part| part.bytes()).sum()
    }

    pub(super) fn accept(&self, part: usize, now: Instant, frame: &Frame) {
        let call = || Call::Accept(now, Box::new(*frame));
        self.ready_for(part, call).accept(now, frame);
    }

    pub(super) fn poll(&self, part: usize, now: Instant) -> Option<Instant> {
        self.ready_for(part, || Call::Poll(now)).poll(now)
    }

    pub(super) fn next_fragment(&self, part: usize) -> Option<Frame> {
        self.ready_for(part, || Call::NextFragment).next_fragment()
    }

    pub(super) fn report(&self, summary: &mut NetworkSummary) {
        let mut state = self.0.borrow_mut();
        state.catch_up();
        state.parts.iter().for_each(|part| part.report(summary));
    }

    fn ready_for(&self, part: usize, call: impl FnOnce() -> Call) -> RefMut<'_, Box<dyn Part>> {
        let mut state = self.0.borrow_mut();
        state.catch_up();
        match &state.past {
            Past::Recorded(tape) if tape.calls.borrow().len() < MOST_CALLS => {
                tape.calls.borrow_mut().push((part, call()));
            }
            _ => state.past = Past::Forgotten,
        }
        RefMut::map(state, |state| &mut state.parts[part])
    }
}

impl State {
    fn catch_up(&mut self) {
        let Past::Owed(tape, count) = &self.past else {
            return;
        };
        for (part, call) in &tape.calls.borrow()[..*count] {
            let part = &mut self.parts[*part];
            match call {
                Call::Accept(now, frame) => part.accept(*now, frame),
                Call::Poll(now) => _ = part.poll(*now),
                Call::NextFragment => _ = part.next_fragment(),
            }
        }
        self.past = Past::Forgotten;
    }
}
