//! A broker that can lose power.

use std::collections::VecDeque;

use canforge_stack::pubsub::{Broker, Policy, Table};
use canforge_stack::{BitTiming, Mode, Received};

use crate::scenario::{BUS_SUBJECTS, NodePlan};
use crate::{Context, HostError, Time};

#[derive(Clone)]
pub(in crate::run) struct BrokerHost {
    /// `None` while the power is off.
    broker: Option<Broker<BUS_SUBJECTS>>,
    /// All that survives meanwhile.
    flash: Vec<u8>,
    switches: VecDeque<Time>,
    policy: Policy,
    timing: BitTiming,
    mode: Mode,
}

impl BrokerHost {
    pub(super) fn new(plan: &NodePlan, policy: Policy, switches: Vec<Time>) -> Self {
        let table = Table::default();
        Self {
            flash: table.save().collect(),
            broker: Some(Broker::new(table, policy)),
            switches: switches.into(),
            policy,
            timing: plan.settings.timing,
            mode: plan.mode,
        }
    }

    pub(super) fn wake(
        &mut self,
        context: &mut Context<'_>,
        received: Option<Received>,
    ) -> Result<Option<Time>, HostError> {
        while self
            .switches
            .pop_front_if(|time| *time <= context.now())
            .is_some()
        {
            if self.broker.take().is_some() {
                context.driver().disable();
            } else {
                self.broker = Some(Broker::new(Table::restore(&self.flash)?, self.policy));
                context.driver().enable(&self.timing, self.mode)?;
            }
        }
        if let Some(broker) = &mut self.broker {
            if let Some(received) = received {
                broker.accept(&received.frame);
            }
            broker.service(context.driver(), |table| {
                self.flash = table.save().collect();
                true
            })?;
        }
        Ok(self.switches.front().copied())
    }
}
