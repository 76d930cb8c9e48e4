//! What every command owes to the user's files.

use crate::support::{Folder, assert_says};

const LOG: &str = "(0.00) can0 123#11\n(0.01) can0 123#12\n(0.02) can0 123#13\n";
const MASKS: &str = "version = 1\nmasks = [{ id = '123', xor = '5555' }]\n";

#[test]
fn no_output_takes_the_place_of_an_input() {
    let folder = Folder::new();
    let two_nodes = include_str!("../../examples/two-nodes.toml");
    folder.write(
        "bus.toml",
        two_nodes.replace("[bus]", "[bus]\nmasks = 'masks.toml'"),
    );
    folder.write("masks.toml", MASKS);
    folder.write("in.log", LOG);
    folder.write("set.csv", "id,bytes,period_ms\n0x123,1,\n");
    let set = "set.csv --bitrate 500k --periods-from in.log";
    for (arguments, cause) in [
        ("convert in.log -o ./in.log", "--out and the input"),
        (
            "mask apply in.log -t masks.toml -o in.log",
            "--out and the input",
        ),
        (
            "campaign bus.toml --out masks.toml",
            "--out and the mask table",
        ),
        (
            &format!("sim {set} --log in.log"),
            "--log and --periods-from",
        ),
        (
            &format!("init {set} --force -o in.log"),
            "--out and --periods-from",
        ),
        (
            &format!("init {set} --force -o set.csv"),
            "--out and the input",
        ),
        ("sim bus.toml --vcd - --log /dev/stdout", "--vcd and --log"),
    ] {
        folder.refuse(arguments, &[cause]);
    }
    assert_eq!(
        [folder.read("in.log"), folder.read("masks.toml")],
        [LOG, MASKS]
    );
}

#[test]
fn a_refusal_leaves_no_empty_folder_and_removes_none() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("mine")).unwrap();
    for study in ["ip --mss 3", "mrmc --seeds 0", "events --events 0"] {
        for out in ["new/plots", "mine"] {
            folder.refuse(&format!("study {study} --out {out}"), &["cannot be"]);
        }
    }
    folder.refuse("verilog --preset fd --out -", &["name a folder"]);
}

#[test]
fn the_demo_keeps_a_scenario_that_the_user_has_changed() {
    let folder = Folder::new();
    folder.write("demo.toml", "mine");
    assert_says(
        &folder.succeed("demo --out .").stderr,
        &["demo.toml has been changed"],
    );
    assert_eq!(folder.read("demo.toml"), "mine");
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_unfinished_file() {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Stdio;
    use std::time::Duration;

    let folder = Folder::new();
    let mut command = folder.command("sim --example two-nodes --duration 1h --log bus.log");
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    while folder.files().is_empty() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    crate::support::signal(&child, "TERM");
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(folder.files(), [""; 0]);
}
