//! From the core to the subscribers.

use super::Handler;
use crate::pubsub::event::Payload;
use crate::pubsub::wire::Message;
use crate::pubsub::{Event, PubSubError, Subject, Tag, filters};
use crate::{Driver, DriverError, Received, RegisterBus};

impl<const SUBJECTS: usize, const SUBSCRIBERS: usize, const QUEUE: usize>
    Handler<SUBJECTS, SUBSCRIBERS, QUEUE>
{
    /// The first half of [`poll`](Self::poll), for firmware that reads the FIFO itself.
    pub fn accept(&mut self, received: &Received) {
        match Message::parse(&received.frame).filter(|_| !received.own) {
            Some(Message::Configured(name, node)) if name == self.name => {
                let first = self.node.close(node.ok_or(PubSubError::NodeIdsExhausted));
                self.filters_stale |= first;
                if first && node.is_none() {
                    self.discard(|_| true);
                }
            }
            // The reply to another node's request is as good, and saves this one its own.
            Some(Message::Bound(subject, tag)) => {
                let reply = tag.ok_or(PubSubError::TagsExhausted(subject));
                let first = self
                    .channel_mut(subject)
                    .is_some_and(|channel| channel.tag.close(reply));
                self.filters_stale |= first;
                if first && tag.is_none() {
                    self.discard(|other| other == subject);
                }
            }
            Some(Message::Event {
                node, tag, data, ..
            }) => match self.deliver(tag, node, &data) {
                true => self.statistics.wanted += 1,
                false => self.statistics.unwanted += 1,
            },
            _ => {}
        }
    }

    /// Gives an event to each of its subscribers, and says whether it has any.
    pub(super) fn deliver(&mut self, tag: Tag, publisher: u8, data: &Payload) -> bool {
        let Some(channel) = self
            .channels
            .iter()
            .find(|channel| channel.tag.answer() == Some(tag))
        else {
            return false;
        };
        for (index, inbox) in self.inboxes.iter_mut().enumerate() {
            if channel.subscribers >> index & 1 == 0 {
                continue;
            }
            if inbox.events.is_full() {
                inbox.events.pop_front();
                inbox.overflows += 1;
            }
            inbox.events.extend([Event {
                subject: channel.subject,
                publisher,
                data: data.clone(),
            }]);
        }
        channel.subscribers != 0
    }

    /// Drops the waiting events that can never be sent.
    fn discard(&mut self, refused: impl Fn(Subject) -> bool) {
        self.outbox.retain(|event| !refused(event.subject));
        for channel in self
            .channels
            .iter_mut()
            .filter(|channel| refused(channel.subject))
        {
            self.statistics.discarded += core::mem::take(&mut channel.waiting) as u64;
        }
    }

    /// Lets the subscribed tags pass, and the broker's replies for as long as one is awaited.
    pub(super) fn set_filters<B: RegisterBus>(
        &mut self,
        can: &mut Driver<B>,
    ) -> Result<(), DriverError> {
        let binding = self.channels.iter().any(|channel| channel.tag.is_open());
        let replies = [
            self.node.is_open().then_some(Tag::CONFIGURED),
            binding.then_some(Tag::BOUND),
        ];
        let subscribed = self
            .channels
            .iter()
            .filter(|channel| channel.subscribers != 0);
        let tags = subscribed
            .map(|channel| channel.tag.answer())
            .chain(replies);
        filters::accept(can, tags.flatten())?;
        self.filters_stale = false;
        Ok(())
    }
}
