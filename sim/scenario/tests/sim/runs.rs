//! Runs of scenarios.

use canforge_sim::scenario::Scenario;
use canforge_sim::stack::{Attempts, ErrorKind, ErrorState, Events, Frame};
use canforge_sim::{Context, Engines, Fate, Host, HostError, Record, Run, Signals, Time, Traffic};

use crate::outputs::{Outputs, outputs};
use crate::readers::{frame, texts};
use crate::support::{scenario, summary};

const LISTENER: &str = "[[node]]\nname = 'listener'\n";

/// A sender of these messages, and a listener.
fn sending(duration: &str, messages: &str) -> Scenario {
    scenario(
        duration,
        &format!("[[node]]\nname = 'sender'\nmessage = [{messages}]\n{LISTENER}"),
    )
}

fn records(scenario: &Scenario) -> Vec<Record> {
    outputs(scenario, Engines::default(), Signals::Bus, |_| {}).records
}

#[test]
fn a_hundred_idle_days_cost_no_clocks() {
    let scenario = sending("2400h", "{ frame = '123#', period = '240h' }");
    let mut run = Run::new(&scenario, Engines::default()).unwrap();
    run.run_until(Time::MAX).unwrap();
    assert!(run.simulation().clocks_run() < 30_000);
    let message = &run.finish().unwrap().messages[0];
    assert_eq!((message.sent, message.received), (10, 10));
}

#[test]
fn latency_on_a_free_bus_is_the_frame_and_the_loading_of_its_buffer() {
    let summary = summary(&sending(
        "5ms",
        "{ frame = '110#0011', period = '1ms', offset = '100us' }",
    ));
    // 55 bits up to the CRC delimiter, ACK and EOF to its last sample point; 2 us each.
    let on_wire = 2.0 * (55.0 + 2.0 + 6.875);
    let latency = summary.messages[0].latency_us.unwrap();
    assert!(
        on_wire < latency.min && latency.max < on_wire + 10.0,
        "{latency:?}"
    );
    let load = (55.0 + 12.0) * 2.0 / 1000.0;
    assert!(
        (summary.bus_load - load).abs() < 0.002,
        "{}",
        summary.bus_load
    );
}

#[test]
fn periodic_releases_keep_their_grid_whatever_the_jitter() {
    let message = "{ frame = '123#FE00', payload = 'counter', period = '1ms', offset = '250us', jitter = '500us', count = 20 }";
    let records = records(&sending("30ms", message));
    let released: Vec<_> = records
        .iter()
        .map(|record| record.released.as_micros())
        .collect();
    assert_eq!(released, Vec::from_iter((0..20).map(|n| 250 + 1000 * n)));
    assert_eq!(
        texts(records[..3].iter().map(|record| record.frame)),
        ["123#FE00", "123#FF00", "123#0001"]
    );
    let latencies = || {
        records
            .iter()
            .map(|record| (record.ended - record.released).as_micros())
    };
    let spread = latencies().max().unwrap() - latencies().min().unwrap();
    assert!((300..520).contains(&spread), "{spread}");
}

#[test]
fn poisson_releases_have_their_rate_and_exponential_gaps() {
    let records = records(&sending("10s", "{ frame = '555#', rate = 100 }"));
    // Both bounds are 3 standard deviations; 1 - 1/e of the gaps are below the mean.
    assert!(records.len().abs_diff(1000) < 95, "{}", records.len());
    let short = records
        .windows(2)
        .filter(|pair| pair[1].released - pair[0].released < Time::from_millis(10));
    let share = short.count() as f64 / records.len() as f64;
    assert!((share - 0.632).abs() < 0.046, "{share}");
}

#[test]
fn an_urgent_frame_passes_those_that_fill_the_buffers() {
    let messages =
        "{ frame = '300#', at = ['1ms', '1ms', '1ms'] }, { frame = '100#', at = '1.03ms' }";
    let mut records = records(&sending("2ms", messages));
    records.sort_by_key(|record| record.ended);
    assert_eq!(
        texts(records.iter().map(|record| record.frame)),
        ["300#", "100#", "300#", "300#"]
    );
}

#[test]
fn every_frame_of_an_overloaded_node_is_accounted_for() {
    let mut scenario = sending(
        "5ms",
        "{ frame = '100#', period = '50us' }, { frame = '200#', at = '1ms', deadline = '1ms' }",
    );
    scenario.nodes[0].queue = Some(4);
    let Outputs {
        summary, records, ..
    } = outputs(&scenario, Engines::default(), Signals::Bus, |_| {});
    let (flood, starved) = (&summary.messages[0], &summary.messages[1]);
    assert_eq!(
        (flood.released, flood.sent + flood.dropped + flood.pending),
        (100, 100)
    );
    assert!(flood.dropped > 30 && flood.pending > 3, "{flood:?}");
    assert_eq!((flood.received, summary.frames), (flood.sent, flood.sent));
    assert_eq!((starved.sent, starved.deadline_misses), (0, 1));
    assert_eq!(records.len(), 101);
    assert_eq!(
        records
            .iter()
            .filter(|record| record.fate == Fate::Sent)
            .count() as u64,
        flood.sent
    );
}

#[test]
fn messages_with_one_identifier_are_told_apart() {
    let summary = summary(&sending(
        "3ms",
        "{ frame = '100#', period = '1ms' }, { frame = '100#', at = '1ms' }",
    ));
    assert_eq!(
        Vec::from_iter(summary.messages.iter().map(|message| message.received)),
        [3, 1]
    );
}

#[test]
fn errors_retries_and_bus_off_are_counted() {
    let rest = format!(
        "[[node]]\nname = 'victim'\n\
         message = [{{ frame = '555#11', at = '1ms', attempts = 3 }}, {{ frame = '556#11', at = '2ms' }}]\n{LISTENER}\
         [[disturbance]]\nsender = 'victim'\nfield = 'data'\nrepeat = 32\nat = '0'\n\
         [[disturbance]]\nfield = 'brs'\nperiod = '5ms'"
    );
    let summary = summary(&scenario("12ms", &rest));
    let counts = |index: usize| {
        let message = &summary.messages[index];
        [
            message.failed,
            message.sent,
            message.received,
            message.retries,
        ]
    };
    assert_eq!([counts(0), counts(1)], [[1, 0, 0, 2], [0, 1, 1, 29]]);
    let victim = &summary.nodes[0];
    assert_eq!(
        (
            victim.errors.of(ErrorKind::Bit),
            victim.bus_offs,
            victim.tec
        ),
        (32, 1, 0)
    );
    assert_eq!(
        (victim.worst_state, victim.state),
        (ErrorState::BusOff, ErrorState::Active)
    );
    assert_eq!(summary.nodes[1].rec, 32 - 1);
    assert!(summary.warnings[0].contains("brs bit 0") && summary.warnings[0].ends_with(": 3"));
}

#[test]
fn a_frame_that_nobody_acknowledges_is_pending_with_its_retries() {
    let summary = summary(&scenario(
        "5ms",
        "[[node]]\nname = 'alone'\nmessage = [{ frame = '123#', at = '0' }]",
    ));
    let (message, node) = (&summary.messages[0], &summary.nodes[0]);
    assert_eq!((message.pending, message.latency_us), (1, None));
    assert_eq!((node.tec, node.state), (128, ErrorState::Passive));
    assert_eq!(message.retries, node.errors.of(ErrorKind::Ack));
}

#[test]
fn a_run_that_is_stopped_counts_the_lost_arbitrations_of_a_waiting_frame() {
    let nodes = "[[node]]\nname = 'hog'\nmessage = [{ frame = '100#', period = '50us' }]\n\
                 [[node]]\nname = 'starved'\nfilters = []\nmessage = [{ frame = '200#', at = '200us' }]";
    let mut run = Run::new(&scenario("1s", nodes), Engines::default()).unwrap();
    run.run_until(Time::from_millis(2)).unwrap();
    let (stopped, ended) = (run.stop().unwrap(), summary(&scenario("2ms", nodes)));
    assert!(ended.messages[1].arbitration_losses > 10);
    assert_eq!(stopped.messages[1], ended.messages[1]);
}

#[test]
fn a_run_that_is_stopped_before_it_starts_has_no_load() {
    let late = scenario("1s", "[[node]]\nname = 'late'\nstart = '1ms'");
    let summary = Run::new(&late, Engines::default()).unwrap().stop().unwrap();
    assert_eq!((summary.duration_us, summary.bus_load), (0.0, 0.0));
}

#[test]
fn a_hundred_and_twenty_eight_nodes_arbitrate_by_identifier() {
    let rest = "preset = 'classic'\ndelay = '100ns'\ntolerance_ppm = 1000\n\
                [[node]]\nname = 'n'\ncopies = 128\nmessage = [{ frame = '100#', at = '100us' }]";
    let summary = summary(&scenario("950us", rest));
    for (index, message) in summary.messages.iter().enumerate() {
        let sent = u64::from(index < 8);
        assert_eq!(
            (message.id, message.sent, message.received),
            (0x100 + index as u32, sent, 127 * sent)
        );
        assert!(
            message.arbitration_losses >= index.min(8) as u64,
            "{message:?}"
        );
    }
    assert!(summary.nodes.iter().all(|node| node.errors.total() == 0));
}

/// Answers each remote frame, beside the node's own traffic.
struct Responder(Traffic);

impl Host for Responder {
    fn interrupts(&self) -> Events {
        self.0.interrupts()
    }

    fn wake(&mut self, context: &mut Context<'_>) -> Result<Option<Time>, HostError> {
        let mut asked = None;
        let timer = self
            .0
            .serve(context, |received| asked = Some(received.frame))?;
        let Some(request) = asked.filter(Frame::is_remote) else {
            return Ok(timer);
        };
        let answer = Frame::classic(request.id(), &[42])?;
        assert_eq!(
            self.0.queue(context.now(), answer, Attempts::UNLIMITED),
            None
        );
        Ok(Some(context.now()))
    }
}

#[test]
fn a_host_of_ones_own_can_wrap_the_traffic() {
    let scenario = sending("1ms", "{ frame = '123#R1', at = '0' }");
    let mut frames = Vec::new();
    let fit = |node, traffic| (node, Box::new(Responder(traffic)) as Box<dyn Host>);
    let mut run = Run::with_hosts(&scenario, Engines::default(), fit).unwrap();
    run.simulation().on_frame(|seen| {
        frames.push(seen.frame);
        Ok(())
    });
    assert_eq!(run.finish().unwrap().nodes[0].received, 1);
    assert_eq!(frames, [frame("123#R1"), frame("123#2A")]);
}

#[test]
fn equal_frames_are_each_logged_wherever_an_edge_falls_between_them() {
    let frames = |disturbance: &str| {
        let sender =
            "[[node]]\nname = 'sender'\nmessage = [{ frame = '123#', at = ['50us', '50us'] }]";
        let scenario = scenario("400us", &format!("{sender}\n{LISTENER}{disturbance}"));
        let mut frames = Vec::new();
        let mut run = Run::new(&scenario, Engines::default()).unwrap();
        run.simulation().on_frame(|frame| {
            frames.push(*frame);
            Ok(())
        });
        assert_eq!(run.finish().unwrap().messages[0].sent, 2);
        frames
    };
    // From the start of the intermission to its end, in half clocks.
    let end = frames("")[0].end.as_nanos() + 500;
    let mut is_sof = Vec::new();
    for at in (end..end + 6_000).step_by(62) {
        let frames = frames(&format!(
            "[[disturbance]]\nforce = 'dominant'\nat = '{at}ns'\nlength = '2us'"
        ));
        assert_eq!(frames.len(), 2, "{at} ns");
        assert!(frames[1].start.as_nanos() >= at.min(end + 5_000), "{at} ns");
        is_sof.push(frames[1].start.as_nanos() == at);
    }
    assert!(
        is_sof.contains(&true) && is_sof.contains(&false),
        "only a late edge is SOF"
    );
}
