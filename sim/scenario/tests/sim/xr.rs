//! XR in scenarios: slots and initiators, what the outputs show of them, and what is refused.

use canforge_sim::scenario::Scenario;
use canforge_sim::{Engines, Run, Signals, Summary, Time};

use crate::readers::{changes, texts};
use crate::support::{file, refuse, scenario, summary};

const POLLER: &str = "preset = 'full'\n[[node]]\nname = 'poller'\n\
                      message = [{ frame = '200#FFFF', xr = true, period = '1ms', offset = '500us' }]\n";

/// The frames on the bus and the summary, of a run in lockstep that sees no error.
fn run(scenario: &Scenario) -> (Vec<String>, Summary) {
    let mut frames = Vec::new();
    let mut run = Run::new(scenario, Engines::default().check(true)).unwrap();
    run.simulation().on_frame(|seen| {
        frames.push(seen.frame);
        Ok(())
    });
    let summary = run.finish().unwrap();
    assert_eq!(summary.warnings, [""; 0]);
    assert!(summary.nodes.iter().all(|node| node.errors.total() == 0));
    (texts(frames), summary)
}

/// Posted, delivered, replaced and pending.
fn fates(summary: &Summary) -> Vec<[u64; 4]> {
    let slots = summary.slots.iter();
    slots
        .map(|slot| [slot.posted, slot.delivered, slot.replaced, slot.pending])
        .collect()
}

#[test]
fn the_log_holds_the_replies_of_copies_side_by_side() {
    let wheels = "[[node]]\nname = 'wheel'\ncopies = 2\n\
                  slot = [{ id = 0x200, kind = 'exclusive', first_bit = 4, bits = 4, reply = 0xE, payload = 'counter', period = '1ms' }]";
    let (frames, summary) = run(&scenario("3ms", &format!("{POLLER}{wheels}")));
    assert_eq!(frames, ["200#FEEF", "200#FFFF", "200#F00F"]);
    assert_eq!(fates(&summary), [[3, 3, 0, 0]; 2]);
    let second = &summary.slots[1];
    assert_eq!(
        (second.first_bit, second.last.as_deref()),
        (8, Some("0000"))
    );
    assert!((600.0..650.0).contains(&second.latency_us.unwrap().max));
    assert_eq!(summary.messages[0].received, 6);
}

#[test]
fn a_loser_waits_a_later_post_replaces_and_an_untimed_reply_repeats() {
    let nodes = "[[node]]\nname = 'a'\nslot = [{ id = 0x200, kind = 'arbitrating', bits = 8, reply = 0x42, at = '0s' }, \
                 { id = 0x200, kind = 'exclusive', first_bit = 8, bits = 8, reply = '0b1010_0101' }]\n\
                 [[node]]\nname = 'b'\nslot = [{ id = 0x200, kind = 'arbitrating', bits = 8, reply = 0x17, \
                 payload = 'counter', at = ['0s', '100us', '2.9ms'] }]";
    let (frames, summary) = run(&scenario("3ms", &format!("{POLLER}{nodes}")));
    assert_eq!(frames, ["200#18A5", "200#42A5", "200#FFA5"]);
    assert_eq!(fates(&summary), [[1, 1, 0, 0], [1, 1, 0, 0], [3, 1, 1, 1]]);
}

#[test]
fn nodes_with_a_flag_to_raise_initiate_one_frame_together() {
    let nodes = "preset = 'full'\n[[node]]\nname = 'sink'\n[[node]]\nname = 's'\ncopies = 3\n\
                 slot = [{ id = 0x655, kind = 'shared', bits = 8, flag = 1, at = ['200us', '250us'], initiate = '655##0', length = 12 }]";
    let (frames, summary) = run(&scenario("2ms", nodes));
    assert_eq!(frames, vec![format!("655##08F{}", "FF".repeat(11)); 2]);
    assert_eq!(fates(&summary), [[2, 2, 0, 0]; 3]);
    assert_eq!(summary.nodes[0].received, 2);
}

#[test]
fn the_waveform_shows_for_which_bits_a_slot_is_open() {
    let node = "[[node]]\nname = 'a'\nslot = [{ id = 0x200, kind = 'exclusive', first_bit = 2, bits = 6, reply = 0b010101 }]";
    let mut bytes = Vec::new();
    let mut run = Run::new(
        &scenario("1ms", &format!("{POLLER}{node}")),
        Engines::default(),
    )
    .unwrap();
    run.simulation()
        .record_waveform(&mut bytes, Signals::Pins)
        .unwrap();
    run.finish().unwrap();
    let (open, sent) = (
        changes(&bytes, &["a", "replying"]).0,
        changes(&bytes, &["a", "can_tx"]).0,
    );
    assert_eq!((open.len(), open[1].0), (3, sent[1].0));
    assert_eq!(open[2].0 - open[1].0, 6 * 2000);
}

/// The consumer and the initiator drift apart while both catch up with the responder's two late edges.
#[test]
fn xr_needs_better_clocks_than_the_standard_does_and_a_warning_says_so() {
    let bus = |ppm: u32| {
        let nodes = format!(
            "clock = '6M'\nsample_point = 83.3\npreset = 'full'\ndelay = '124ns'\n\
             [[node]]\nname = 'x'\ndrift_ppm = {ppm}\nmessage = [{{ frame = '555#FFFFFFFF', xr = true, period = '230us' }}]\n\
             [[node]]\nname = 'b'\ndrift_ppm = -{ppm}\nslot = [{{ id = 0x555, kind = 'exclusive', bits = 20, reply = 0xF0F0F }}]\n\
             [[node]]\nname = 'n'\ndrift_ppm = -{ppm}\ndelay = '0ns'"
        );
        scenario("3ms", &nodes)
    };
    // The standard's conditions allow 6,493 ppm here.
    let beyond = summary(&bus(6400));
    assert!(beyond.nodes[2].errors.total() > 0);
    assert!(
        beyond.warnings[0].ends_with("tolerates 2083 in XR frames"),
        "{:?}",
        beyond.warnings
    );
    assert_eq!(run(&bus(2083)).0.last().unwrap(), "555#F0F0FFFF");
}

#[test]
fn a_fork_follows_the_slots_by_itself() {
    let node = "[[node]]\nname = 'a'\nslot = [{ id = 0x200, kind = 'shared', bits = 8, flag = 2, period = '1ms' }]";
    let mut run = Run::new(
        &scenario("3ms", &format!("{POLLER}{node}")),
        Engines::default(),
    )
    .unwrap();
    run.run_until(Time::from_micros(1200)).unwrap();
    let forked = run.fork().unwrap().finish().unwrap();
    assert_eq!(fates(&forked), [[3, 3, 0, 0]]);
    assert_eq!(forked.slots, run.finish().unwrap().slots);
}

#[test]
fn slots_are_written_as_they_are_read() {
    let node = format!(
        "[[node]]\nname = 'a'\nslot = [{{ id = 0x200, kind = 'shared', bits = 300, reply = '0x1{}' }}, \
         {{ id = 1, kind = 'exclusive', bits = 1, reply = 0, initiate = '001#FF', repeat = false }}]",
        "5A".repeat(30)
    );
    let read = scenario("1ms", &format!("{POLLER}{node}"));
    assert_eq!(
        Scenario::parse("again.toml", &read.to_toml().unwrap()).unwrap(),
        read
    );
}

#[test]
fn a_bad_slot_is_refused() {
    let slot = "preset = 'full'\n[[node]]\nname = 'a'\n[[node.slot]]\nid = 0x200\nkind = 'exclusive'\nbits = 8\n";
    let second = "reply = 1\n[[node]]\nname = 'b'\n[[node.slot]]\nid = 0x200\nkind = 'exclusive'\nfirst_bit = 6\nbits = 4\nreply = 1";
    for (keys, place, words) in [
        (
            second,
            ":18:13",
            "exclusive slot \"200\" of node \"b\" overlaps exclusive slot \"200\" of node \"a\" in bits 6 to 7",
        ),
        (
            &second.replace("exclusive", "shared"),
            ":18:13",
            "overlaps exclusive",
        ),
        (
            &second.replace("exclusive", "shard"),
            ":17:8",
            "did you mean \"shared\"?",
        ),
        ("", ":8:1", "nothing says what this slot replies"),
        ("reply = 256", ":12:9", "needs 9 bits, but its slot has 8"),
        ("reply = '1010'", ":12:9", "start with 0x or 0b"),
        ("reply = 0xFFFFFFFFFFFFFFFF", ":12:9", "needs 64 bits"),
        ("reply = -1", ":12:9", "is not a reply"),
        ("flag = 8", ":12:8", "has no bit 8"),
        ("first_bit = 505", ":11:8", "do not fit in the 512"),
        ("reply = 1\nlength = 2", ":13:10", "without initiate"),
        (
            "reply = 1\ninitiate = '200##1FF'",
            ":13:12",
            "cannot switch its bit rate",
        ),
        ("reply = 1\ninitiate = '201#FF'", ":13:12", "does not match"),
        (
            "reply = 1\ninitiate = '200#'",
            ":13:12",
            "beyond the frame's 0 bytes",
        ),
    ] {
        refuse(&file("1s", &format!("{slot}{keys}")), place, words);
    }
    refuse(
        &file("1s", &slot.replace("full", "fd")),
        ":8:1",
        "preset fd has no XR",
    );
    let five = "{ id = 1, kind = 'shared', bits = 1, flag = 0 },\n".repeat(5);
    refuse(
        &file("1s", &format!("{POLLER}slot = [\n{five}]")),
        ":14:8",
        "only 4 XR slots",
    );
}

#[test]
fn a_bad_xr_frame_is_refused() {
    for (frame, words) in [
        ("200##1FFFF", "cannot switch its bit rate"),
        ("200#R2", "no data field"),
        ("200#1122", "comes from slots"),
    ] {
        refuse(
            &file("1s", &POLLER.replace("200#FFFF", frame)),
            ":8:22",
            words,
        );
    }
    refuse(
        &file("1s", &POLLER.replace("full", "classic")),
        ":8:39",
        "has no XR",
    );
}

#[test]
fn doubtful_slots_bring_a_warning() {
    let slot = "[[node]]\nname = 'a'\nslot = [{ id = 0x200, kind = 'shared', bits = 8, flag = 0 }]";
    for (from, to, words) in [
        ("bits = 8", "bits = 17", "beyond the frame's 2 bytes"),
        ("id = 0x200", "id = 0x201", "no message with xr = true"),
        ("xr = true", "xr = false", "takes for a bit error"),
        (
            "flag = 0",
            "flag = 0, initiate = '200#FFFF'",
            "none acknowledges",
        ),
        ("flag = 0", "flag = 0, initiate = '200#FF'", "can collide"),
    ] {
        let scenario = scenario("1s", &format!("{POLLER}{slot}").replace(from, to));
        let warnings = Run::new(&scenario, Engines::default()).unwrap().warnings();
        assert!(warnings.concat().contains(words), "{warnings:?}");
    }
}
