//! Runs the binary in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// An empty working folder, removed when the test ends.
pub(crate) struct Folder(TempDir);

/// What one run printed.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in the folder, hidden ones included, in order.
    pub(crate) fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names = Vec::from_iter(names);
        names.sort();
        names
    }

    /// `canforge` with these arguments, which are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_canforge"));
        command.args(arguments.split_whitespace());
        command.current_dir(&self.0).env_remove("CLICOLOR_FORCE");
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        let output = self.command(arguments).output().unwrap();
        Run {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Runs an outside tool here, as [`run_tool`] does. The line is split at spaces.
    #[track_caller]
    pub(crate) fn tool(&self, line: &str) -> String {
        let mut words = line.split_whitespace();
        let mut command = Command::new(words.next().unwrap());
        run_tool(command.args(words).current_dir(&self.0))
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub(crate) fn succeed(&self, arguments: &str) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.code, Some(0), "canforge {arguments}\n{}", run.stderr);
        run
    }

    /// The object that a command prints with `--json`.
    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("{arguments} --json")).stdout).unwrap()
    }

    /// Runs a command that must exit 2, say all of `words` and leave no new file.
    #[track_caller]
    pub(crate) fn refuse(&self, arguments: &str, words: &[&str]) {
        let before = self.files();
        let run = self.run(arguments);
        assert_eq!(run.code, Some(2), "canforge {arguments}\n{run:#?}");
        assert_says(&run.stderr, &["error: "]);
        assert_says(&run.stderr, words);
        assert_eq!(self.files(), before, "canforge {arguments} left a file");
    }
}

/// A file or folder of the corpus, for tests that are `#[ignore]`d.
pub(crate) fn corpus(name: &str) -> PathBuf {
    let root = std::env::var_os("CANFORGE_CORPUS").expect("CANFORGE_CORPUS names the corpus");
    let path = PathBuf::from(root).join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The frames of a candump log, without their times and channels.
pub(crate) fn frames_of(log: &str) -> Vec<&str> {
    let frames = log.lines().map(|line| line.rsplit(' ').next().unwrap());
    frames.collect()
}

/// Runs an outside tool that must succeed, and returns what it printed on both streams.
#[track_caller]
pub(crate) fn run_tool(command: &mut Command) -> String {
    let output = command.output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?} failed:\n{text}");
    text
}

#[cfg(unix)]
pub(crate) fn signal(child: &std::process::Child, name: &str) {
    run_tool(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]));
}

#[track_caller]
pub(crate) fn assert_says(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is not in:\n{text}");
    }
}
