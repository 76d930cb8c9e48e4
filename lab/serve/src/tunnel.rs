//! Joins a TUN or TAP device of Linux to a LAN of the scenario.

use std::fs::File;
use std::io::{Read, Write};

use canforge_formats::{Error, quoted};
use canforge_sim::Run;
use canforge_sim::network::{Cable, Medium};
use canforge_sim::scenario::Scenario;
use canforge_stack::ip::cdlc::{MAX_PAYLOAD, MTU};

use crate::client::is_passing;
use crate::device::{self, Kind};
use crate::{Link, Notice};

const MOST_NAME_BYTES: usize = 15;
/// The rest waits in the kernel, so that a flood cannot stall the run.
const MOST_PER_POLL: usize = 64;

/// The [`Link`] to the kernel's own network stack. A device that it made goes away with it.
#[derive(Debug)]
pub struct Tunnel {
    name: String,
    lan: String,
    kind: Kind,
    file: File,
    /// `None` until the first poll.
    cable: Option<Cable>,
    has_warned: bool,
}

impl Tunnel {
    /// Opens or makes the device `name`: TAP for Ethernet, or TUN for IP.
    ///
    /// It leads to `lan`, which may be left out if `scenario` has just one of this medium.
    pub fn open(
        scenario: &Scenario,
        medium: Medium,
        name: &str,
        lan: Option<&str>,
    ) -> Result<Self, Error> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
        let starts_well = name.starts_with(|first: char| first.is_ascii_alphanumeric());
        if !starts_well || name.len() > MOST_NAME_BYTES || !name.bytes().all(is_plain) {
            let help = format!("take up to {MOST_NAME_BYTES} letters and digits, as forge0");
            return Err(
                Error::new(format!("{} is no name for a device", quoted(name))).with_help(help),
            );
        }
        let kind = match medium {
            Medium::Ethernet => Kind::Tap,
            Medium::Ip => Kind::Tun,
            _ => return Err(Error::new(format!("no device carries {medium:?}"))),
        };
        Ok(Self {
            lan: find_lan(scenario, medium, kind, lan)?,
            file: device::open(name, kind)?,
            name: name.to_owned(),
            kind,
            cable: None,
            has_warned: false,
        })
    }
}

impl Link for Tunnel {
    fn poll(&mut self, run: &mut Run<'_>, tell: &mut dyn FnMut(Notice)) -> Result<(), Error> {
        let name = &self.name;
        let cable = match &mut self.cable {
            Some(cable) => cable,
            none => {
                let lan = quoted(&self.lan);
                let cable = (run.plug(&self.lan))
                    .ok_or_else(|| Error::new(format!("the run has no LAN {lan}")))?;
                tell(Notice::News(format!(
                    "{name} leads to LAN {lan}\n  help: ip address add ADDRESS/PREFIX dev {name} && ip link set {name} up"
                )));
                none.insert(cable)
            }
        };
        let now = run.simulation().now();
        while let Some(bytes) = cable.receive(now) {
            // The kernel refuses what comes while the device is down, as an unplugged one would.
            let _ = self.file.write(&bytes);
        }
        let longest = match self.kind {
            Kind::Tap => MAX_PAYLOAD,
            Kind::Tun => MTU,
        };
        let mut bytes = [0; MAX_PAYLOAD + 1];
        for _ in 0..MOST_PER_POLL {
            match self.file.read(&mut bytes) {
                Ok(length) if length <= longest => cable.send(now, &bytes[..length]),
                Ok(_) if std::mem::replace(&mut self.has_warned, true) => {}
                Ok(_) => tell(Notice::Warning(format!(
                    "frames from {name} that are too long are dropped\n  help: ip link set {name} mtu {MTU}"
                ))),
                Err(error) if is_passing(&error) => break,
                Err(error) => return Err(Error::io("read the device", name, &error)),
            }
        }
        Ok(())
    }
}

fn find_lan(
    scenario: &Scenario,
    medium: Medium,
    kind: Kind,
    wanted: Option<&str>,
) -> Result<String, Error> {
    let lans = scenario.lans.iter().filter(|lan| lan.medium == medium);
    let names = Vec::from_iter(lans.map(|lan| lan.name.as_str()));
    let listed = Vec::from_iter(names.iter().map(|name| quoted(name))).join(", ");
    let device = kind.name().to_uppercase();
    let (cause, help) = match (wanted, &names[..]) {
        (None, &[name]) => return Ok(name.to_owned()),
        (Some(name), _) if names.contains(&name) => return Ok(name.to_owned()),
        (_, []) => (
            format!("the scenario has no LAN for a {device} device"),
            match kind {
                Kind::Tap => "add a [[lan]] to a switch or router, as in the example ip-switch",
                Kind::Tun => {
                    "add a [[lan]] with medium = \"ip\" to a router, as in the example ip-router"
                }
            },
        ),
        _ => (
            format!("the LANs for a {device} device are {listed}"),
            "name one of them, as DEVICE=LAN",
        ),
    };
    Err(Error::new(cause).with_help(help))
}
