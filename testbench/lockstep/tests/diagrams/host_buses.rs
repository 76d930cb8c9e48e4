//! A read and a write with wait states, on each host bus.

use canforge_export::Bus;
use canforge_stack::registers::{identity, tx_data};

use crate::recording::Recording;
use crate::svg::{Diagram, Trace};

const READ: u16 = identity::ADDRESS;
const WRITE: u16 = tx_data::ADDRESS;
const WORD: u32 = 0x4433_2211;

/// A port of one bit, or a wider one with the ports that say when it counts. A `!` before one of those means low.
type Row = (&'static str, &'static [&'static str]);

fn draw(
    bus: Bus,
    rows: &[Row],
    read: &dyn Fn(&mut Recording),
    write: &dyn Fn(&mut Recording),
) -> Diagram {
    let mut run = Recording::new(bus, &Vec::from_iter(rows.iter().map(|row| row.0)));
    let mut notes = Vec::new();
    run.clock();
    for (name, access) in [("read IDENTITY", read), ("write TX_DATA", write)] {
        let start = run.clocks;
        access(&mut run);
        notes.push((start, format!("{name}: {} clocks", run.clocks - start)));
        run.clock();
    }
    let trace = |&(port, conditions): &Row| {
        let counts = |clock: usize| {
            let holds = |name: &&str| {
                (run.of(name.trim_start_matches('!'))[clock] == 0) == name.starts_with('!')
            };
            conditions.iter().all(holds)
        };
        let value = |clock| match counts(clock) {
            true => format!("{:03X}", run.of(port)[clock]),
            false => String::new(),
        };
        match conditions {
            [] => (port.to_owned(), run.level(port, 0..run.clocks)),
            _ => (
                port.to_owned(),
                Trace::Text((0..run.clocks).map(value).collect()),
            ),
        }
    };
    Diagram {
        columns: run.clocks,
        scale: "each grey line is a rising edge of the clock".to_owned(),
        rows: rows.iter().map(trace).collect(),
        notes,
    }
}

pub(crate) fn wishbone() -> Diagram {
    let rows: &[Row] = &[
        ("wb_cyc", &[]),
        ("wb_stb", &[]),
        ("wb_we", &[]),
        ("wb_adr", &["wb_stb"]),
        ("wb_dat_w", &["wb_we"]),
        ("wb_ack", &[]),
        ("wb_dat_r", &["wb_ack", "!wb_we"]),
    ];
    draw(Bus::Wishbone, rows, &|run| run.access(READ, None), &|run| {
        run.access(WRITE, Some(WORD))
    })
}

pub(crate) fn apb() -> Diagram {
    let rows: &[Row] = &[
        ("psel", &[]),
        ("penable", &[]),
        ("pwrite", &[]),
        ("paddr", &["psel"]),
        ("pwdata", &["pwrite"]),
        ("pready", &[]),
        ("prdata", &["pready", "!pwrite"]),
    ];
    let access = |run: &mut Recording, address: u16, write| {
        run.set(&[
            ("psel", 1),
            ("pwrite", write),
            ("paddr", address.into()),
            ("pwdata", WORD),
            ("pstrb", 0xF * write),
        ]);
        run.clock();
        run.set(&[("penable", 1)]);
        run.clock_through("pready");
        run.set(&[("psel", 0), ("penable", 0), ("pwrite", 0)]);
    };
    draw(Bus::Apb, rows, &|run| access(run, READ, 0), &|run| {
        access(run, WRITE, 1)
    })
}

pub(crate) fn axi_lite() -> Diagram {
    let rows: &[Row] = &[
        ("s_axi_arvalid", &[]),
        ("s_axi_araddr", &["s_axi_arvalid"]),
        ("s_axi_arready", &[]),
        ("s_axi_rvalid", &[]),
        ("s_axi_rdata", &["s_axi_rvalid"]),
        ("s_axi_awvalid", &[]),
        ("s_axi_awaddr", &["s_axi_awvalid"]),
        ("s_axi_awready", &[]),
        ("s_axi_wvalid", &[]),
        ("s_axi_wdata", &["s_axi_wvalid"]),
        ("s_axi_wready", &[]),
        ("s_axi_bvalid", &[]),
    ];
    let read = |run: &mut Recording| {
        run.set(&[
            ("s_axi_arvalid", 1),
            ("s_axi_araddr", READ.into()),
            ("s_axi_rready", 1),
        ]);
        run.clock_through("s_axi_arready");
        run.set(&[("s_axi_arvalid", 0)]);
        run.clock_through("s_axi_rvalid");
    };
    let write = |run: &mut Recording| {
        run.set(&[
            ("s_axi_awvalid", 1),
            ("s_axi_awaddr", WRITE.into()),
            ("s_axi_bready", 1),
        ]);
        run.set(&[
            ("s_axi_wvalid", 1),
            ("s_axi_wdata", WORD),
            ("s_axi_wstrb", 0xF),
        ]);
        run.clock_through("s_axi_awready");
        run.set(&[("s_axi_awvalid", 0), ("s_axi_wvalid", 0)]);
        run.clock_through("s_axi_bvalid");
    };
    draw(Bus::AxiLite, rows, &read, &write)
}
