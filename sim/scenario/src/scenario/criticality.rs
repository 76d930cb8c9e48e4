//! `criticality` in `[[node.message]]`.

use std::collections::BTreeMap;

use canforge_formats::{Error, quoted};
use canforge_stack::mrmc::{Aneft, Criticality};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::notation::{self, Notation};

impl Notation for Criticality {
    const EXPECTED: &str = "\"high\", \"none\", or \"low:2\" for 2 error flags at most";

    fn read(text: &str) -> Result<Self, Error> {
        let aneft = text.strip_prefix("low:").map(|rest| rest.trim().parse());
        match (text, aneft) {
            ("high", _) => Ok(Self::High),
            ("none", _) => Ok(Self::NonCritical),
            (_, Some(Ok(aneft))) => Self::low(aneft).map_err(|cause| {
                Error::new(cause).with_help(format!("write low:0 to low:{}, or high", Aneft::MAX))
            }),
            _ => Err(Error::new(format!("{} is no criticality", quoted(text)))
                .with_help(format!("write {}", Self::EXPECTED))),
        }
    }

    fn write(&self) -> String {
        match self {
            Self::High => "high".to_owned(),
            Self::Low(aneft) => format!("low:{}", aneft.get()),
            Self::NonCritical => "none".to_owned(),
        }
    }
}

/// Reads `high`, `none`, or `low:2` for an ANEFT of 2.
pub fn parse_criticality(text: &str) -> Result<Criticality, Error> {
    Criticality::read(text)
}

#[derive(Deserialize)]
#[serde(transparent)]
struct Written(#[serde(with = "notation")] Criticality);

type ByNode = BTreeMap<String, Criticality>;

pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<ByNode, D::Error> {
    let written = BTreeMap::<String, Written>::deserialize(from)?.into_iter();
    Ok(written.map(|(node, level)| (node, level.0)).collect())
}

pub(super) fn serialize<S: Serializer>(levels: &ByNode, to: S) -> Result<S::Ok, S::Error> {
    BTreeMap::from_iter(levels.iter().map(|(node, level)| (node, level.write()))).serialize(to)
}
