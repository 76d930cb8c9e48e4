//! IP and Ethernet over CAN, on the RTL.

mod refusals;
mod topologies;
mod transfers;

use canforge_sim::network::NetworkSummary;

use crate::support::{scenario, summary};

/// Eight clocks in a bit, which halves the cost of a run.
const CHEAP: &str = "clock = '4M'\nsample_point = 75\npreset = 'classic'\n";

fn network(duration: &str, rest: &str) -> NetworkSummary {
    summary(&scenario(duration, rest)).network.unwrap()
}

/// A host with a static address, and `more` in its `[node.ip]`.
fn host(number: u8, more: &str) -> String {
    format!("[[node]]\nname = 'n{number}'\n[node.ip]\naddress = '10.0.0.{number}/27'\n{more}\n")
}

#[track_caller]
fn assert_all_arrived(network: &NetworkSummary, transfers: usize, pings: usize) {
    let intact = network.transfers.iter().filter(|transfer| transfer.intact);
    let answered = network
        .pings
        .iter()
        .filter(|ping| ping.sent > 0 && ping.answered == ping.sent);
    assert_eq!(
        (intact.count(), answered.count()),
        (transfers, pings),
        "{network:#?}"
    );
}
