//! A Wishbone master that gives up an access, at each of its clocks.

use canforge_driver::registers::{
    fault_id, features, identity, mode, nominal_timing, tx_id, tx_status,
};
use canforge_driver::{Config, RegisterBus};
use canforge_export::{Bus, Export};

use crate::masters::Master;

/// The clocks for which the longest access of these tests is on the bus before `wb_ack` is high.
const ID_WRITE_CLOCKS: usize = 34;

fn master_of(export: &Export) -> Master {
    let mut master = Master::of(Bus::Wishbone, export);
    master.stalls = false;
    master
}

/// Holds an access for so many clocks, and then lowers `line` for one.
fn abandon(master: &mut Master, address: u16, write: bool, clocks: usize, line: &str) {
    let core = &mut master.core;
    core.set("wb_cyc", 1);
    core.set("wb_stb", 1);
    core.set("wb_we", write.into());
    core.set("wb_adr", address.into());
    core.set("wb_sel", 0xF);
    core.set("wb_dat_w", u32::MAX.into());
    (0..clocks).for_each(|_| core.clock());
    core.set(line, 0);
    assert_eq!(core.get("wb_ack"), 0, "{line} fell after {clocks} clocks");
    core.clock();
}

#[test]
fn an_abandoned_access_gets_no_ack_and_leaves_none_for_the_next() {
    let controller = Export::new("test", Config::FULL).unwrap();
    for export in [controller, Export::injector(2).unwrap()] {
        let mut master = master_of(&export);
        let expected = master.read(features::ADDRESS);
        for line in ["wb_cyc", "wb_stb"] {
            abandon(&mut master, identity::ADDRESS, false, 1, line);
            assert_eq!(master.read(features::ADDRESS), expected);
            for clocks in 1..=ID_WRITE_CLOCKS {
                abandon(&mut master, fault_id::ADDRESS, true, clocks, line);
                assert_eq!(master.read(features::ADDRESS), expected);
            }
        }
    }
}

#[test]
fn a_request_that_is_abandoned_before_its_last_clock_sends_nothing() {
    let mut master = master_of(&Export::new("test", Config::CLASSIC).unwrap());
    master.write(
        nominal_timing::ADDRESS,
        nominal_timing::SEG1.mask() | nominal_timing::SEG2.mask(),
    );
    master.write(mode::ADDRESS, mode::ENABLE.mask());
    for clocks in 1..=ID_WRITE_CLOCKS {
        abandon(&mut master, tx_id::ADDRESS, true, clocks, "wb_cyc");
        let pending = tx_status::PENDING.get(master.read(tx_status::ADDRESS));
        assert_eq!(pending != 0, clocks == ID_WRITE_CLOCKS, "{clocks} clocks");
    }
}
