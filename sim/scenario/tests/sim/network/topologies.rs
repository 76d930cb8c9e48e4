//! Routers and switches between the bus and LANs.

use canforge_sim::scenario::Scenario;
use canforge_sim::{Engines, Run, Time};

use super::{CHEAP, assert_all_arrived, network};
use crate::support::{scenario, summary};

/// The hosts of the paper's section 5.3: two IoC nodes, two EoC nodes and two on Ethernet. Each sends to each other.
fn mixed_hosts(start_ms: u32) -> String {
    let host = |own: u32| {
        // smoltcp asks for one address a second.
        let others = (1..=6).filter(|&other| other != own);
        let targets = others.map(|other| {
            format!(
                "to = '192.168.1.{other}', start = '{}ms'",
                start_ms + 1100 * other + 50 * own
            )
        });
        let (pings, sends): (String, String) = targets
            .map(|to| (format!("{{ {to} }},"), format!("{{ {to}, bytes = 100 }},")))
            .unzip();
        let table = match own {
            1..=4 => {
                let link = if own <= 2 { "aoc" } else { "eoc" };
                format!(
                    "[[node]]\nname = '{link}{own}'\n[node.ip]\nlink = '{link}'\ncan_address = {}",
                    20 - own
                )
            }
            _ => "[[lan.host]]".to_owned(),
        };
        format!("{table}\naddress = '192.168.1.{own}/24'\nping = [{pings}]\nsend = [{sends}]\n")
    };
    String::from_iter((1..=6).map(host))
}

/// Switches whose CAN addresses count from 1.
fn switches(copies: u8, more: &str) -> String {
    format!(
        "[[lan]]\nname = 'office'\n[[node]]\nname = 's'\ncopies = {copies}\n[node.switch]\ncan_address = 1\nlans = ['office']\n{more}\n"
    )
}

#[test]
fn every_kind_of_node_reaches_every_other_through_a_layer_3_switch() {
    let switch = switches(1, "layer3 = true\nspanning_tree = false");
    assert_all_arrived(
        &network("9s", &[CHEAP, &switch, &mixed_hosts(0)].concat()),
        30,
        30,
    );
}

#[test]
#[ignore = "simulates 7 FD nodes for seconds"]
fn they_do_so_too_in_a_loop_of_switches_with_extended_fd_fragments() {
    let settings = "data_bitrate = '1M'\n[network]\nextended = true\n";
    let network = network(
        "10s",
        &[
            settings,
            &switches(3, "layer3 = true\nhello = '100ms'"),
            &mixed_hosts(1000),
        ]
        .concat(),
    );
    assert_all_arrived(&network, 30, 30);
}

fn looped(more: &str) -> Scenario {
    let hosts = "[[lan.host]]\naddress = '10.0.0.1/24'\nping = [{ to = '10.0.0.2', start = '700ms', count = 3, period = '50ms' }]\n\
        [[node]]\nname = 'ecu'\nip = { link = 'eoc', can_address = 9, address = '10.0.0.2/24' }\n";
    scenario("900ms", &[CHEAP, &switches(3, more), hosts].concat())
}

#[test]
fn a_loop_of_switches_converges_with_no_storm() {
    let calm = summary(&looped("hello = '40ms'"));
    let network = calm.network.unwrap();
    assert_all_arrived(&network, 0, 1);
    let blocked = network
        .ports
        .iter()
        .filter(|port| port.state != "forwarding");
    let blocked =
        Vec::from_iter(blocked.map(|port| (&*port.switch, port.lan.is_none(), port.state)));
    assert_eq!(
        blocked,
        [("s1", true, "blocking"), ("s2", true, "blocking")]
    );
    assert!(calm.bus_load < 0.1, "{}", calm.bus_load);

    // Without the tree, the first request fills the last 200 ms.
    let stormy = summary(&looped("spanning_tree = false"));
    assert!(stormy.bus_load > 0.21, "{}", stormy.bus_load);
}

#[test]
fn a_router_joins_each_kind_of_link_to_each_kind_of_lan() {
    for (link, medium) in [("static", "ethernet"), ("aoc", "ip"), ("eoc", "ethernet")] {
        let node = |number: u8, more: &str| {
            let can = if link == "static" {
                String::new()
            } else {
                format!("can_address = {}", number + 7)
            };
            format!(
                "[[node]]\nname = 'n{number}'\n[node.ip]\nlink = '{link}'\n{can}\naddress = '10.0.0.{number}/27'\n{more}\n"
            )
        };
        let lan = format!(
            "[[lan]]\nname = 'up'\nmedium = '{medium}'\n[[lan.host]]\naddress = '10.1.0.2/24'\ngateway = '10.1.0.1'\n\
             ping = [{{ to = '10.0.0.2', size = 1472 }}, {{ to = '10.0.0.1' }}]\n"
        );
        let router = node(1, "uplink = { lan = 'up', address = '10.1.0.1/24' }");
        let host = node(
            2,
            "gateway = '10.0.0.1'\nsend = [{ to = '10.1.0.2', bytes = 2000, start = '120ms' }]",
        );
        assert_all_arrived(
            &network("250ms", &[CHEAP, &lan, &router, &host].concat()),
            1,
            2,
        );
    }
}

#[test]
fn a_network_reads_back_from_its_file_and_ignores_the_steps_of_its_run() {
    let scenario = Scenario::parse(
        "example",
        include_str!("../../../../../examples/ip-switch.toml"),
    )
    .unwrap();
    assert_eq!(
        Scenario::parse("again", &scenario.to_toml().unwrap()).unwrap(),
        scenario
    );
    let mut run = Run::new(&scenario, Engines::default()).unwrap();
    for step in 0..3000 {
        run.run_until(Time::from_micros(333 * step)).unwrap();
    }
    let stepped = run.finish().unwrap();
    assert_all_arrived(stepped.network.as_ref().unwrap(), 1, 1);
    assert_eq!(stepped, summary(&scenario));
}
