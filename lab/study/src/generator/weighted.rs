//! Lists of values with weights, and draws from them.

use std::str::FromStr;

use canforge_formats::{Error, parse_period, quoted};
use canforge_sim::scenario::parse_criticality;
use canforge_sim::{Random, Time};
use canforge_stack::Frame;
use canforge_stack::mrmc::Criticality;

/// Values with their weights, written `10ms=2,20ms=5`. A weight of 1 can be left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Weighted<T>(Vec<(T, u32)>);

impl<T: Copy> Weighted<T> {
    fn parse(text: &str, value: impl Fn(&str) -> Result<T, Error>) -> Result<Self, Error> {
        let entry = |entry: &str| {
            let (name, weight) = entry.split_once('=').unwrap_or((entry, "1"));
            match weight.trim().parse() {
                Ok(weight @ 1..) => Ok((value(name.trim())?, weight)),
                _ => Err(Error::new(format!("{} is no weight", quoted(weight)))
                    .with_help("a weight is a whole number from 1")),
            }
        };
        text.split(',')
            .map(entry)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub(super) fn draw(&self, random: &mut Random) -> T {
        let total: f64 = self.0.iter().map(|&(_, weight)| f64::from(weight)).sum();
        let mut left = random.fraction() * total;
        let drawn = self.0.iter().find(|&&(_, weight)| {
            left -= f64::from(weight);
            left < 0.0
        });
        drawn.unwrap_or(&self.0[0]).0
    }
}

impl FromStr for Weighted<Time> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, |period| parse_period(period).map(Time::from_nanos))
    }
}

impl FromStr for Weighted<usize> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, |length| match length.parse() {
            Ok(bytes @ 0..=Frame::MAX_CLASSIC_BYTES) => Ok(bytes),
            _ => Err(Error::new(format!("{} is no length", quoted(length)))
                .with_help("a classic frame has 0 to 8 bytes")),
        })
    }
}

impl FromStr for Weighted<Criticality> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, parse_criticality)
    }
}

#[test]
fn draws_follow_their_weights() {
    let lengths: Weighted<usize> = "1=3, 8".parse().unwrap();
    let mut random = Random::new(0, ("test", "", 0));
    let long = (0..4000).filter(|_| lengths.draw(&mut random) == 8).count();
    assert!((900..1100).contains(&long), "{long}");
}
