//! One flipped bit, how it is written, and where it lies in the reference.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use canforge_driver::Field;
use canforge_formats::{Error, quoted};
use canforge_sim::scenario::unknown;
use canforge_sim::{NodeId, Place};
use serde::{Deserialize, Serialize};

use crate::Reference;
use crate::reference::Hit;

/// One inverted bit, written `FRAME:FIELD.BIT@NODE`.
///
/// `2:eof.5@dash` is EOF bit 5 of the second frame, at the `can_rx` of node `dash`. Without `@NODE` it is on the whole
/// bus. `2:data.3s` is the stuff bit before data bit 3.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Flip {
    pub(crate) frame: u32,
    pub(crate) place: Place,
    pub(crate) node: Option<Arc<str>>,
}

impl Flip {
    /// The number of its frame among those of the reference run, from 1.
    pub fn frame(&self) -> u32 {
        self.frame
    }

    /// Its bit in that frame.
    pub fn place(&self) -> Place {
        self.place
    }

    /// The one node that it reaches, unless it is on the whole bus.
    pub fn node(&self) -> Option<&str> {
        self.node.as_deref()
    }

    /// As it is written, less the frame.
    pub(crate) fn in_any_frame(&self) -> String {
        let stuff = if self.place.stuff { "s" } else { "" };
        let node = self.node().map_or(String::new(), |node| format!("@{node}"));
        format!("{}.{}{stuff}{node}", self.place.field, self.place.bit)
    }
}

impl Reference {
    pub(crate) fn node(&self, name: &str) -> Result<NodeId, Error> {
        let found = self.nodes.iter().find(|node| *node.name == *name);
        let names = self.nodes.iter().map(|node| &*node.name);
        found
            .map(|node| node.id)
            .ok_or_else(|| unknown("node", name, names))
    }

    pub(crate) fn flip(&self, hit: Hit) -> Flip {
        Flip {
            frame: self.frames.partition_point(|frame| frame.start <= hit.bit) as u32,
            place: self.bits[hit.bit].place,
            node: hit
                .node
                .map(|node| Arc::clone(&self.nodes[node.index()].name)),
        }
    }

    pub(crate) fn hit(&self, flip: &Flip) -> Result<Hit, Error> {
        let Flip { frame, place, .. } = *flip;
        let bits = (frame as usize)
            .checked_sub(1)
            .and_then(|index| self.frames.get(index));
        let bits = bits.ok_or_else(|| {
            let help = format!("the scenario's frames run from 1 to {}", self.frames.len());
            Error::new(format!("there is no frame {frame} for the flip {flip}")).with_help(help)
        })?;
        let bit = bits
            .clone()
            .find(|&bit| self.bits[bit].place == place)
            .ok_or_else(|| {
                let mut places = self.bits[bits.clone()].iter().map(|bit| bit.place);
                let help = match places.rfind(|other| other.field == place.field) {
                    Some(last) if place.bit <= last.bit => {
                        "no stuff bit comes before that bit".to_owned()
                    }
                    Some(last) => format!("its {} field has bits 0 to {}", place.field, last.bit),
                    None => format!("it has no {} field", place.field),
                };
                Error::new(format!("frame {frame} has no bit for the flip {flip}")).with_help(help)
            })?;
        Ok(Hit {
            bit,
            node: flip.node().map(|name| self.node(name)).transpose()?,
        })
    }
}

pub(crate) fn field_named(name: &str) -> Result<Field, Error> {
    let fields = || Field::ALL.iter().copied();
    let found = fields().find(|field| field.name() == name);
    found.ok_or_else(|| unknown("field", name, fields().map(|field| field.name())))
}

impl fmt::Display for Flip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.frame, self.in_any_frame())
    }
}

impl FromStr for Flip {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let malformed = || {
            Error::new(format!("{} is no flip", quoted(text))).with_help(
                "write FRAME:FIELD.BIT@NODE, as 1:eof.5@dash, or 1:eof.5 for the whole bus",
            )
        };
        let (bit, node) = text
            .split_once('@')
            .map_or((text, None), |(bit, node)| (bit, Some(node)));
        let (frame, bit) = bit.split_once(':').ok_or_else(malformed)?;
        let (field, bit) = bit.split_once('.').unwrap_or((bit, "0"));
        let (field, stuff) = (field_named(field)?, bit.strip_suffix('s'));
        let number = stuff.unwrap_or(bit).parse().map_err(|_| malformed())?;
        Ok(Self {
            frame: frame.parse().map_err(|_| malformed())?,
            place: match stuff {
                Some(_) => Place::stuff_before(field, number),
                None => Place::bit(field, number),
            },
            node: node.map(Arc::from),
        })
    }
}

impl From<Flip> for String {
    fn from(flip: Flip) -> Self {
        flip.to_string()
    }
}

impl TryFrom<String> for Flip {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
            .map_err(|error: Error| error.cause().to_owned())
    }
}
