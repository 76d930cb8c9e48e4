//! The summary of an IP network as text.

use std::fmt::{self, Display};

use canforge::sim::network::NetworkSummary;

use crate::console::Table;

/// Each table that has rows, and an empty line after it.
pub(super) fn text(network: &NetworkSummary) -> impl Display {
    let mut transfers = Table::new(&[
        "transfer from",
        "to",
        ">bytes",
        ">received",
        ">kB/s",
        "intact",
    ]);
    for row in &network.transfers {
        let goodput = format!("{:.2}", row.goodput_bytes_per_s / 1e3);
        let intact = if row.intact { "yes" } else { "no" };
        transfers.row(&[
            &row.from,
            &row.to,
            &row.bytes,
            &row.received,
            &goodput,
            &intact,
        ]);
    }
    let mut pings = Table::new(&["ping from", "to", ">sent", ">answered", ">max us"]);
    for row in &network.pings {
        let longest = (row.max_round_trip_us).map_or(String::new(), |micros| micros.to_string());
        pings.row(&[&row.from, &row.to, &row.sent, &row.answered, &longest]);
    }
    let mut ports = Table::new(&["switch", "port", "state"]);
    for row in &network.ports {
        ports.row(&[
            &row.switch,
            &row.lan.as_deref().unwrap_or("CAN"),
            &row.state,
        ]);
    }
    let mut links = Table::new(&[
        "datagrams of",
        ">sent",
        ">dropped",
        ">received",
        ">discarded",
        ">duplicates",
    ]);
    for row in &network.links {
        links.row(&[
            &row.node,
            &row.sent,
            &row.dropped,
            &row.received,
            &row.discarded,
            &row.duplicates,
        ]);
    }
    let tables = [transfers, pings, ports, links];
    fmt::from_fn(move |f| {
        let mut filled = tables.iter().filter(|table| table.has_rows());
        filled.try_for_each(|table| writeln!(f, "{table}"))
    })
}
