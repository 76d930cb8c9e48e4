//! Whole buses: start-up, faults, a broker that comes and goes, and priorities.

use canforge_sim::scenario::Scenario;
use canforge_sim::stack::pubsub::{PubSubError, Subject};
use canforge_sim::{PubSubSummary, Summary};

use crate::support::{file, refuse, scenario, summary};

const BUS: &str = "preset = 'classic'\nclock = '4M'\n";
const EVENTS: u64 = 3;

fn broker(keys: &str) -> String {
    format!("[[node]]\nname = 'broker'\n{keys}\n")
}

/// Two groups of nodes, each with a subject. All subscribe to both, and release their events together.
fn crowd(nodes: u64, rest: &str) -> Scenario {
    let group = |name, copies, subject| {
        format!(
            "[[node]]\nname = '{name}'\ncopies = {copies}\nsubscribe = [1, 2]\n\
             publish = [{{ subject = {subject}, length = 1, offset = '500ms', period = '1ms', count = {EVENTS}, deadline = '20ms' }}]\n"
        )
    };
    let groups = group("a", nodes / 2, 1) + &group("b", nodes.div_ceil(2), 2);
    scenario("1s", &format!("{BUS}{groups}{rest}"))
}

fn errors(summary: &Summary) -> u64 {
    summary.nodes.iter().map(|node| node.errors.total()).sum()
}

fn events(scenario: &Scenario) -> PubSubSummary {
    summary(scenario).pubsub.unwrap()
}

/// Checks that each node has an identifier of its own and gets each event in order. Returns errors and duplicates.
#[track_caller]
fn run_crowd(nodes: u64, rest: &str) -> (u64, u64) {
    let summary = summary(&crowd(nodes, rest));
    let events = summary.pubsub.as_ref().unwrap();
    assert_eq!(events.distinct_node_ids as u64, nodes);
    assert_eq!(
        (events.delivered, events.lost, events.out_of_order),
        (nodes * nodes * EVENTS, 0, 0)
    );
    assert!(events.nodes.iter().any(|node| node.requeued > 0));
    assert!(events.nodes.iter().all(|node| node.error.is_none()));
    assert_eq!(
        summary.nodes.iter().map(|node| node.sent).sum::<u64>(),
        summary.frames
    );
    (errors(&summary), events.duplicates)
}

/// Faults all through the start-up and the workload of so many nodes, anywhere but at the end of a frame.
fn faults(nodes: u64) -> String {
    let places = [
        "field = 'extended_id'\nbit = 9",
        "field = 'dlc'\nbit = 1",
        "field = 'crc'\nbit = 3\nreceiver = 'b0'",
        "field = 'ack_delimiter'",
    ];
    let each = |offset| {
        places.map(|place| {
            format!(
                "[[disturbance]]\n{place}\noffset = '{offset}'\nrate = 250\ncount = {}\n",
                nodes.div_ceil(6)
            )
        })
    };
    [each("0ms"), each("500ms")].concat().concat()
}

fn all_cases(nodes: u64) {
    let plain = broker("broker = {}");
    assert_eq!(run_crowd(nodes, &plain), (0, 0));
    let (errors, duplicates) = run_crowd(nodes, &(plain + &faults(nodes)));
    assert!(
        errors > nodes && duplicates == 0,
        "{errors} errors, {duplicates} duplicates"
    );
    assert_eq!(
        run_crowd(nodes, &broker("start = '45ms'\nbroker = {}")),
        (0, 0)
    );
    // It goes while half the nodes are configured, and again for the whole workload.
    let restarts = format!(
        "broker = {{ restart = ['{}us', '495ms'], downtime = '100ms' }}",
        200 * nodes
    );
    assert_eq!(run_crowd(nodes, &broker(&restarts)).1, 0);
}

#[test]
fn a_few_nodes_get_every_event_despite_faults_and_a_late_or_restarting_broker() {
    all_cases(7);
}

#[test]
#[ignore = "simulates 128 controllers four times"]
fn so_do_127_nodes() {
    all_cases(127);
}

#[test]
fn noise_at_any_time_loses_no_event() {
    let noise = |offset| {
        format!("[[disturbance]]\nlength = '3us'\noffset = '{offset}'\nrate = 2000\ncount = 30\n")
    };
    let (errors, _) = run_crowd(
        7,
        &(broker("broker = {}") + &noise("0ms") + &noise("500ms")),
    );
    assert!(errors > 100, "{errors}");
}

#[test]
fn nor_do_the_faults_of_an_injector() {
    let faults = "preset = 'full'\nbroker = {}\nfault = [\
                  { rx = 'inverted', field = 'crc', bit = 2, count = 5 },\
                  { tx = 'dominant', burst = 7, offset = '500ms', period = '700us', count = 5 }]";
    let (errors, _) = run_crowd(7, &broker(faults));
    assert!(errors > 7 * 5, "{errors}");
}

#[test]
fn an_error_in_the_last_bit_repeats_the_event_at_every_other_node() {
    let fault = "[[disturbance]]\nfield = 'eof'\nbit = 6\nsender = 'a0'\nat = '499ms'";
    assert_eq!(run_crowd(7, &(broker("broker = {}") + fault)).1, 6);
}

#[test]
fn a_restart_at_any_moment_gives_nothing_out_twice() {
    for micros in (100..2500).step_by(170) {
        let restart = format!("broker = {{ restart = '{micros}us', downtime = '300us' }}");
        assert_eq!(run_crowd(4, &broker(&restart)).1, 0);
    }
}

#[test]
fn exhaustion_and_an_absent_broker_are_named() {
    let failures = |keys: &str| {
        let events = events(&crowd(4, &broker(keys)));
        (
            Vec::from_iter(events.nodes.iter().filter_map(|node| node.error)),
            events.refused,
        )
    };
    assert_eq!(
        failures("broker = { node_ids = 3 }"),
        (vec![PubSubError::NodeIdsExhausted], EVENTS)
    );
    assert_eq!(
        failures("broker = { tags = 1 }"),
        (vec![PubSubError::TagsExhausted(Subject(2)); 4], 2 * EVENTS)
    );
    assert_eq!(failures(""), (vec![PubSubError::NoBroker; 4], 4 * EVENTS));
}

#[test]
#[ignore = "simulates 129 controllers"]
fn the_128th_node_is_refused() {
    let nodes = "[[node]]\nname = 'n'\ncopies = 128\nsubscribe = [1]\n";
    let events = events(&scenario(
        "200ms",
        &format!("{BUS}{nodes}{}", broker("broker = {}")),
    ));
    assert_eq!(events.distinct_node_ids, 127);
    assert_eq!(events.nodes[127].error, Some(PubSubError::NodeIdsExhausted));
}

#[test]
fn a_waiting_event_rises_past_fixed_priorities_in_time() {
    let late = |priority: &str| {
        let nodes = format!(
            "[[node]]\nname = 'hog'\ncopies = 2\n\
             publish = [{{ subject = 1, priority = 4, offset = '10ms', period = '400us', count = 30 }}]\n\
             [[node]]\nname = 'patient'\nsubscribe = [2]\npublish = [{{ subject = 2, at = '11ms', deadline = '6ms'{priority} }}]\n"
        );
        let events = events(&scenario(
            "50ms",
            &format!("{BUS}{nodes}{}", broker("broker = {}")),
        ));
        assert_eq!((events.delivered, events.duplicates), (1, 0));
        (events.nodes[2].late, events.latency_us.unwrap().max)
    };
    let (missed, latency) = late("");
    assert!(
        missed == 0 && latency > 4000.0,
        "{missed} late, {latency} us"
    );
    assert_eq!(late(", priority = 17").0, 1);
}

#[test]
fn no_event_is_lost_or_repeated_by_the_race_with_an_abort() {
    let publishers = (1..=3).map(|subject| format!("{{ subject = {subject}, length = 1, offset = '20ms', rate = 600, count = 100, deadline = '{subject}ms' }},"));
    let nodes = format!(
        "[[node]]\nname = 'n'\ncopies = 3\nsubscribe = [1, 2, 3]\npublish = [{}]\n",
        String::from_iter(publishers)
    );
    let events = events(&scenario(
        "1s",
        &format!("{BUS}{nodes}{}", broker("broker = {}")),
    ));
    assert_eq!(
        (events.delivered, events.duplicates, events.out_of_order),
        (3 * 900, 0, 0)
    );
    assert!(events.nodes.iter().all(|node| node.requeued > 100));
}

#[test]
fn a_late_subscriber_misses_what_came_before_and_a_deaf_one_loses_events() {
    let nodes = "[[node]]\nname = 'p'\npublish = [{ subject = 1, at = ['5ms', '20ms', '30ms'], late_binding = true }]\n\
                 [[node]]\nname = 's'\nstart = '10ms'\nsubscribe = [1]\n\
                 [[disturbance]]\nat = '19ms'\nlength = '3ms'\nforce = 'recessive'\nreceiver = 's'\n";
    let events = events(&scenario(
        "40ms",
        &format!("{BUS}{nodes}{}", broker("broker = {}")),
    ));
    assert_eq!((events.missed, events.lost, events.delivered), (1, 1, 1));
}

#[test]
fn bad_sections_are_refused_and_good_ones_read_back() {
    for (keys, place, words) in [
        (
            "publish = [{ subject = 1, at = '1ms', length = 9 }]",
            ":7:48",
            "length cannot be 9",
        ),
        ("subscribe = [1, 1]", ":7:17", "0x00000001 is listed twice"),
        (
            "subscribe = [1]\nfilters = []",
            ":8:11",
            "cannot have filters",
        ),
        (
            "subscribe = [1]\nbroker = {}",
            ":8:10",
            "both a broker and channels",
        ),
        ("copies = 2\nbroker = {}", ":8:10", "a bus has one broker"),
        ("broker = { group_size = 6 }", ":7:25", "power of two"),
        (
            "broker = { node_ids = 128 }",
            ":7:23",
            "node_ids cannot be 128",
        ),
        (
            "broker = { restart = ['1ms', '2ms'], downtime = '5ms' }",
            ":7:22",
            "restart cannot be 2 ms",
        ),
    ] {
        refuse(&file("1s", &broker(keys)), place, words);
    }
    let good = crowd(4, &broker("broker = {}"));
    assert_eq!(
        Scenario::parse("bus.toml", &good.to_toml().unwrap()).unwrap(),
        good
    );
}
