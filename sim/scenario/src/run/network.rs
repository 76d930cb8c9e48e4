//! The ways into the IP network of a run.

use std::io::Write;

use super::Run;
use crate::Error;
use crate::network::{Cable, NetworkSummary, Pcap};

impl<'a> Run<'a> {
    /// What has come of the IP network so far, if the scenario has one.
    pub fn network(&self) -> Option<NetworkSummary> {
        self.network.summary()
    }

    /// A new connection to the LAN that has this name.
    pub fn plug(&mut self, lan: &str) -> Option<Cable> {
        let lan = self.network.lans.iter().find(|other| other.name == lan)?;
        self.network.parts.forget();
        Some(lan.plug())
    }

    /// Writes each datagram on the bus to `out`, as an Ethernet frame in a pcap file.
    pub fn record_datagrams(&mut self, out: impl Write + 'a) -> Result<(), Error> {
        let mut pcap = Pcap::new(out, self.network.mapping).map_err(Error::Log)?;
        self.simulation.on_frame(move |seen| pcap.write(seen));
        Ok(())
    }
}
