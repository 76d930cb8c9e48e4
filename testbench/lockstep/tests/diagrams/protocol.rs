//! What the core does on the CAN bus.

use std::iter::repeat_n;
use std::ops::Range;

use canforge_export::Bus;
use canforge_stack::Field;
use canforge_stack::registers::{
    data_timing, mode, nominal_timing, status, tdc, tx_control, tx_id,
};

use crate::recording::Recording;
use crate::svg::{Diagram, Trace};

const LEVEL: &str = "core.engine.tracker.bit_timer.level";
const SEGMENT: &str = "core.engine.tracker.bit_timer.segment";
const SAMPLE_POINT: &str = "core.engine.tracker.bit_timer.sample_now";
const BIT_START: &str = "core.engine.tracker.bit_timer.driven";
const SECONDARY: &str = "core.engine.compensator.line.read_data.check";
const FIELD: &str = "core.engine.place.field";
const TEC: &str = "core.engine.counters.tec";
const REC: &str = "core.engine.counters.rec";
const SEGMENTS: [&str; 4] = ["S", "SEG1", "+", "SEG2"];

/// A quantum is one clock. Both timing registers have their fields in the same places.
fn timing(seg1: u32, seg2: u32, sjw: u32) -> u32 {
    nominal_timing::SEG1.put(seg1 - 1)
        | nominal_timing::SEG2.put(seg2 - 1)
        | nominal_timing::SJW.put(sjw - 1)
}

/// A core that has joined an idle bus with these settings.
fn online(settings: &[(u16, u32)]) -> Recording {
    let paths = [
        "can_rx",
        "can_tx",
        "wb_dat_r",
        LEVEL,
        SEGMENT,
        SAMPLE_POINT,
        BIT_START,
        SECONDARY,
        FIELD,
        TEC,
        REC,
    ];
    let mut run = Recording::new(Bus::Wishbone, &paths);
    let mode = mode::ENABLE.mask() | mode::FD.mask() | mode::AUTO_RECOVER.mask();
    for &(address, word) in settings.iter().chain(&[(mode::ADDRESS, mode)]) {
        run.access(address, Some(word));
    }
    (0..400).for_each(|_| run.clock());
    run
}

fn send(run: &mut Recording, control: u32) {
    run.access(tx_control::ADDRESS, Some(control));
    run.access(
        tx_id::ADDRESS,
        Some(tx_id::BASE.put(0x555) | tx_id::SEND.mask()),
    );
}

/// The field of each bit, from its start on `can_tx`.
fn fields(run: &Recording, clocks: Range<usize>) -> Trace {
    let field = |clock| {
        let start = (0..=clock)
            .rfind(|&earlier| run.of(BIT_START)[earlier] != 0)
            .unwrap();
        Field::ALL[run.of(FIELD)[start] as usize].to_string()
    };
    Trace::Text(clocks.map(field).collect())
}

fn diagram<const ROWS: usize>(
    clocks: Range<usize>,
    scale: &str,
    rows: [(&str, Trace); ROWS],
    notes: &[(usize, &str)],
) -> Diagram {
    Diagram {
        columns: clocks.len(),
        scale: scale.to_owned(),
        rows: Vec::from(rows.map(|(label, trace)| (label.to_owned(), trace))),
        notes: notes
            .iter()
            .map(|&(clock, note)| (clock - clocks.start, note.to_owned()))
            .collect(),
    }
}

pub(crate) fn resynchronisation() -> Diagram {
    let mut run = online(&[(nominal_timing::ADDRESS, timing(5, 4, 2))]);
    let start = run.clocks;
    // A bit is 10 clocks, so of the falling edges after SOF one is 2 late, one 4 late and one 2 early.
    let lengths = [1, 10, 12, 10, 14, 8, 8, 12];
    for (length, level) in lengths.into_iter().zip([1, 0].into_iter().cycle()) {
        for level in repeat_n(level, length) {
            run.set(&[("can_rx", level)]);
            run.clock();
        }
    }
    let clocks = start..run.clocks;
    let mut clock = start;
    let notes = [
        "SOF: hard synchronisation",
        "2 late: SEG1 grows by 2",
        "4 late: SJW allows 2",
        "2 early",
    ]
    .map(|note| {
        clock = run.find(run.find(clock, LEVEL, 1), LEVEL, 0);
        (clock, note)
    });
    let segments = run.of(SEGMENT)[clocks.clone()]
        .iter()
        .map(|&segment| SEGMENTS[segment as usize].to_owned());
    let rows = [
        ("can_rx", run.level("can_rx", clocks.clone())),
        ("synchronised", run.level(LEVEL, clocks.clone())),
        ("segment", Trace::Text(segments.collect())),
        ("sample point", run.level(SAMPLE_POINT, clocks.clone())),
    ];
    diagram(
        clocks,
        "a column is one quantum; SEG1 = 5, SEG2 = 4, SJW = 2",
        rows,
        &notes,
    )
}

pub(crate) fn delay_compensation() -> Diagram {
    const TRANSCEIVER_CLOCKS: usize = 8;
    let mut run = online(&[
        (nominal_timing::ADDRESS, timing(15, 4, 2)),
        (data_timing::ADDRESS, timing(5, 2, 2)),
        (tdc::ADDRESS, tdc::ENABLE.mask() | tdc::OFFSET.put(5)),
    ]);
    send(
        &mut run,
        tx_control::FDF.mask() | tx_control::BRS.mask() | tx_control::DLC.put(10),
    );
    for _ in 0..600 {
        let returned = run.of("can_tx")[run.clocks - TRANSCEIVER_CLOCKS];
        run.set(&[("can_rx", returned as u32)]);
        run.clock();
    }
    let sent = run.find(run.find(0, FIELD, Field::Reserved as u64), "can_tx", 0);
    let clocks = sent - 4..sent + 100;
    let notes = [
        (sent, "res sent"),
        (run.find(sent, LEVEL, 0), "res back: the loop delay"),
        (run.find(sent, SECONDARY, 1), "ESI is checked"),
    ];
    let rows = [
        ("field", fields(&run, clocks.clone())),
        ("can_tx", run.level("can_tx", clocks.clone())),
        ("can_rx", run.level("can_rx", clocks.clone())),
        ("synchronised", run.level(LEVEL, clocks.clone())),
        ("sample point", run.level(SAMPLE_POINT, clocks.clone())),
        ("secondary", run.level(SECONDARY, clocks.clone())),
    ];
    diagram(
        clocks,
        "a column is one clock; a nominal bit has 20, a data bit 8; TDC.OFFSET = 5",
        rows,
        &notes,
    )
}

const BIT_CLOCKS: usize = 8;

/// A sender of zeros whose data bits all read back recessive, so that each attempt fails. Its host keeps reading STATUS.
fn failing_sender(bits: usize) -> Recording {
    let mut run = online(&[(nominal_timing::ADDRESS, timing(5, 2, 2))]);
    send(&mut run, tx_control::DLC.put(1));
    run.set(&[
        ("wb_cyc", 1),
        ("wb_stb", 1),
        ("wb_adr", status::ADDRESS.into()),
    ]);
    for _ in 0..bits * BIT_CLOCKS {
        let is_disturbed = run.core.get(FIELD) == Field::Data as u64;
        run.set(&[(
            "can_rx",
            run.core.get("can_tx") as u32 | u32::from(is_disturbed),
        )]);
        run.clock();
    }
    run
}

pub(crate) fn error_frame() -> Diagram {
    let run = failing_sender(60);
    let error = run.find(0, FIELD, Field::ActiveErrorFlag as u64);
    let clocks = error - 6 * BIT_CLOCKS..error + 23 * BIT_CLOCKS;
    let again = run.find(run.find(error, FIELD, Field::Sof as u64), "can_tx", 0);
    let rows = [
        ("field", fields(&run, clocks.clone())),
        ("can_tx", run.level("can_tx", clocks.clone())),
        ("can_rx", run.level("can_rx", clocks.clone())),
        ("sample point", run.level(SAMPLE_POINT, clocks.clone())),
        (
            "TEC",
            Trace::Text(
                run.of(TEC)[clocks.clone()]
                    .iter()
                    .map(u64::to_string)
                    .collect(),
            ),
        ),
    ];
    let notes = [
        (error, "bit error: dominant was sent, and recessive read"),
        (again, "next attempt"),
    ];
    diagram(clocks, "one sample point for each bit", rows, &notes)
}

pub(crate) fn error_states() -> Diagram {
    let run = failing_sender(3000);
    let clocks = run.find(0, FIELD, Field::Sof as u64)..run.clocks;
    // The host has a fresh word at every other clock.
    let state = |clock: usize| {
        let word = run.of("wb_dat_r")[clock - 1] | run.of("wb_dat_r")[clock];
        ["error active", "error passive", "bus-off", "bus-off"]
            [status::STATE.get(word as u32) as usize]
            .to_owned()
    };
    let curve =
        |path, limits: &[u64]| Trace::Curve(run.of(path)[clocks.clone()].to_vec(), limits.to_vec());
    let rows = [
        (
            "STATUS.STATE",
            Trace::Text(clocks.clone().map(state).collect()),
        ),
        ("TEC", curve(TEC, &[0, 96, 128, 256])),
        ("REC", curve(REC, &[0, 128])),
    ];
    let bus_off = run.find(0, TEC, 256);
    let notes = [
        (run.find(0, TEC, 128), "16 errors"),
        (
            bus_off,
            "32 errors; REC now counts runs of 11 recessive bits",
        ),
        (run.find(bus_off, TEC, 0), "recovered"),
    ];
    let scale = format!("{} bit times", clocks.len() / BIT_CLOCKS);
    diagram(clocks, &scale, rows, &notes)
}
