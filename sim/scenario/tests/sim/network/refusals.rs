//! A bad network names its line, cause and remedy.

use canforge_sim::scenario::Scenario;

use super::host;
use crate::support::file;

/// `rest` is refused with `words`, at the last line that starts with `start`.
#[track_caller]
fn refuse(rest: &str, start: &str, words: &str) {
    let text = file("1ms", rest);
    let error = Scenario::parse("bus.toml", &text).expect_err(rest);
    assert!(
        error.to_string().contains(words),
        "{words:?} is not in: {error}"
    );
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| line.starts_with(start));
    assert_eq!(
        error.line(),
        lines.last().map(|(number, _)| number),
        "{error}"
    );
}

#[test]
fn a_bad_address() {
    for (address, words) in [
        ("10.0.0.1", "no IPv4 address with a prefix"),
        ("10.0.0.1/33", "no IPv4 address with a prefix"),
        ("10.0.0.1/24", "need a /27"),
        ("10.0.0.31/27", "no address for a host"),
        ("224.0.0.1/27", "no address for a host"),
    ] {
        refuse(
            &host(1, "").replace("10.0.0.1/27", address),
            "address",
            words,
        );
    }
    refuse(
        &host(1, "gateway = '10.0.1.1'"),
        "gateway",
        "no address for a host in 10.0.0.0/27",
    );
    refuse(&host(1, "link = 'aoc'"), "link", "needs a CAN address");
    refuse(
        &host(1, "link = 'eoc'\ncan_address = 31"),
        "can_address",
        "from 0 to 30",
    );
    refuse(
        &(host(1, "") + &host(2, "link = 'aoc'\ncan_address = 1")),
        "can_address",
        "belongs to \"n1\"",
    );
    refuse(
        &(host(1, "") + &host(1, "").replace("n1", "x")),
        "address",
        "belongs to \"n1\"",
    );
}

#[test]
fn a_bad_program() {
    refuse(&host(1, "mss = 1461"), "mss", "from 28 to 1460");
    refuse(
        &host(1, "ping = [{ to = '10.9.0.1' }]"),
        "ping",
        "give this host a gateway",
    );
    refuse(
        &host(1, "ping = [{ to = '10.0.0.2', size = 1473 }]"),
        "ping",
        "to 1472",
    );
    refuse(
        &host(1, "send = [{ to = '10.0.0.2', bytes = 1 }]"),
        "send",
        "no host has the address",
    );
    refuse(
        &host(1, "[[node.message]]\nframe = '400#'\nat = '0ms'"),
        "frame",
        "belongs to the network",
    );
}

#[test]
fn a_bad_lan() {
    let switch = "[[node]]\nname = 's'\n[node.switch]\ncan_address = 1\nlans = ['office']\n";
    refuse(switch, "lans", "add [[lan]]");
    let link = "[[lan]]\nname = 'up'\nmedium = 'ip'\nhost = [{ address = '10.1.0.2/24' }, { address = '10.1.0.3/24' }]\n";
    let router = host(1, "uplink = { lan = 'up', address = '10.1.0.1/24' }");
    refuse(&(router + link), "medium", "only two ends");
    refuse(
        &format!("[[lan]]\nname = 'ofice'\n{switch}"),
        "lans",
        "did you mean \"ofice\"",
    );
    refuse(
        &format!("[[lan]]\nname = 'office'\nmedium = 'ip'\n{switch}"),
        "lans",
        "carries no Ethernet",
    );
    refuse(
        &(host(1, "") + "[[lan]]\nname = 'far'"),
        "name",
        "nothing joins LAN \"far\"",
    );
}
