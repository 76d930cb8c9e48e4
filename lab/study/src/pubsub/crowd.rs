//! Many nodes power up at the same instant, and then all publish at once.

use canforge_formats::Error;
use canforge_sim::Time;
use canforge_sim::scenario::{BrokerSpec, NodeSpec, PublishSpec};
use canforge_stack::pubsub::Subject;
use serde::Serialize;

use super::{Options, PAUSE};

const MOST_SUBJECTS: usize = 16;
const SUBSCRIPTIONS: usize = 3;
const EVENTS: u64 = 3;

/// Each node publishes 3 events on one of up to 16 subjects, and subscribes to the next 3 subjects.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Crowd {
    /// The nodes beside the broker.
    pub nodes: usize,
    /// The different identifiers that they got.
    pub distinct_node_ids: usize,
    /// Until the last of those had its identifier and its tags.
    pub start_up_us: f64,
    /// The bus errors that any node detected.
    pub errors: u64,
    /// The events.
    pub published: u64,
    /// Their copies that reached a subscriber in order.
    pub delivered: u64,
    /// Those that the workload called for, and that did not.
    pub lost: u64,
    /// Those that came again.
    pub duplicates: u64,
    /// Those that came after a later one.
    pub out_of_order: u64,
}

pub(super) fn run(options: &Options) -> Result<Crowd, Error> {
    let subjects = options.nodes.min(MOST_SUBJECTS);
    let subject = |number: usize| Subject::new(1, (number % subjects) as u16);
    let nodes = Vec::from_iter((0..options.nodes).map(|number| {
        let mut publisher = PublishSpec::new(subject(number));
        (publisher.offset, publisher.period) = (Some(PAUSE), Some(Time::from_millis(1)));
        (publisher.count, publisher.length) = (Some(EVENTS), Some(1));
        publisher.deadline = Some(Time::from_millis(40));
        let mut node = NodeSpec::new(format!("node{number}"));
        node.publishers = vec![publisher];
        node.subscribe = (1..=SUBSCRIPTIONS.min(subjects))
            .map(|step| subject(number + step).0)
            .collect();
        node
    }));
    let audience = |subject| {
        nodes
            .iter()
            .filter(|node| node.subscribe.contains(&subject))
            .count() as u64
    };
    let expected: u64 = (0..options.nodes)
        .map(|number| EVENTS * audience(subject(number).0))
        .sum();

    let (summary, events) =
        options.simulate(&options.bus(PAUSE * 2, BrokerSpec::default(), nodes))?;
    let ready = events
        .nodes
        .iter()
        .filter_map(|node| Some(node.configure_us? + node.bind_us?));
    Ok(Crowd {
        nodes: options.nodes,
        distinct_node_ids: events.distinct_node_ids,
        start_up_us: ready.fold(0.0, f64::max),
        errors: summary.nodes.iter().map(|node| node.errors.total()).sum(),
        published: events.published,
        delivered: events.delivered,
        lost: expected - events.delivered,
        duplicates: events.duplicates,
        out_of_order: events.out_of_order,
    })
}
