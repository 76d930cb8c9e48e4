//! Buses to report on.

use canforge_report::Report;
use canforge_sim::engine::Preset;
use canforge_sim::scenario::Scenario;
use canforge_sim::{Context, Engines, Host, HostError, Node, Run, Simulation, Time};
use canforge_stack::fault::{Action, Fault, Place, Trigger};
use canforge_stack::mrmc::{Criticality, Rid};
use canforge_stack::xr::{Bits, Slot, SlotKind};
use canforge_stack::{Attempts, BitTiming, Events, Field, Filter, Frame, Mode, TimingRequest};
use serde_json::Value;

pub(crate) const HOSTILE: &str = "</script><b>";

/// The page of a scenario at 500 kbit/s, with `rest` as its nodes and disturbances.
pub(crate) fn page_of(report: Report, duration: &str, rest: &str) -> String {
    let text =
        format!("version = 1\nduration = '{duration}'\nbus = {{ bitrate = '500k' }}\n{rest}");
    let scenario = Scenario::parse("bus.toml", &text).unwrap();
    let mut run = Run::new(&scenario, Engines::default()).unwrap();
    report.follow(&mut run);
    let summary = run.finish().unwrap();
    report.with_summary(summary).html()
}

/// The first message of the hostile node goes bus-off, and so is late.
pub(crate) fn bus_off_page() -> String {
    let rest = format!(
        "disturbance = [{{ sender = '{HOSTILE}', field = 'data', bit = 7, repeat = 32, at = '0s' }}]
         [[node]]
         name = '{HOSTILE}'
         message = [{{ name = '<!--<script>/* data */', frame = '300#01', at = '0s', deadline = '1ms' }}]
         [[node]]
         name = 'dash'"
    );
    page_of(Report::new(HOSTILE), "10ms", &rest)
}

pub(crate) fn data_in(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

type Step = fn(&mut Context<'_>) -> Result<(), HostError>;

/// Firmware that takes a step every 400 us.
struct Steps(Vec<Step>);

impl Host for Steps {
    fn interrupts(&self) -> Events {
        Events::empty()
    }

    fn wake(&mut self, context: &mut Context<'_>) -> Result<Option<Time>, HostError> {
        self.0.remove(0)(context)?;
        Ok((!self.0.is_empty()).then(|| context.now() + Time::from_micros(400)))
    }
}

fn timing() -> BitTiming {
    TimingRequest::new(8_000_000, 500_000).solve().unwrap()
}

/// First `sensor` replies in bits 4 to 11 of a frame of `master`. Then the injector of `victim` holds its
/// receiver recessive in a frame that it does not care for, so that it suppresses its flag.
pub(crate) fn full_core_page() -> String {
    let master: Vec<Step> = vec![
        |_| Ok(()),
        |context| {
            Ok(context
                .driver()
                .initiate(&"100#FFFF".parse()?, Attempts::ONCE)
                .map(drop)?)
        },
        |context| {
            let frame = Frame::classic(Rid::base(0x22)?.id(), &[0x55; 8])?;
            Ok(context
                .driver()
                .transmit(&frame, Attempts::ONCE)
                .map(drop)?)
        },
    ];
    let sensor: Step = |context| {
        let (driver, poll) = (
            context.driver(),
            Filter::exact(Frame::id_from(0x100, false)?),
        );
        driver.set_slot(0, Slot::new(poll, 4, 8, SlotKind::Exclusive)?)?;
        driver.enable_slot(0)?;
        Ok(driver.post(0, &Bits::from_value(0x5A, 8)?)?)
    };
    let victim: Step = |context| {
        let (driver, rid) = (context.driver(), Rid::base(0x22)?);
        driver.disable();
        driver.set_criticalities(&[(rid, Criticality::NonCritical)])?;
        driver.enable(&timing(), Mode::MRMC)?;
        let trigger = Trigger::InFrames(Filter::exact(rid.id()), Place::new(Field::Data, 8)?);
        let fault = Fault::new(trigger)
            .on_receive(Action::Recessive)
            .lasting(20)?;
        Ok(driver.injector()?.arm(0, &fault)?)
    };
    let report = Report::new("the full core");
    let mut bus = Simulation::new();
    bus.watch(|time, sight| report.see(time, sight));
    for (name, steps) in [
        ("master", master),
        ("sensor", vec![sensor]),
        ("victim", vec![victim]),
    ] {
        bus.add(Node::new(name, timing()).preset(Preset::Full), Steps(steps))
            .unwrap();
    }
    bus.run_until(Time::from_micros(1500)).unwrap();
    bus.finish().unwrap();
    report.html()
}
