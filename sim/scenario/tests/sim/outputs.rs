//! A run with all its outputs on.

use canforge_sim::scenario::Scenario;
use canforge_sim::{Engines, Record, Run, Signals, Summary};

/// Everything that a run puts out.
#[derive(PartialEq)]
pub(crate) struct Outputs {
    pub(crate) summary: Summary,
    pub(crate) records: Vec<Record>,
    pub(crate) log: Vec<u8>,
    pub(crate) waveform: Vec<u8>,
}

pub(crate) fn outputs(
    scenario: &Scenario,
    engines: Engines,
    signals: Signals,
    drive: impl FnOnce(&mut Run<'_>),
) -> Outputs {
    let (mut records, mut log, mut waveform) = (Vec::new(), Vec::new(), Vec::new());
    let mut run = Run::new(scenario, engines).unwrap();
    run.on_record(|record| records.push(*record));
    run.simulation().record_log(&mut log);
    run.simulation()
        .record_waveform(&mut waveform, signals)
        .unwrap();
    drive(&mut run);
    let summary = run.finish().unwrap();
    // Nodes that report at almost the same time may do so in either order.
    records.sort_by_key(|record| (record.message, record.released, record.ended));
    Outputs {
        summary,
        records,
        log,
        waveform,
    }
}
