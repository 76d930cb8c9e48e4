//! Masks in front of the driver, on the RTL.

use canforge_sim::scenario::Scenario;
use canforge_sim::stack::embedded_can::{blocking, nb::Can};
use canforge_sim::stack::masks::{Mask, Masked, Table};
use canforge_sim::stack::{Attempts, Events, Frame};
use canforge_sim::{Bench, Context, Engines, Host, HostError, IntoFrame, Run, Time, Traffic};

static MASKS: Table = Table::new(&[
    Mask::base(0x123, &[0xAA]),
    Mask::base(0x123, &[0xAA, 0x28]),
    Mask::extended(0x123, &[0x55; 12]),
]);

#[test]
fn the_wire_carries_masked_frames_and_the_receiver_gets_the_originals() {
    let mut bench = Bench::new();
    let [sender, receiver] = bench.add_nodes(["sender", "receiver"]);
    for (plain, on_wire) in [
        ("123#00FF", "123#AAD7"),
        ("123##100", "123##1AA"),
        (
            "00000123##1000000000000000000000001",
            "00000123##1555555555555555555555554",
        ),
        ("123#000000", "123#000000"),
        ("00000123#00", "00000123#00"),
        ("123#R2", "123#R2"),
    ] {
        let plain = plain.into_frame();
        let sent = Masked::new(&mut bench.driver(sender), MASKS).transmit(&plain, Attempts::ONCE);
        sent.unwrap();
        let received = blocking::Can::receive(&mut Masked::new(&mut bench.driver(receiver), MASKS));
        assert_eq!(received, Ok(plain));
        bench.run_until_idle();
        assert_eq!(bench.frames().last().unwrap().frame, on_wire.into_frame());
    }
}

#[test]
fn a_replaced_frame_comes_back_unmasked() {
    let mut bench = Bench::new();
    // Nobody acknowledges, so both buffers stay full.
    let [alone] = bench.add_nodes(["alone"]);
    let mut driver = bench.driver(alone);
    let mut can = Masked::new(&mut driver, MASKS);
    let replaced =
        ["002#", "123#00FF", "001#"].map(|text| Can::transmit(&mut can, &text.into_frame()));
    assert_eq!(
        replaced,
        [Ok(None), Ok(None), Ok(Some("123#00FF".into_frame()))]
    );
}

struct Reader(Traffic, Vec<Frame>);

impl Host for Reader {
    fn interrupts(&self) -> Events {
        self.0.interrupts()
    }

    fn wake(&mut self, context: &mut Context<'_>) -> Result<Option<Time>, HostError> {
        self.0
            .serve(context, |received| self.1.push(received.frame))
    }
}

#[test]
fn a_scenario_finds_its_table_beside_it_and_its_hosts_apply_it() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
    write(
        "masks.toml",
        "version = 1\nmasks = [{ id = '123', xor = 'AA28' }]\n",
    );
    write(
        "bus.toml",
        "version = 1\nduration = '1ms'\nbus = { bitrate = '500k', masks = 'masks.toml' }\n\
         node = [{ name = 'brake', message = [{ frame = '123#0001', at = '0ms' }] }, { name = 'dash' }]\n",
    );
    let scenario = Scenario::open(folder.path().join("bus.toml")).unwrap();
    let mut on_wire = Vec::new();
    let mut run = Run::with_hosts(&scenario, Engines::default(), |node, traffic| {
        (node, Box::new(Reader(traffic, Vec::new())))
    })
    .unwrap();
    run.simulation().on_frame(|seen| {
        on_wire.push(seen.frame);
        Ok(())
    });
    run.run_until(Time::MAX).unwrap();
    let dash = run.node("dash").unwrap();
    assert_eq!(
        run.simulation().host::<Reader>(dash).unwrap().1,
        ["123#0001".into_frame()]
    );
    assert_eq!(run.finish().unwrap().messages[0].received, 1);
    assert_eq!(on_wire, ["123#AA29".into_frame()]);
}
