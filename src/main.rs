//! The `canforge` command line: arguments in, one library call, output.
//!
//! | module | holds |
//! |---|---|
//! | `commands` | the list of commands, and one file for each |
//! | `options` | the options that several commands share |
//! | `recording` | the waveform, the log and the report of a command that simulates |
//! | `console` | results, tables, messages and the progress bar |
//! | `files` | the inputs that no output may replace, and the folder of `--out` |
//! | `interrupt` | Ctrl-C |
//! | `failure` | why a command stopped, and the exit code for it |

mod commands;
mod console;
mod failure;
mod files;
mod interrupt;
mod options;
mod recording;

use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use console::Console;
use failure::Failure;

/// A CAN and CAN FD controller: simulate it, run real traces through it, export it as Verilog.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "Exit codes: 0 on success, 1 when a check fails, 2 for bad input, a missing tool or a file that cannot be written."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 100)]
    json: bool,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    interrupt::watch();
    let outcome = cli.command.run(&Console::new(cli.json));
    interrupt::obey();
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

#[test]
fn the_options_of_every_command_are_consistent() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}

#[test]
fn every_default_can_be_typed_without_quotes() {
    let mut commands = vec![<Cli as clap::CommandFactory>::command()];
    while let Some(command) = commands.pop() {
        for value in command
            .get_arguments()
            .flat_map(clap::Arg::get_default_values)
        {
            assert!(
                !value.to_string_lossy().contains(' '),
                "{command}: {value:?}"
            );
        }
        commands.extend(command.get_subcommands().cloned());
    }
}

impl Failure {
    /// Tells the user, and gives the exit code.
    fn report(self) -> ExitCode {
        let (error, code) = match self {
            Self::Check(error) => (error, 1),
            Self::Refusal(error) => (error, 2),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        console::error(error);
        ExitCode::from(code)
    }
}
