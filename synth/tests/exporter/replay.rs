//! Plays a recording's inputs into each back end, and compares what comes out.

use std::fs;
use std::process::Command;

use canforge_synth::{Interpreter, Netlist};
use tempfile::TempDir;

use crate::recording::Recording;

/// A directory in which tools are run.
pub(crate) struct ToolFolder(TempDir);

impl ToolFolder {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let directory = TempDir::new().unwrap();
        for (name, text) in files {
            fs::write(directory.path().join(name), text).unwrap();
        }
        Self(directory)
    }

    /// Runs a command that must succeed with no warning, and gives its output.
    pub(crate) fn run(&self, program: &str, arguments: &[&str]) -> String {
        let local = self.0.path().join(program);
        let mut command = if local.exists() {
            Command::new(local)
        } else {
            Command::new(program)
        };
        let output = command.args(arguments).current_dir(&self.0).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        let complaints = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && complaints.is_empty(),
            "{program}: {complaints}"
        );
        String::from_utf8(output.stdout).unwrap()
    }
}

/// Compiles a simulator named `Dut` with the body of a `main`, and gives what that prints.
pub(crate) fn run_rust(simulator: &str, main: &str, stimulus: &str) -> String {
    let program = format!(
        "//! A test.\n#![forbid(unsafe_code)]\n#![deny(warnings, missing_docs)]\n\
         include!(\"dut.rs\");\nfn main() {{\n{main}\n}}\n"
    );
    let folder = ToolFolder::with(&[
        ("dut.rs", simulator),
        ("main.rs", &program),
        ("stimulus", stimulus),
    ]);
    let rustc = std::env::var("RUSTC").unwrap_or_else(|_| "rustc".to_owned());
    folder.run(&rustc, &["--edition=2024", "main.rs"]);
    folder.run(&format!("main{}", std::env::consts::EXE_SUFFIX), &[])
}

fn identifier(path: &str) -> String {
    path.replace(['.', '['], "_").replace(']', "")
}

/// Holds `printed`, a line of hexadecimal values of `paths` for each clock, to the recording.
fn compare(recording: &Recording, paths: &[String], printed: &str) {
    let lines: Vec<_> = printed
        .lines()
        .filter_map(|line| line.strip_prefix('='))
        .collect();
    assert_eq!(lines.len(), recording.clocks.len());
    for (clock, (line, expected)) in lines.iter().zip(&recording.clocks).enumerate() {
        let words: Vec<_> = line.split_whitespace().collect();
        assert_eq!(words.len(), paths.len());
        for (path, word) in paths.iter().zip(words) {
            assert_eq!(
                word,
                format!("{:x}", expected[path]),
                "`{path}` at clock {clock}"
            );
        }
    }
}

/// The inputs in hexadecimal, a line for each clock.
fn stimulus(recording: &Recording) -> String {
    let lines = recording.clocks.iter().map(|values| {
        let words = recording
            .inputs
            .iter()
            .map(|(path, _)| format!("{:x} ", values[path]));
        words.collect::<String>() + "\n"
    });
    lines.collect()
}

pub(crate) fn interpreter(recording: &Recording) {
    let mut dut = Interpreter::new(&recording.netlist);
    for (clock, values) in recording.clocks.iter().enumerate() {
        for (input, _) in &recording.inputs {
            dut.set(input, values[input]);
        }
        for (path, value) in values {
            assert_eq!(dut.get(path), *value, "`{path}` at clock {clock}");
        }
        let at_rest = dut.at_rest();
        dut.clock();
        let unmoved = values.iter().all(|(path, value)| dut.get(path) == *value);
        assert!(!at_rest || unmoved, "it moved while at rest");
    }
}

/// Compares the outputs' getters, and every signal through `trace`.
pub(crate) fn rust(recording: &Recording) {
    let setters = recording.inputs.iter().map(|(path, width)| {
        let conversion = if *width == 1 { "!= 0" } else { "as _" };
        format!(
            "dut.set_{}(_words.next().unwrap() {conversion});\n",
            identifier(path)
        )
    });
    let getters = recording
        .outputs
        .iter()
        .map(|(path, _)| format!("print!(\" {{:x}}\", dut.{}() as u64);\n", identifier(path)));
    let main = format!(
        r##"let mut dut = Dut::new();
        let mut trace = vec![0; Dut::SIGNALS.len()];
        for line in include_str!("stimulus").lines() {{
            let mut _words = line.split_whitespace().map(|word| u64::from_str_radix(word, 16).unwrap());
            {}
            print!("=");
            {}
            dut.trace(&mut trace);
            trace.iter().for_each(|value| print!(" {{value:x}}"));
            println!();
            let (at_rest, before) = (dut.at_rest(), trace.clone());
            dut.clock();
            dut.trace(&mut trace);
            assert!(!at_rest || trace == before, "it moved while at rest");
        }}
        Dut::SIGNALS.iter().for_each(|(path, _, _)| println!("#{{path}}"));"##,
        setters.collect::<String>(),
        getters.collect::<String>(),
    );
    let printed = run_rust(
        &recording.netlist.rust("Dut", &[]).unwrap(),
        &main,
        &stimulus(recording),
    );
    let traced = printed.lines().filter_map(|line| line.strip_prefix('#'));
    let outputs = recording.outputs.iter().map(|(path, _)| path.clone());
    let paths: Vec<_> = outputs
        .chain(traced.map(|path| as_recorded(recording, path)))
        .collect();
    compare(recording, &paths, &printed);
}

/// Compares the outputs of bit-sliced code with the interpreter's. Each lane starts at another clock of the stimulus.
pub(crate) fn lanes(recording: &Recording) {
    const STARTS: [usize; 3] = [0, 101, 257];
    let toggles = recording
        .inputs
        .iter()
        .enumerate()
        .map(|(place, (path, _))| {
            format!(
                "dut.toggle_{}(_old[{place}] ^ _new[{place}], &_lanes);\n",
                identifier(path)
            )
        });
    let getters = (recording.outputs.iter())
        .map(|(path, _)| format!("show(&dut.{}(), _lanes[0]);\n", identifier(path)));
    let main = format!(
        r#"let parse = |word| u64::from_str_radix(word, 16).unwrap();
        let lines = include_str!("stimulus").lines();
        let clocks = Vec::from_iter(lines.map(|line| Vec::from_iter(line.split_whitespace().map(parse))));
        let show = |bits: &[dut::Set], lanes: u64| {{
            assert!(bits.iter().all(|bit| [0, lanes].contains(&(bit[0] & lanes))), "twins differ");
            print!("{{:x}} ", bits.iter().rfold(0, |word, bit| word << 1 | u64::from(bit[0] & lanes != 0)));
        }};
        let (mut dut, zeros) = (dut::Simulator::new(), vec![0; clocks[0].len()]);
        for clock in 0..clocks.len() {{
            for (first, start) in {STARTS:?}.into_iter().enumerate() {{
                let _lanes = [0x9249_2492_4924_9249_u64 << first, 0, 0, 0];
                let _old = if clock == 0 {{ &zeros }} else {{ &clocks[(start + clock - 1) % clocks.len()] }};
                let _new = &clocks[(start + clock) % clocks.len()];
                {}{}println!();
            }}
            assert!(!dut.at_rest() || dut.moving() == [0; 4], "it moved while at rest");
            dut.clock();
        }}"#,
        toggles.collect::<String>(),
        getters.collect::<String>(),
    );
    let [portable, _] = recording.netlist.lanes(&[], &[]).unwrap();
    let module = format!("#[allow(unused)]\nmod dut {{\n{portable}}}\n");
    let printed = run_rust(&module, &main, &stimulus(recording));
    let mut lines = printed.lines();
    let mut interpreters = STARTS.map(|_| Interpreter::new(&recording.netlist));
    for clock in 0..recording.clocks.len() {
        for (interpreter, start) in interpreters.iter_mut().zip(STARTS) {
            let values = &recording.clocks[(start + clock) % recording.clocks.len()];
            for (input, _) in &recording.inputs {
                interpreter.set(input, values[input]);
            }
            let outputs = recording.outputs.iter();
            let expected =
                String::from_iter(outputs.map(|(path, _)| format!("{:x} ", interpreter.get(path))));
            assert_eq!(
                lines.next(),
                Some(&*expected),
                "at clock {clock} from {start}"
            );
            interpreter.clock();
        }
    }
}

/// A trace names a DFF without its `q`.
fn as_recorded(recording: &Recording, path: &str) -> String {
    let ends = path
        .match_indices('.')
        .map(|(end, _)| end)
        .chain([path.len()]);
    let with_q = ends.map(|end| format!("{}.q{}", &path[..end], &path[end..]));
    let mut spellings = [path.to_owned()].into_iter().chain(with_q);
    spellings
        .find(|path| recording.clocks[0].contains_key(path))
        .expect(path)
}

/// A Verilog bench that prints the outputs before each edge.
fn bench(recording: &Recording) -> ToolFolder {
    let (inputs, outputs) = (&recording.inputs, &recording.outputs);
    let each =
        |ports: &[(String, usize)], text: &dyn Fn(usize, String, usize) -> String| -> String {
            let ports = ports.iter().enumerate();
            ports
                .map(|(place, (path, width))| text(place, identifier(path), width - 1))
                .collect()
        };
    let (count, clocks) = (inputs.len(), recording.clocks.len());
    let text = format!(
        "module bench;\nreg clock = 0;\ninteger tick;\nreg [63:0] words [0:{last}];\n{}{}\
         dut under_test (.clock(clock){}{});\n\
         initial begin\n$readmemh(\"stimulus\", words);\n\
         for (tick = 0; tick < {clocks}; tick = tick + 1) begin\n{}\
         #1 $display(\"={}\"{});\nclock = 1;\n#1 clock = 0;\nend\n$finish;\nend\nendmodule\n",
        each(inputs, &|_, name, top| format!("reg [{top}:0] {name};\n")),
        each(outputs, &|_, name, top| format!("wire [{top}:0] {name};\n")),
        each(inputs, &|_, name, _| format!(", .{name}({name})")),
        each(outputs, &|_, name, _| format!(", .{name}({name})")),
        each(inputs, &|place, name, top| format!(
            "{name} = words[tick * {count} + {place}][{top}:0];\n"
        )),
        " %0h".repeat(outputs.len()),
        each(outputs, &|_, name, _| format!(", {name}")),
        last = count * clocks - 1,
    );
    ToolFolder::with(&[
        ("dut.v", &recording.netlist.verilog()),
        ("bench.v", &text),
        ("stimulus", &stimulus(recording)),
    ])
}

fn compare_outputs(recording: &Recording, printed: &str) {
    let paths: Vec<_> = recording
        .outputs
        .iter()
        .map(|(path, _)| path.clone())
        .collect();
    compare(recording, &paths, printed);
}

pub(crate) fn icarus(recording: &Recording) {
    let folder = bench(recording);
    for language in ["-g2001", "-g2005-sv", "-g2012"] {
        folder.run(
            "iverilog",
            &[language, "-Wall", "-o", "bench.vvp", "bench.v", "dut.v"],
        );
        compare_outputs(recording, &folder.run("vvp", &["-n", "bench.vvp"]));
    }
}

pub(crate) fn verilator(recording: &Recording) {
    let folder = bench(recording);
    let unoptimised = "OPT_FAST=-O0 OPT_GLOBAL=-O0";
    folder.run(
        "verilator",
        &["--binary", "-MAKEFLAGS", unoptimised, "bench.v", "dut.v"],
    );
    compare_outputs(recording, &folder.run("obj_dir/Vbench", &[]));
}

pub(crate) fn lint(netlist: &Netlist) {
    let folder = ToolFolder::with(&[("dut.v", &netlist.verilog())]);
    folder.run(
        "verilator",
        &[
            "--lint-only",
            "-Wall",
            "-Wno-DECLFILENAME",
            "-Wno-UNUSEDSIGNAL",
            "dut.v",
        ],
    );
}

/// Yosys finds no latch, no loop and no net with two drivers.
pub(crate) fn elaborate(netlist: &Netlist) {
    let folder = ToolFolder::with(&[("dut.v", &netlist.verilog())]);
    let script = "read_verilog dut.v; hierarchy -top dut; proc; flatten; check -assert; \
                  select -assert-none t:$dlatch";
    folder.run("yosys", &["-p", script]);
}
