//! A fault campaign, with and without lanes, beside Verilator replaying each run from reset; see `docs/campaigns.md`.

mod support;

use std::cell::RefCell;
use std::rc::Rc;

use canforge_campaign::{Campaign, Faults, LaneUse, Outcome, Reference, Results, Shard, Trial};
use canforge_engine::EngineKind;
use canforge_sim::lanes::Width;
use canforge_sim::scenario::Scenario;
use canforge_sim::{Context, Engines, Host, HostError, Node, Run, Time, Traffic};
use canforge_stack::{Events, Frame, Received};
use canforge_testbench::Verilated;
use support::{Fallible, timed};

/// The slow ways replay so many runs, evenly spread.
const SAMPLE: usize = 24;

/// TCP keeps this bus from ever resting.
const TRANSFER: &str = r#"
version = 1
duration = "5ms"
bus = { bitrate = "500k" }
[[node]]
name = "sender"
ip = { address = "10.0.0.1/27", send = [{ to = "10.0.0.2", bytes = 1000 }] }
[[node]]
name = "receiver"
ip = { address = "10.0.0.2/27" }
"#;

const GLITCH: &str = "[[disturbance]]\nat = \"100us\"\nlength = \"2us\"\n";

/// The same frames, released so fast that the bus never rests.
fn saturated(mut scenario: Scenario) -> Scenario {
    scenario.duration = scenario.duration / 3;
    for message in scenario
        .nodes
        .iter_mut()
        .flat_map(|node| &mut node.messages)
    {
        message.period = message
            .period
            .map(|period| period / 3 + Time::from_nanos(1));
        message.offset = None;
    }
    scenario
}

fn cases() -> Fallible<Vec<(&'static str, Scenario)>> {
    let parse = |text: &str| Scenario::parse("bench", text);
    let half = include_str!("../../../examples/half-load.toml");
    Ok(vec![
        (
            "two-nodes",
            parse(include_str!("../../../examples/two-nodes.toml"))?,
        ),
        ("half-load", parse(half)?),
        ("saturated", saturated(parse(half)?)),
        ("disturbed", saturated(parse(&format!("{half}{GLITCH}"))?)),
        (
            "xr-poll",
            parse(include_str!("../../../examples/xr-poll.toml"))?,
        ),
        ("transfer", parse(TRANSFER)?),
    ])
}

/// What the hosts of one run have read, and when.
type Heard = Vec<(Time, Frame)>;

struct Listener(Traffic, Rc<RefCell<Heard>>);

impl Host for Listener {
    fn interrupts(&self) -> Events {
        self.0.interrupts()
    }

    fn wake(&mut self, context: &mut Context<'_>) -> Result<Option<Time>, HostError> {
        let now = context.now();
        let note = |received: &Received| self.1.borrow_mut().push((now, received.frame));
        self.0.serve(context, note)
    }
}

struct Replays {
    runs_a_second: f64,
    outcomes: Vec<Outcome>,
    /// By each host of each run.
    heard: Vec<Heard>,
}

/// Replays `trials` from reset, on the nodes that `equip` makes.
fn replay(
    (scenario, reference): (&Scenario, &Reference),
    trials: &[&Trial],
    equip: impl Fn(Node) -> Node,
) -> Fallible<Replays> {
    let mut heard = Vec::new();
    let mut replay = |trial: &&Trial| -> Fallible<Outcome> {
        let run = Run::with_hosts(scenario, Engines::default(), |node, traffic| {
            let host = Listener(traffic, Rc::default());
            heard.push(Rc::clone(&host.1));
            (equip(node), Box::new(host))
        })?;
        Ok(reference.replay(&trial.flips, run)?.outcome)
    };
    let (seconds, outcomes) = timed(|| trials.iter().map(&mut replay).collect::<Fallible<_>>())?;
    Ok(Replays {
        runs_a_second: trials.len() as f64 / seconds,
        outcomes: outcomes?,
        heard: heard.iter().map(|heard| heard.take()).collect(),
    })
}

fn verilated(node: Node) -> Node {
    let core = Verilated::new(node.core()).unwrap_or_else(|error| panic!("{error}"));
    node.engine(Box::new(core))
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

    let bus = (scenario, &reference);
    // This one compiles the Verilog.
    replay(bus, &sample[..1], verilated)?;
    let rtl = replay(bus, &sample, |node| node)?;
    let verilator = replay(bus, &sample, verilated)?;
    if !sample.iter().map(|trial| &trial.outcome).eq(&rtl.outcomes) {
        return Err("a run has another outcome from reset".into());
    }
    // A Verilated core has only its pins, and so does not tell the frames by which XR and IP runs are judged.
    let is_plain = (scenario.nodes.iter()).all(|node| node.slots.is_empty() && node.ip.is_none());
    if is_plain && verilator.outcomes != rtl.outcomes {
        return Err("a run has another outcome under Verilator".into());
    }
    if verilator.heard != rtl.heard || rtl.heard.iter().all(Vec::is_empty) {
        return Err("the hosts read other frames under Verilator, or at other times".into());
    }
    let (rtl, verilator) = (rtl.runs_a_second, verilator.runs_a_second);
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
    let chosen = Vec::from_iter(std::env::args().skip(1).filter(|word| word != "--bench"));
    let mut cases = cases()?;
    if let Some(word) = (chosen.iter()).find(|word| cases.iter().all(|case| case.0 != *word)) {
        return Err(format!("there is no scenario {word}").into());
    }
    cases.retain(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name));
    for (name, scenario) in cases {
        println!("{name:<10} {}", case(&scenario)?);
    }
    println!("All outcomes and receptions are equal.");
    Ok(())
}
