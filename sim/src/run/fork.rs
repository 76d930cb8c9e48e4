//! Going on from the middle of a [`Run`] in several ways, and past its end.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use super::ledger::Ledger;
use super::{Run, Traffic};
use crate::{Error, Host, Time};

/// Copies a host that is the plain [`Traffic`]. The copy reports to `ledger`.
pub(super) fn copy_traffic(
    ledger: &Rc<RefCell<Ledger>>,
) -> impl Fn(&dyn Any) -> Option<Box<dyn Host>> {
    |host| Some(Box::new(host.downcast_ref::<Traffic>()?.fork(ledger)))
}

impl Run<'_> {
    /// A copy that goes on from now by itself, exactly as this run would. It has no outputs.
    ///
    /// There is none while a host is awake, which is for a few bits at most. There is never one if a host is not the
    /// plain [`Traffic`], an engine gives no [`snapshot`](crate::engine::Engine::snapshot), or there is an IP network.
    pub fn fork<'b>(&self) -> Option<Run<'b>> {
        if !self.network.parts.is_empty() {
            return None;
        }
        let ledger = Rc::new((*self.ledger).clone());
        let mut simulation = self.simulation.fork(&copy_traffic(&ledger))?;
        super::slots::watch(&mut simulation, &ledger);
        Some(Run {
            simulation,
            network: Default::default(),
            duration: self.duration,
            ledger,
            sinks: Vec::new(),
            loss_sinks: Vec::new(),
            disturbances: self.disturbances.clone(),
            upcoming: self.upcoming.clone(),
        })
    }

    /// If nothing at all is under way, the time at which something next happens; [`Time::MAX`] for never.
    pub fn resting_until(&self) -> Option<Time> {
        let disturbance = self.upcoming.peek().map_or(Time::MAX, |next| next.0.0);
        Some(self.simulation.resting_until()?.min(disturbance))
    }

    /// The frames that have been released and have not met their fate.
    pub fn waiting(&self) -> usize {
        self.ledger.borrow().waiting()
    }

    /// As [`run_until`](Self::run_until), but also past the end, where waiting frames go on and none is released.
    pub fn run_beyond(&mut self, time: Time) -> Result<(), Error> {
        self.run_until(time)?;
        self.simulation.run_until(time)?;
        self.pass_records_on();
        Ok(())
    }
}
