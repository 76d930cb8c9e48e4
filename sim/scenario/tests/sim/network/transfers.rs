//! TCP on a saturated bus: beside real-time frames, under faults, and with many senders.

use canforge_sim::{Engines, Run, Time};

use super::{CHEAP, assert_all_arrived, host, network};
use crate::support::{scenario, summary};

const BIT: Time = Time::from_micros(2);

fn send(to: u8, bytes: u32) -> String {
    format!("mss = 536\nsend = [{{ to = '10.0.0.{to}', bytes = {bytes} }}]")
}

#[test]
fn fragments_follow_back_to_back_whichever_end_wins_arbitration() {
    for (from, to) in [(1, 2), (2, 1)] {
        let scenario = scenario(
            "400ms",
            &[CHEAP, &host(from, &send(to, 9000)), &host(to, "")].concat(),
        );
        let mut gaps = Vec::new();
        let mut run = Run::new(&scenario, Engines::default()).unwrap();
        let (mut last, seen) = (None, &mut gaps);
        run.simulation().on_frame(move |frame| {
            let before = last
                .replace(*frame)
                .filter(|before| before.sender == frame.sender);
            let follows = before.filter(|_| frame.frame.data()[0] > 0);
            seen.extend(follows.map(|before| frame.start - before.end));
            Ok(())
        });
        let network = run.finish().unwrap().network.unwrap();
        assert_all_arrived(&network, 1, 0);
        // A SYN, 17 segments and the last acknowledgement: nothing is sent twice.
        assert_eq!(network.links[0].sent, 19);
        // The rest of the last bit of EOF, and the intermission.
        assert!(gaps.len() > 1000 && gaps.iter().all(|&gap| gap < BIT * 4));
    }
}

/// Once the host has had the time to load it, no fragment starts before it.
#[test]
fn a_real_time_frame_waits_for_one_fragment_at_most_even_in_the_same_node() {
    const LOADING: Time = Time::from_micros(16);
    let message = |id| format!("[[node.message]]\nframe = '{id}#55'\nperiod = '1637us'\n");
    let later = "offset = '800us'\n";
    let nodes = [
        host(1, &send(2, 99_000)),
        message("100"),
        host(2, &send(1, 99_000)),
        message("101"),
        later.into(),
    ];
    let scenario = scenario("300ms", &nodes.concat());
    let (mut starts, mut waits) = (Vec::new(), Vec::new());
    let mut run = Run::new(&scenario, Engines::default()).unwrap();
    run.on_record(|record| waits.push(record.released + LOADING..record.ended));
    run.simulation().on_frame(|seen| {
        starts.extend((seen.frame.raw_id() >= 0x400).then_some(seen.start));
        Ok(())
    });
    let summary = run.finish().unwrap();
    assert!(summary.bus_load > 0.98 && waits.len() > 350, "{summary:?}");
    for wait in waits.iter().filter(|wait| wait.end < scenario.duration) {
        assert!(!starts.iter().any(|start| wait.contains(start)), "{wait:?}");
    }
    let links = summary.network.unwrap().links;
    assert!(
        links
            .iter()
            .all(|link| link.discarded == 0 && link.received > 0),
        "{links:?}"
    );
}

#[test]
fn bursts_of_real_time_frames_take_both_buffers_and_leave_the_fragments_in_order() {
    let burst =
        ["100", "101", "102"].map(|id| format!("[[node.message]]\nframe = '{id}#'\nrate = 900\n"));
    let nodes = [
        host(2, &send(1, 4000)),
        burst.concat(),
        host(1, &send(2, 1000)),
    ];
    let summary = summary(&scenario("400ms", &[CHEAP, &nodes.concat()].concat()));
    assert!(
        summary
            .messages
            .iter()
            .all(|message| message.pending <= 1 && message.retries == 0)
    );
    let network = summary.network.unwrap();
    assert_all_arrived(&network, 2, 0);
    assert!(
        network.links.iter().all(|link| link.discarded == 0),
        "{network:?}"
    );
}

#[test]
fn a_fragment_that_can_sends_twice_costs_nothing() {
    for fd in ["", "data_bitrate = '2M'\n"] {
        let fault = "[[disturbance]]\nfield = 'eof'\nbit = 6\nsender = 'n1'\nperiod = '7ms'\n";
        let nodes = [fd, &host(1, &send(2, 3000)), &host(2, "")].concat();
        let (clean, faulty) = (
            network("150ms", &nodes),
            network("150ms", &(nodes.clone() + fault)),
        );
        assert_all_arrived(&faulty, 1, 0);
        let [sender, receiver] = &faulty.links[..] else {
            panic!()
        };
        assert!(receiver.duplicates >= 2, "{faulty:?}");
        assert_eq!((receiver.discarded, receiver.received), (0, sender.sent));
        assert_eq!(sender.sent, clean.links[0].sent);
    }
}

#[test]
fn tcp_completes_under_faults_that_lose_fragments() {
    // While the receiver's line is stuck, the third node acknowledges, so CAN does not repeat the frame.
    let faults = "[[node]]\nname = 'third'\n\
        [[disturbance]]\nrate = 300\ncount = 200\nlength = '2us'\n\
        [[disturbance]]\nperiod = '70ms'\noffset = '30ms'\ncount = 5\nlength = '1ms'\nforce = 'recessive'\nreceiver = 'n2'\n\
        [[disturbance]]\nat = '50ms'\nfield = 'data'\nsender = 'n1'\nrepeat = 40\n";
    let summary = summary(&scenario(
        "30s",
        &[CHEAP, &host(1, &send(2, 10_000)), &host(2, ""), faults].concat(),
    ));
    assert!(summary.nodes[0].bus_offs > 0, "{summary:?}");
    let network = summary.network.unwrap();
    assert_all_arrived(&network, 1, 0);
    assert!(network.links[1].discarded > 1, "{network:?}");
}

#[test]
#[ignore = "simulates 30 nodes for seconds"]
fn thirty_nodes_send_at_once() {
    // All send to the last, which loses every arbitration, and that one sends to the first.
    let hosts = (1..=30).map(|number| host(number, &send(if number == 30 { 1 } else { 30 }, 1200)));
    assert_all_arrived(
        &network("120s", &(CHEAP.to_owned() + &String::from_iter(hosts))),
        30,
        0,
    );
}

#[test]
fn filters_keep_others_fragments_from_a_host() {
    let own_filter =
        "[[node]]\nname = 'x'\nfilters = [{ id = 0x100 }]\nip = { address = '10.0.0.4/27' }\n";
    let sender = host(
        1,
        "ping = [{ to = '10.0.0.2' }, { to = '10.0.0.31', size = 0, start = '10ms' }]",
    );
    let summary = summary(&scenario(
        "30ms",
        &[CHEAP, &sender, &host(2, ""), &host(3, ""), own_filter].concat(),
    ));
    let sent = summary.nodes.iter().map(|node| node.sent);
    assert_eq!(sent.sum::<u64>(), summary.frames);
    // The broadcast has 28 bytes, which make 5 fragments.
    assert_eq!([2, 3].map(|node| summary.nodes[node].received), [5, 5]);
    let answers = summary
        .network
        .unwrap()
        .pings
        .into_iter()
        .map(|ping| ping.answered);
    assert_eq!(Vec::from_iter(answers), [1, 3]);
}

#[test]
fn tcp_completes_while_both_injectors_strike() {
    let fault = |path| format!("[[node.fault]]\n{path} = 'inverted'\nrate = 200\n");
    let bus = CHEAP.replace("classic", "full");
    let nodes = [
        bus,
        host(1, &send(2, 3000)),
        fault("tx"),
        host(2, ""),
        fault("rx"),
    ];
    let summary = summary(&scenario("300ms", &nodes.concat()));
    assert!(
        summary.nodes.iter().all(|node| node.bursts > Some(20)),
        "{summary:?}"
    );
    assert_all_arrived(&summary.network.unwrap(), 1, 0);
}
