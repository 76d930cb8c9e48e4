//! 64 subjects in 8 families are dealt at random to 4 publishers, which bind them first. Then subscribers join,
//! each with 2 filters and a wish for whole families.

use canforge_formats::Error;
use canforge_sim::Random;
use canforge_sim::scenario::{BrokerSpec, NodeSpec, PublishSpec};
use canforge_stack::pubsub::Subject;
use serde::Serialize;

use super::{Options, PAUSE};
use crate::{Axis, Chart, Series};

const FAMILIES: u16 = 8;
const MEMBERS: u16 = 8;
const PUBLISHERS: usize = 4;
const MOST_WANTED: u16 = 4;

/// The shares of all events that one subscriber's filters kept from its host.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Filtering {
    /// The families that it wants, of 8.
    pub families: u16,
    /// With tags in the order of the requests, as in the paper.
    pub ungrouped: f64,
    /// With a group of tags for each family.
    pub grouped: f64,
    /// The share that it does not want.
    pub ideal: f64,
}

pub(super) fn run(options: &Options) -> Result<Vec<Filtering>, Error> {
    let (ungrouped, grouped) = rayon::join(|| kept(options, 1), || kept(options, MEMBERS));
    let rows = (1..).zip(ungrouped?).zip(grouped?);
    Ok(Vec::from_iter(rows.map(
        |((families, ungrouped), grouped)| Filtering {
            families,
            ungrouped,
            grouped,
            ideal: 1.0 - f64::from(families) / f64::from(FAMILIES),
        },
    )))
}

fn subjects(families: u16) -> impl Iterator<Item = Subject> {
    (0..families).flat_map(|family| (0..MEMBERS).map(move |member| Subject::new(family, member)))
}

/// The share for each subscriber.
fn kept(options: &Options, group_size: u16) -> Result<Vec<f64>, Error> {
    let mut random = Random::new(options.seed, ("deal", "subjects", 0));
    let mut deck = Vec::from_iter(subjects(FAMILIES));
    deck.sort_by_cached_key(|_| random.fraction().to_bits());
    let publishers = deck
        .chunks(deck.len() / PUBLISHERS)
        .enumerate()
        .map(|(number, hand)| {
            let mut node = NodeSpec::new(format!("publisher{number}"));
            node.publishers.extend(hand.iter().map(|&subject| {
                let mut publisher = PublishSpec::new(subject);
                (publisher.at, publisher.length) = (vec![PAUSE * 2], Some(1));
                publisher
            }));
            node
        });
    let subscribers = (1..=MOST_WANTED).map(|families| {
        let mut node = NodeSpec::new(format!("subscriber{families}"));
        (node.start, node.subscribe) =
            (PAUSE, subjects(families).map(|subject| subject.0).collect());
        node
    });
    let mut broker = BrokerSpec::default();
    broker.group_size = Some(group_size);
    let (_, events) =
        options.simulate(&options.bus(PAUSE * 3, broker, publishers.chain(subscribers)))?;
    if events.lost + events.missed > 0 {
        return Err(Error::new("the filters kept out a wanted event"));
    }
    let read = events.nodes[PUBLISHERS..]
        .iter()
        .map(|node| node.delivered + node.unwanted);
    Ok(read
        .map(|read| 1.0 - read as f64 / events.published as f64)
        .collect())
}

pub(super) fn chart(rows: &[Filtering]) -> Chart {
    let points = |of: fn(&Filtering) -> f64| {
        rows.iter()
            .map(move |row| (row.families.into(), 100.0 * of(row)))
    };
    Chart::new(
        "pubsub-filtering",
        "Events that 2 hardware filters keep from the host",
        Axis::linear("families subscribed to, of 8"),
        Axis::linear("share of all events, %"),
    )
    .with(Series::measured("grouped tags", points(|row| row.grouped)))
    .with(Series::predicted("all unwanted", points(|row| row.ideal)))
    .with(Series::measured(
        "ungrouped tags",
        points(|row| row.ungrouped),
    ))
}
