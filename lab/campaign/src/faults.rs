//! Which bits each run flips.

use std::fmt;
use std::ops::RangeInclusive;

use canforge_driver::Field;
use canforge_formats::Error;
use canforge_sim::{NodeId, Random, Time};

use crate::flip::field_named;
use crate::reference::Hit;
use crate::{Campaign, Flip, Reference};

/// The flips of a campaign. The default is every single bit of every frame, on the whole bus and at each node.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Faults {
    /// What one run flips.
    pub pattern: Pattern,
    /// Flips only at these nodes, and on the whole bus if `bus` is set.
    pub nodes: Vec<String>,
    /// Flips only on the whole bus, and at `nodes`.
    pub bus: bool,
    /// Flips only in these fields; a burst starts in one.
    pub fields: Vec<String>,
    /// Every run has these flips too.
    pub with: Vec<Flip>,
}

/// What one run flips, all within one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// So many bits in a row, from every bit and at every site.
    Burst(usize),
    /// Bits that the scenario's seed picks. The runs are spread evenly over the frames.
    Random {
        /// The number of runs.
        runs: u64,
        /// The bits that each one flips.
        bits: usize,
        /// Each bit has a site of its own.
        scatter: bool,
    },
}

impl Default for Pattern {
    fn default() -> Self {
        Self::Burst(1)
    }
}

/// [`Faults`] in the terms of one reference.
#[derive(Debug)]
pub(crate) struct Plan<'a> {
    reference: &'a Reference,
    pattern: Pattern,
    /// A node, or `None` for the whole bus.
    sites: Vec<Option<NodeId>>,
    fields: Vec<Field>,
    with: Vec<Hit>,
    /// What a run chooses from: the first bit of a burst, or all the bits of a frame that may be drawn.
    choices: Vec<Vec<usize>>,
}

fn in_order<T: Ord>(items: impl Iterator<Item = Result<T, Error>>) -> Result<Vec<T>, Error> {
    let mut items = items.collect::<Result<Vec<_>, _>>()?;
    items.sort();
    items.dedup();
    Ok(items)
}

impl<'a> Plan<'a> {
    pub(crate) fn new(reference: &'a Reference, faults: &Faults) -> Result<Self, Error> {
        let named = faults
            .nodes
            .iter()
            .map(|name| reference.node(name).map(Some));
        let mut sites = in_order(named.chain(faults.bus.then_some(Ok(None))))?;
        if sites.is_empty() {
            sites.push(None);
            sites.extend(reference.nodes.iter().map(|node| Some(node.id)));
        }
        let mut plan = Self {
            reference,
            pattern: faults.pattern,
            sites,
            fields: in_order(faults.fields.iter().map(|name| field_named(name)))?,
            with: in_order(faults.with.iter().map(|flip| reference.hit(flip)))?,
            choices: Vec::new(),
        };
        plan.choices = plan.choices();
        if plan.choices.is_empty() || plan.runs() == 0 {
            let error = Error::new(format!("no frame of the scenario has room for {plan}"));
            return Err(error
                .with_help("flip at least one bit, and no more than a frame has in those fields"));
        }
        if plan.runs() > Campaign::MAX_RUNS {
            let cause = format!(
                "a campaign has at most {} runs, not {}",
                Campaign::MAX_RUNS,
                plan.runs()
            );
            return Err(
                Error::new(cause).with_help("shorten the scenario, or choose some nodes or fields")
            );
        }
        Ok(plan)
    }

    fn choices(&self) -> Vec<Vec<usize>> {
        let bits = &self.reference.bits;
        let wanted =
            |&bit: &usize| self.fields.is_empty() || self.fields.contains(&bits[bit].place.field);
        let frames = self.reference.frames.iter();
        match self.pattern {
            Pattern::Burst(0) | Pattern::Random { bits: 0, .. } => Vec::new(),
            Pattern::Burst(length) => {
                let starts =
                    frames.flat_map(|frame| frame.start..frame.end.saturating_sub(length - 1));
                starts.filter(wanted).map(|start| vec![start]).collect()
            }
            Pattern::Random { bits, .. } => {
                let drawable = frames.map(|frame| Vec::from_iter(frame.clone().filter(wanted)));
                drawable.filter(|frame| frame.len() >= bits).collect()
            }
        }
    }

    pub(crate) fn runs(&self) -> u64 {
        match self.pattern {
            Pattern::Burst(_) => (self.choices.len() * self.sites.len()) as u64,
            Pattern::Random { runs, .. } => runs,
        }
    }

    fn choice(&self, run: u64) -> &[usize] {
        &self.choices[(run * self.choices.len() as u64 / self.runs()) as usize]
    }

    /// The bits among which the hits of a run lie. Neither end falls as `run` rises.
    pub(crate) fn reach(&self, run: u64) -> RangeInclusive<usize> {
        let choice = self.choice(run);
        let (first, last) = match self.pattern {
            Pattern::Burst(length) => (choice[0], choice[0] + length - 1),
            Pattern::Random { .. } => (choice[0], choice[choice.len() - 1]),
        };
        let with = || self.with.iter().map(|hit| hit.bit);
        with().fold(first, usize::min)..=with().fold(last, usize::max)
    }

    /// The time at which those bits begin.
    pub(crate) fn origin(&self, run: u64) -> Time {
        self.reference.bits[*self.reach(run).start()].span.start
    }

    pub(crate) fn hits(&self, run: u64) -> Vec<Hit> {
        let choice = self.choice(run);
        let mut hits = match self.pattern {
            Pattern::Burst(length) => {
                let node = self.sites[run as usize % self.sites.len()];
                (choice[0]..choice[0] + length)
                    .map(|bit| Hit { bit, node })
                    .collect()
            }
            Pattern::Random { bits, scatter, .. } => self.draw(run, choice.to_vec(), bits, scatter),
        };
        for hit in &self.with {
            if !hits.contains(hit) {
                hits.push(*hit);
            }
        }
        hits
    }

    fn draw(&self, run: u64, mut left: Vec<usize>, bits: usize, scatter: bool) -> Vec<Hit> {
        let mut random = Random::new(self.reference.scenario.seed, ("flips", "", run as usize));
        let mut below = |end: usize| (random.fraction() * end as f64) as usize;
        let shared = self.sites[below(self.sites.len())];
        let hits = (0..bits).map(|_| {
            let bit = left.swap_remove(below(left.len()));
            let node = if scatter {
                self.sites[below(self.sites.len())]
            } else {
                shared
            };
            Hit { bit, node }
        });
        let mut hits = Vec::from_iter(hits);
        hits.sort();
        hits
    }
}

/// Plans that read the same have the same runs.
impl fmt::Display for Plan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pattern {
            Pattern::Burst(1) => write!(f, "every single bit"),
            Pattern::Burst(length) => write!(f, "every burst of {length} bits"),
            Pattern::Random {
                runs,
                bits,
                scatter,
            } => {
                let scattered = if scatter { "scattered " } else { "" };
                let plural = if bits == 1 { "" } else { "s" };
                write!(f, "{runs} draws of {bits} {scattered}bit{plural}")
            }
        }?;
        let nodes = &self.reference.nodes;
        let site = |site: &Option<NodeId>| {
            site.map_or("the whole bus".to_owned(), |node| {
                format!("{:?}", nodes[node.index()].name)
            })
        };
        let sites = self
            .sites
            .iter()
            .filter(|_| self.sites.len() <= nodes.len());
        for (word, names) in [
            (
                "in",
                Vec::from_iter(self.fields.iter().map(Field::to_string)),
            ),
            ("at", sites.map(site).collect()),
            (
                "with",
                self.with
                    .iter()
                    .map(|&hit| self.reference.flip(hit).to_string())
                    .collect(),
            ),
        ] {
            if !names.is_empty() {
                write!(f, " {word} {}", names.join(", "))?;
            }
        }
        Ok(())
    }
}
