//! Scenarios that are built in code.

use canforge_sim::Time;
use canforge_sim::scenario::{
    HostSpec, LanSpec, NodeSpec, PingSpec, Scenario, SlotSpec, TransferSpec, UplinkSpec,
};
use canforge_sim::stack::SamplePoint;
use canforge_sim::stack::xr::SlotKind;

use crate::support::scenario;

#[test]
fn the_constructors_give_the_defaults_of_a_file() {
    let address = |text: &str| text.parse().unwrap();
    let mut slot = SlotSpec::new(0x200, SlotKind::Shared, 4, 8);
    slot.reply = Some(5.into());
    let mut router = HostSpec::new(address("10.0.0.1/27"));
    router.uplink = Some(UplinkSpec::new("up", address("10.1.0.1/24")));
    let mut node = NodeSpec::new("a");
    (node.slots, node.ip) = (vec![slot], Some(router));
    let mut lan = LanSpec::default();
    lan.name = "up".to_owned();
    lan.hosts = Vec::from(["10.1.0.2/24", "10.1.0.3/24"].map(|it| HostSpec::new(address(it))));
    lan.hosts[0].pings = vec![PingSpec::new([10, 1, 0, 1].into())];
    lan.hosts[0].transfers = vec![TransferSpec::new([10, 1, 0, 3].into(), 100)];
    let mut built = Scenario::new(500_000, Time::from_secs(1));
    (built.nodes, built.lans) = (vec![node], vec![lan]);

    let text = "
        [[node]]
        name = 'a'
        slot = [{ id = 0x200, kind = 'shared', first_bit = 4, bits = 8, reply = 5 }]
        ip = { address = '10.0.0.1/27', uplink = { lan = 'up', address = '10.1.0.1/24' } }
        [[lan]]
        name = 'up'
        [[lan.host]]
        address = '10.1.0.2/24'
        ping = [{ to = '10.1.0.1' }]
        send = [{ to = '10.1.0.3', bytes = 100 }]
        [[lan.host]]
        address = '10.1.0.3/24'";
    assert_eq!(built, scenario("1s", text));
}

#[test]
fn awkward_numbers_read_back_from_the_file() {
    let mut built = Scenario::new(83_333, Time::from_picos(1_000_000_001));
    built.seed = u64::MAX;
    built.bus.clock = Some(83_333 * 48);
    built.bus.sample_point = SamplePoint::from_permille(833);
    built.nodes = vec![NodeSpec::new("a")];
    let text = built.to_toml().unwrap();
    assert_eq!(Scenario::parse("copy", &text), Ok(built));
}
