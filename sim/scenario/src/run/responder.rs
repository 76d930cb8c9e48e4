//! The part of a scenario's host that sets up XR slots and posts their replies.

use std::cell::RefCell;

use canforge_stack::{Attempts, DriverError};

use super::ledger::Ledger;
use crate::scenario::{Occurrence, SlotPlan};
use crate::{Context, Time};

#[derive(Clone)]
pub(super) struct Responder {
    /// The ledger's number for the first of `slots`.
    first: usize,
    /// Each with its next post.
    slots: Vec<(SlotPlan, Option<Occurrence>)>,
    is_set_up: bool,
}

impl Responder {
    pub(super) fn new(plans: Vec<SlotPlan>, first: usize) -> Self {
        let with_post = |mut plan: SlotPlan| {
            let next = plan.timetable.next();
            (plan, next)
        };
        Self {
            first,
            slots: plans.into_iter().map(with_post).collect(),
            is_set_up: false,
        }
    }

    /// Makes one post for each slot that is due, so that a busy slot cannot hold up the rest of the host.
    pub(super) fn serve(
        &mut self,
        context: &mut Context<'_>,
        ledger: &RefCell<Ledger>,
    ) -> Result<(), DriverError> {
        let is_new = !std::mem::replace(&mut self.is_set_up, true);
        for (index, (plan, next)) in self.slots.iter_mut().enumerate() {
            if is_new {
                let driver = context.driver();
                driver.set_slot(index, plan.slot)?;
                driver.enable_slot(index)?;
                if let Some(frame) = &plan.on_demand {
                    driver.initiate_on_demand(frame, &[index], Attempts::UNLIMITED)?;
                }
            }
            if let Some(post) = next.filter(|post| post.due <= context.now()) {
                *next = plan.timetable.next();
                let reply = plan.take_reply();
                ledger.borrow_mut().slots.post(
                    self.first + index,
                    reply,
                    post.nominal,
                    context.now(),
                );
                context.driver().post(index, &reply)?;
            }
        }
        Ok(())
    }

    /// About what a copy allocates.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    pub(super) fn next_post(&self) -> Option<Time> {
        let posts = self.slots.iter().filter_map(|(_, next)| *next);
        posts.map(|post| post.due).min()
    }
}
