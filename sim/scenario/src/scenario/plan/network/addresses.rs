//! Hands out the CAN, MAC and IP addresses of a network, each once.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use canforge_formats::quoted;
use canforge_stack::Mode;
use canforge_stack::ip::cdlc::{Format, Mapping, Station};
use canforge_stack::ip::smoltcp::wire::{EthernetAddress as Mac, Ipv4Cidr};

use crate::scenario::problem::{Checked, Problem};
use crate::scenario::{NodePlan, Scenario};

#[derive(Default)]
pub(super) struct AddressBook {
    pub(super) mapping: Mapping,
    format: Format,
    /// The owner of each CAN address and each IP address.
    stations: HashMap<u8, String>,
    addresses: HashMap<Ipv4Addr, String>,
    macs: u32,
}

impl AddressBook {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let network = scenario.network.clone().unwrap_or_default();
        let brs = scenario.bus.data_bitrate.is_some();
        let mut book = Self::default();
        if network.extended {
            book.mapping = Mapping::Extended;
        }
        if network.fd.unwrap_or(brs) {
            book.format = Format::Fd { brs };
        }
        book
    }

    pub(super) fn new_mac(&mut self) -> Mac {
        self.macs += 1;
        let [.., a, b, c] = self.macs.to_be_bytes();
        Mac([0x02, 0, 0, a, b, c])
    }

    /// Gives `name` an IP address.
    pub(super) fn claim(
        &mut self,
        name: &str,
        subnet: Ipv4Cidr,
        gateway: Option<Ipv4Addr>,
    ) -> Checked {
        let is_host = |ip: Ipv4Addr| {
            let is_edge = (subnet.broadcast())
                .is_some_and(|last| ip == last || ip == subnet.network().address());
            subnet.contains_addr(&ip)
                && !is_edge
                && (1..224).contains(&ip.octets()[0])
                && !ip.is_loopback()
        };
        for (key, ip) in [("address", Some(subnet.address())), ("gateway", gateway)] {
            if let Some(ip) = ip.filter(|&ip| !is_host(ip)) {
                let cause = format!("{ip} is no address for a host in {}", subnet.network());
                return Err(Problem::new(
                    key,
                    cause,
                    "take a unicast address between the subnet's first and last",
                ));
            }
        }
        let ip = subnet.address();
        (self.addresses.insert(ip, name.to_owned()))
            .map_or(Ok(()), |owner| Err(taken("address", ip, &owner)))
    }

    /// Gives `node` a CAN address.
    pub(super) fn station(&mut self, key: &str, node: &NodePlan, address: u32) -> Checked<Station> {
        if self.format != Format::Classic && !node.mode.contains(Mode::FD) {
            let cause = format!(
                "the fragments are FD frames, and node {} has no FD",
                quoted(&node.settings.name)
            );
            return Err(Problem::new(key, cause, "set fd = false in [network]"));
        }
        let address = u8::try_from(address).unwrap_or(u8::MAX);
        let station = Station::new(self.mapping, address, self.format).map_err(|error| {
            Problem::new(
                key,
                error,
                "take a lower one; extended = true in [network] gives 0 to 126",
            )
        })?;
        match self.stations.insert(address, node.settings.name.clone()) {
            Some(owner) => Err(taken(key, format_args!("CAN address {address}"), &owner)),
            None => Ok(station),
        }
    }
}

fn taken(key: &str, address: impl std::fmt::Display, owner: &str) -> Problem {
    Problem::new(
        key,
        format!("{address} belongs to {} already", quoted(owner)),
        "change one of them",
    )
}
