//! A fault campaign, with and without lanes, beside Verilator replaying each run from reset; see `docs/campaigns.md`.

mod support;

use canforge_engine::EngineKind;
use canforge_sim::lanes::Width;
use canforge_sim::scenario::Scenario;
use canforge_sim::{Engines, Run, Time};
use canforge_study::campaign::{Campaign, Faults, LaneUse, Reference, Results, Shard, Trial};
use canforge_testbench::Verilated;
use support::{Fallible, timed};

/// The slow ways replay so many runs, evenly spread.
const SAMPLE: usize = 24;

fn cases() -> Fallible<[(&'static str, Scenario); 3]> {
    let light = Scenario::parse("two-nodes", include_str!("../../examples/two-nodes.toml"))?;
    let half = Scenario::parse("half-load", include_str!("../../examples/half-load.toml"))?;
    // The same frames, released so fast that the bus never rests.
    let mut full = half.clone();
    full.duration = half.duration / 3;
    for message in full.nodes.iter_mut().flat_map(|node| &mut node.messages) {
        message.period = message
            .period
            .map(|period| period / 3 + Time::from_nanos(1));
        message.offset = None;
    }
    Ok([
        ("two-nodes", light),
        ("half-load", half),
        ("saturated", full),
    ])
}

/// Runs a second for replaying `trials` from reset, on what `start` builds. The outcomes must be the campaign's.
fn replay<'a>(
    reference: &Reference,
    trials: &[&Trial],
    start: impl Fn() -> Fallible<Run<'a>>,
) -> Fallible<f64> {
    let (seconds, checked) = timed(|| -> Fallible<()> {
        for trial in trials {
            let outcome = reference.replay(&trial.flips, start()?)?.outcome;
            if outcome != trial.outcome {
                return Err(format!("{trial:?} is {outcome} from reset").into());
            }
        }
        Ok(())
    })?;
    checked.map(|()| trials.len() as f64 / seconds)
}

/// Runs a second for the whole campaign and its reference. Without `lanes` it is as users run it.
fn campaign(scenario: &Scenario, lanes: Option<LaneUse>) -> Fallible<(f64, Results)> {
    let (seconds, results) = timed(|| {
        let reference = Reference::record(scenario, EngineKind::Rtl)?;
        let campaign = Campaign::new(&reference, &Faults::default())?;
        let campaign = lanes.into_iter().fold(campaign, Campaign::lanes);
        campaign.run(Shard::WHOLE, |_| {})
    })?;
    let results = results?;
    Ok((results.trials().len() as f64 / seconds, results))
}

fn case(scenario: &Scenario) -> Fallible<String> {
    let (usual, results) = campaign(scenario, None)?;
    let (narrow, in_64_lanes) = campaign(scenario, Some(LaneUse::WhereFaster(Width::NARROW)))?;
    let (alone, without_lanes) = campaign(scenario, Some(LaneUse::Never))?;
    if in_64_lanes != results || without_lanes != results {
        return Err("lanes have changed an outcome".into());
    }
    let reference = Reference::record(scenario, EngineKind::Rtl)?;
    let trials = results.trials();
    // One run of each outcome, lest the sample hold only the commonest.
    let mut sample = Vec::from_iter(trials);
    sample.sort_by_key(|trial| trial.outcome);
    sample.dedup_by_key(|trial| trial.outcome);
    sample.extend(trials.iter().step_by(trials.len().div_ceil(SAMPLE)));

    let verilated = || {
        Ok(Run::with_hosts(
            scenario,
            Engines::default(),
            |node, traffic| {
                let core = Verilated::new(node.core()).unwrap_or_else(|error| panic!("{error}"));
                (node.engine(Box::new(core)), Box::new(traffic))
            },
        )?)
    };
    // This one compiles the Verilog.
    replay(&reference, &sample[..1], verilated)?;
    let rtl = replay(&reference, &sample, || {
        Ok(Run::new(scenario, Engines::default())?)
    })?;
    let verilator = replay(&reference, &sample, verilated)?;
    Ok(format!(
        "{usual:>9.0} {narrow:>9.0} {alone:>9.0} {rtl:>15.1} {verilator:>10.1} {:>7.1}",
        usual / verilator
    ))
}

fn main() -> Fallible<()> {
    println!(
        "           runs a second of processor time, with up to {} lanes",
        Width::widest().lanes()
    );
    println!("scenario    campaign  64 lanes  no lanes  rtl from reset  Verilator   ratio");
    for (name, scenario) in cases()? {
        println!("{name:<10} {}", case(&scenario)?);
    }
    println!("All outcomes are equal.");
    Ok(())
}
