//! `[network]`, `[node.ip]`, `[node.switch]` and `[[lan]]`.

use std::net::Ipv4Addr;

use canforge_formats::{Error, quoted};
use canforge_stack::ip::smoltcp::wire::Ipv4Cidr;
use serde::{Deserialize, Serialize};

use super::notation::{self, Notation, is_default};
use crate::Time;
use crate::network::Medium;

/// `[network]`: what the IP nodes of a bus have in common.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table, written [network]")]
#[non_exhaustive]
pub struct NetworkSpec {
    /// Fragments have 29-bit identifiers, which leave CANopen's alone.
    #[serde(default, skip_serializing_if = "is_default")]
    pub extended: bool,
    /// Fragments are FD frames; by default, if the bus has a data bit rate.
    pub fd: Option<bool>,
}

/// How a node carries IP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LinkKind {
    /// IP over CAN, with the host number as the CAN address.
    #[default]
    Static,
    /// IP over CAN, with ARP over CAN.
    Aoc,
    /// Ethernet over CAN.
    Eoc,
}

/// `[node.ip]` or `[[lan.host]]`: an IP host, or with an uplink a router.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table, written [node.ip] or [[lan.host]]"
)]
#[non_exhaustive]
pub struct HostSpec {
    /// The name of a host on a LAN; by default its address.
    pub name: Option<String>,
    /// Its address and subnet.
    #[serde(with = "notation")]
    pub address: Ipv4Cidr,
    /// The router for other subnets.
    #[serde(default, with = "notation::optional")]
    pub gateway: Option<Ipv4Addr>,
    /// How a CAN node carries IP.
    pub link: Option<LinkKind>,
    /// Its CAN address, unless the link is static.
    pub can_address: Option<u8>,
    /// The most bytes in a TCP segment.
    pub mss: Option<usize>,
    /// It serves a web page on port 80.
    #[serde(default, skip_serializing_if = "is_default")]
    pub web: bool,
    /// Whom it pings.
    #[serde(default, rename = "ping", skip_serializing_if = "is_default")]
    pub pings: Vec<PingSpec>,
    /// What it sends by TCP.
    #[serde(default, rename = "send", skip_serializing_if = "is_default")]
    pub transfers: Vec<TransferSpec>,
    /// Makes a CAN node a router to this LAN.
    pub uplink: Option<UplinkSpec>,
}

impl HostSpec {
    /// The longest TCP segment.
    pub(super) const MAX_MSS: usize = 1460;
    /// The least that fills the smallest MTU of IPv4.
    pub(super) const MIN_MSS: usize = 28;

    /// A host that only answers pings.
    pub fn new(address: Ipv4Cidr) -> Self {
        Self {
            name: None,
            address,
            gateway: None,
            link: None,
            can_address: None,
            mss: None,
            web: false,
            pings: Vec::new(),
            transfers: Vec::new(),
            uplink: None,
        }
    }
}

/// A series of echo requests.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a ping such as { to = \"10.0.0.2\" }"
)]
#[non_exhaustive]
pub struct PingSpec {
    /// Their destination.
    #[serde(with = "notation")]
    pub to: Ipv4Addr,
    /// The bytes of data in each.
    pub size: Option<usize>,
    /// How many there are.
    pub count: Option<u16>,
    /// When the first leaves.
    #[serde(default, skip_serializing_if = "is_default")]
    pub start: Time,
    /// The time from one to the next.
    pub period: Option<Time>,
}

impl PingSpec {
    /// One request, at once.
    pub fn new(to: Ipv4Addr) -> Self {
        Self {
            to,
            size: None,
            count: None,
            start: Time::ZERO,
            period: None,
        }
    }
}

/// A TCP transfer of random bytes to another host of the scenario, which checks them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a transfer such as { to = \"10.0.0.2\", bytes = 1000 }"
)]
#[non_exhaustive]
pub struct TransferSpec {
    /// The receiver.
    #[serde(with = "notation")]
    pub to: Ipv4Addr,
    /// How much is sent.
    pub bytes: u64,
    /// The bytes of one write. The next follows when they are acknowledged. By default, 8 segments.
    pub chunk: Option<usize>,
    /// When it connects.
    #[serde(default, skip_serializing_if = "is_default")]
    pub start: Time,
}

impl TransferSpec {
    /// A transfer that starts at once.
    pub fn new(to: Ipv4Addr, bytes: u64) -> Self {
        Self {
            to,
            bytes,
            chunk: None,
            start: Time::ZERO,
        }
    }
}

/// The other side of a router.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with lan and address")]
#[non_exhaustive]
pub struct UplinkSpec {
    /// The name of the LAN.
    pub lan: String,
    /// The router's address there.
    #[serde(with = "notation")]
    pub address: Ipv4Cidr,
    /// The next router there.
    #[serde(default, with = "notation::optional")]
    pub gateway: Option<Ipv4Addr>,
}

impl UplinkSpec {
    /// An uplink with no further router.
    pub fn new(lan: impl Into<String>, address: Ipv4Cidr) -> Self {
        Self {
            lan: lan.into(),
            address,
            gateway: None,
        }
    }
}

/// `[node.switch]`: a C-switch between the bus and some LANs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table, written [node.switch]")]
#[non_exhaustive]
pub struct SwitchSpec {
    /// Its CAN address.
    pub can_address: u8,
    /// The LAN of each Ethernet port.
    pub lans: Vec<String>,
    /// It joins IoC nodes to the subnet.
    #[serde(default, skip_serializing_if = "is_default")]
    pub layer3: bool,
    /// The subnet's router, to which a layer-3 switch gives IoC datagrams for other subnets.
    #[serde(default, with = "notation::optional")]
    pub gateway: Option<Ipv4Cidr>,
    /// Whether it runs the spanning tree, as is the default.
    pub spanning_tree: Option<bool>,
    /// The hello time. Ports forward after 15 times that.
    pub hello: Option<Time>,
    /// The lowest becomes the root.
    pub priority: Option<u16>,
    /// How long it remembers an address.
    pub ageing: Option<Time>,
}

/// `[[lan]]`: a link beside the bus.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table, written [[lan]]")]
#[non_exhaustive]
pub struct LanSpec {
    /// Its name.
    pub name: String,
    /// What it carries.
    #[serde(default, skip_serializing_if = "is_default")]
    pub medium: Medium,
    /// The hosts on it.
    #[serde(default, rename = "host", skip_serializing_if = "is_default")]
    pub hosts: Vec<HostSpec>,
}

impl Notation for Ipv4Addr {
    const EXPECTED: &str = "an address such as \"10.0.0.2\"";

    fn read(text: &str) -> Result<Self, Error> {
        text.parse().map_err(|_| {
            Error::new(format!("{} is no IPv4 address", quoted(text)))
                .with_help("write it as \"10.0.0.2\"")
        })
    }

    fn write(&self) -> String {
        self.to_string()
    }
}

impl Notation for Ipv4Cidr {
    const EXPECTED: &str = "an address with its prefix, such as \"10.0.0.2/27\"";

    fn read(text: &str) -> Result<Self, Error> {
        let parts = text.split_once('/').and_then(|(address, prefix)| {
            let prefix = prefix.parse().ok().filter(|&prefix| prefix <= 32)?;
            Some(Self::new(address.parse().ok()?, prefix))
        });
        parts.ok_or_else(|| {
            Error::new(format!("{} is no IPv4 address with a prefix", quoted(text)))
                .with_help("write it as \"10.0.0.2/27\"")
        })
    }

    fn write(&self) -> String {
        self.to_string()
    }
}
