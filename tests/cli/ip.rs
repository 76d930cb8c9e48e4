//! `canforge study ip`, and `canforge serve` with the kernel's own network stack.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStderr, Command, Stdio};

use canforge::sim::scenario::Scenario;
use canforge::sim::{Engines, Run};

use crate::support::{Folder, assert_says, run_tool};

const CANFORGE: &str = env!("CARGO_BIN_EXE_canforge");

#[track_caller]
fn assert_goodput(options: &str, least: f64) {
    let results = Folder::new().json(&format!("study ip --bitrate 500k {options}"));
    assert_eq!(results["intact"], true);
    assert!(
        results["goodput_bytes_per_s"].as_f64().unwrap() >= least,
        "{results}"
    );
    for row in results["real_time"].as_array().unwrap() {
        let [added, fragment, load] =
            ["max_added_us", "fragment_us", "bus_load"].map(|key| row[key].as_f64().unwrap());
        assert!(
            load > 0.98 && (fragment / 2.0..fragment).contains(&added),
            "{row}"
        );
    }
}

#[test]
#[ignore = "simulates for 10 s"]
fn a_megabyte_crosses_at_150_kb_a_second_over_fd() {
    assert_goodput("--data-bitrate 2M --mss 1460", 150_000.0);
}

#[test]
#[ignore = "simulates for 40 s"]
fn on_demand_a_megabyte_crosses_at_the_papers_rate() {
    assert_goodput("--mss 536", 26_080.0);
}

#[test]
#[ignore = "simulates for 40 s"]
fn on_demand_a_megabyte_crosses_faster_in_long_segments() {
    assert_goodput("--mss 1460", 28_500.0);
}

#[test]
#[ignore = "needs tshark"]
fn the_study_writes_its_tables_plots_and_a_capture_that_wireshark_reads() {
    let folder = Folder::new();
    let run = folder.succeed("study ip --bytes 2000 --out plots --pcap tcp.pcap");
    assert_says(
        &run.stdout,
        &[
            "2000 bytes in segments of 536",
            "intact",
            "26.08",
            "EoC",
            "the TCP sender",
        ],
    );
    assert_says(&folder.read("plots/ip-goodput.svg"), &["Table 2"]);
    assert_says(&folder.read("plots/ip-real-time.svg"), &["one fragment"]);
    let fields = "-T fields -e tcp.len -e tcp.checksum.status";
    let segments = folder.tool(&format!(
        "tshark -n -r tcp.pcap -o tcp.check_checksum:true -Y tcp.len>0 {fields}"
    ));
    assert_says(&segments, &["536\t1\n536\t1\n536\t1\n392\t1\n"]);
}

#[test]
#[ignore = "needs tshark"]
fn wireshark_reads_the_spanning_tree_and_the_forged_addresses() {
    let scenario =
        Scenario::parse("example", include_str!("../../examples/ip-switch.toml")).unwrap();
    let mut pcap = Vec::new();
    let mut run = Run::new(&scenario, Engines::default()).unwrap();
    run.record_datagrams(&mut pcap).unwrap();
    run.finish().unwrap();
    let folder = Folder::new();
    folder.write("bus.pcap", pcap);
    let text = folder.tool("tshark -n -r bus.pcap");
    assert_says(
        &text,
        &[
            "Conf. Root = 32768/0/02:00:00:00:00:01",
            "02:ca:4e:00:00:02",
            "Who has 192.168.77.30?",
        ],
    );
    assert!(!text.contains("Malformed"), "{text}");
}

#[test]
fn bad_options_are_refused() {
    let folder = Folder::new();
    folder.refuse("study ip --mss 1461 --pcap a.pcap", &["from 28 to 1460"]);
    folder.refuse("study ip --bytes 0", &["at least 1 byte"]);
    folder.refuse("study ip --pcap -", &["standard output"]);
    // These end before any device or port is opened.
    folder.refuse(
        "serve --example ip-switch --tun forge0",
        &["no LAN for a TUN device"],
    );
    folder.refuse(
        "serve --example ip-switch --tap forge0=lab",
        &["\"office\"", "DEVICE=LAN"],
    );
    folder.refuse(
        "serve --example ip-switch --tap a/b",
        &["no name for a device"],
    );
}

/// A server in a network namespace of its own, which ends with the test. Nothing leads out of it.
struct Namespace {
    server: Child,
    /// Kept open for the server's later notes.
    _stderr: BufReader<ChildStderr>,
}

impl Namespace {
    fn serve(options: &str) -> Self {
        let mut command = Command::new("unshare");
        command.args([
            "-rn",
            "sh",
            "-c",
            "ip link set lo up && exec \"$@\"",
            "sh",
            CANFORGE,
        ]);
        command.args(format!("serve --duration 60s {options}").split(' '));
        let mut server = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut stderr, mut said) = (BufReader::new(server.stderr.take().unwrap()), String::new());
        while !said.contains("forge0 leads to LAN") && stderr.read_line(&mut said).unwrap() > 0 {}
        let namespace = Self {
            server,
            _stderr: stderr,
        };
        assert_says(&said, &["forge0 leads to LAN"]);
        namespace
    }

    #[track_caller]
    fn tool(&self, line: &str) -> String {
        let mut command = Command::new("nsenter");
        command.args(["--user", "--net", "--preserve-credentials", "--target"]);
        run_tool(
            command
                .arg(self.server.id().to_string())
                .args(line.split(' ')),
        )
    }

    #[track_caller]
    fn reach(&self, address: &str, name: &str) {
        // With a deadline, ping goes on until one is answered, and so outlasts the spanning tree.
        self.tool(&format!("ping -n -c 1 -w 30 {address}"));
        // One at a time: once a reply has come, ping gives the next only twice as long, whatever -W says.
        for size in [56, 56, 1472, 1472] {
            let text = self.tool(&format!("ping -n -c 1 -W 20 -M do -s {size} {address}"));
            let reply = format!("{} bytes from {address}", size + 8);
            assert_says(&text, &[&reply, "1 received, 0% packet loss"]);
        }
        let curl = format!(
            "curl -q --silent --show-error --include --noproxy * --max-time 30 http://{address}"
        );
        // More often than the node has sockets.
        for _ in 0..6 {
            assert_says(&self.tool(&curl), &["200 OK", &format!("<h1>{name}</h1>")]);
        }
        assert_says(&self.tool(&format!("{curl}/absent")), &["404 Not Found"]);
    }
}

impl Drop for Namespace {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

#[test]
#[ignore = "needs namespaces, ip, ping and curl"]
fn ping_and_curl_reach_a_node_through_tun_and_a_router() {
    let namespace = Namespace::serve("--example ip-router --tun forge0");
    namespace.tool("ip address add 10.77.1.1/24 dev forge0");
    namespace.tool("ip link set forge0 up");
    namespace.tool("ip route add 10.77.0.0/27 dev forge0");
    namespace.reach("10.77.0.5", "sensor");
}

#[test]
#[ignore = "needs namespaces, ip, ping and curl"]
fn ping_and_curl_reach_both_kinds_of_node_through_tap_and_a_switch() {
    let namespace = Namespace::serve("--example ip-switch --tap forge0");
    namespace.tool("ip address add 192.168.77.1/24 dev forge0");
    namespace.tool("ip link set forge0 up");
    // On a busy machine the spanning tree may take longer than the usual three ARP requests.
    namespace.tool("ip ntable change name arp_cache dev forge0 mcast_probes 30");
    namespace.reach("192.168.77.10", "ioc");
    namespace.reach("192.168.77.20", "eoc");
    assert_says(&namespace.tool("ip neighbour"), &["02:ca:4e:00:01:02"]);
}

#[test]
#[ignore = "needs namespaces"]
fn a_missing_right_is_named() {
    let mut command = Command::new("unshare");
    command.args([
        "-rn",
        "setpriv",
        "--bounding-set=-net_admin",
        "--inh-caps=-all",
        CANFORGE,
    ]);
    let output = command
        .args("serve --example ip-router --tun forge0 --duration 1ms".split(' '))
        .output()
        .unwrap();
    assert_says(
        &String::from_utf8_lossy(&output.stderr),
        &["CAP_NET_ADMIN", "ip tuntap add forge0 mode tun"],
    );
    assert_eq!(output.status.code(), Some(2));
}
