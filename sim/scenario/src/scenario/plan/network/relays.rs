//! Checks and builds the routers and switches of a network.

use canforge_formats::quoted;
use canforge_stack::ip::cdlc::Station;
use canforge_stack::ip::smoltcp::time::Duration;
use canforge_stack::ip::switch::{MAX_PORTS, Settings};
use canforge_stack::ip::{Router, Side};

use super::Builder;
use crate::Time;
use crate::network::{Device, Medium, RouterPart, SwitchPart};
use crate::scenario::NodePlan;
use crate::scenario::problem::{Checked, Problem, in_range, needless, under, unknown};
use crate::scenario::{HostSpec, SwitchSpec, UplinkSpec};

impl Builder<'_> {
    pub(super) fn add_router(
        &mut self,
        number: usize,
        name: &str,
        (spec, side, device): (&HostSpec, Side, Device),
        uplink: &UplinkSpec,
    ) -> Checked {
        for (key, given) in [
            ("mss", spec.mss.is_some()),
            ("web", spec.web),
            ("ping", !spec.pings.is_empty()),
            ("send", !spec.transfers.is_empty()),
        ] {
            needless(key, given, "in a router")?;
        }
        let lan = self.join("uplink.lan", &uplink.lan, number)?;
        let far = self.lan_side(name, lan, uplink.address, uplink.gateway);
        let far = far.map_err(under("uplink"))?;
        let part = RouterPart {
            name: name.to_owned(),
            router: Router::new([side, far]),
            device: device.buffering(),
            uplink: self.network.lans[lan].plug().into(),
        };
        self.network.add(number, Box::new(part));
        Ok(())
    }

    pub(super) fn add_switch(
        &mut self,
        number: usize,
        node: &NodePlan,
        spec: &SwitchSpec,
        copy: u32,
    ) -> Checked<Station> {
        let station = self
            .book
            .station("can_address", node, u32::from(spec.can_address) + copy)?;
        let has_tree = spec.spanning_tree.unwrap_or(true);
        needless(
            "hello",
            spec.hello.is_some() && !has_tree,
            "without a spanning tree",
        )?;
        needless(
            "priority",
            spec.priority.is_some() && !has_tree,
            "without a spanning tree",
        )?;
        needless(
            "gateway",
            spec.gateway.is_some() && !spec.layer3,
            "without layer3",
        )?;
        in_range(
            "hello",
            spec.hello,
            Time::from_millis(20),
            Time::from_secs(10),
        )?;
        in_range(
            "ageing",
            spec.ageing,
            Time::from_millis(10),
            Time::from_secs(1_000_000),
        )?;
        let duration = |time: Time| Duration::from_micros(time.as_micros());
        let mut settings = Settings::new(self.book.new_mac());
        settings.hello = spec
            .hello
            .map(duration)
            .or(settings.hello)
            .filter(|_| has_tree);
        settings.priority = spec.priority.unwrap_or(settings.priority);
        settings.ageing = spec.ageing.map_or(settings.ageing, duration);
        (settings.layer3, settings.gateway) = (spec.layer3, spec.gateway);

        let lans = spec.lans.iter().map(|name| self.join("lans", name, number));
        let lans = lans.collect::<Checked<Vec<_>>>()?;
        let lans = Vec::from_iter(lans.into_iter().map(|lan| &self.network.lans[lan]));
        if let Some(lan) = lans.iter().find(|lan| lan.medium != Medium::Ethernet) {
            let cause = format!("LAN {} carries no Ethernet", quoted(&lan.name));
            return Err(Problem::new(
                "lans",
                cause,
                "remove its medium, or use a router",
            ));
        }
        let Some(part) = SwitchPart::new(&node.settings.name, station, settings, &lans) else {
            let cause = format!("a switch has at most {} LANs", MAX_PORTS - 1);
            return Err(Problem::new("lans", cause, "add another switch"));
        };
        self.network.add(number, Box::new(part));
        Ok(station)
    }

    /// The number of the LAN with this name, which `node` is on.
    fn join(&mut self, key: &str, name: &str, node: usize) -> Checked<usize> {
        let names = || self.network.lans.iter().map(|lan| lan.name.as_str());
        let Some(lan) = names().position(|other| other == name) else {
            let error = unknown("LAN", name, names());
            return Err(Problem::at(
                key,
                match names().next() {
                    Some(_) => error,
                    None => error.with_help("add [[lan]] with that name"),
                },
            ));
        };
        self.keepers.entry(lan).or_insert(node);
        Ok(lan)
    }
}
