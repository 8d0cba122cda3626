//! The command line. Each subcommand has a file, with its `Arguments` and their `execute`.

mod analyze;
mod bench;
mod completions;
mod console;
mod input;
mod options;
mod presets;
mod render;
mod resume;
mod run;
mod signals;
mod sweep;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::ranks::Ranks;
use crate::{Error, Result};

/// Fast, reproducible simulation of Brownian and active hard disks
#[derive(Parser)]
#[command(name = "diskflip", version, after_help = AFTER_HELP)]
enum Command {
    Run(run::Arguments),
    Presets(presets::Arguments),
    Resume(resume::Arguments),
    Analyze(analyze::Arguments),
    Render(render::Arguments),
    Sweep(sweep::Arguments),
    Bench(bench::Arguments),
    Completions(completions::Arguments),
}

const AFTER_HELP: &str = "\
Try:  diskflip run --preset c2 --out c2

The exit status is 0 for success, 2 for bad input and 1 for a run that failed or was stopped.";

/// Runs the `diskflip` command on this process's arguments.
pub fn command_line() -> ExitCode {
    crate::memory::return_large_blocks();
    ExitCode::from(command_line_with(std::env::args_os().collect()))
}

/// Runs it on `arguments`, of which the first is the program's name, and gives the exit status.
pub fn command_line_with(arguments: Vec<OsString>) -> u8 {
    match Command::parse_from(arguments) {
        Command::Run(arguments) => on_every_rank(|ranks| arguments.execute(ranks)),
        Command::Resume(arguments) => on_every_rank(|ranks| arguments.execute(ranks)),
        Command::Sweep(arguments) => on_every_rank(|ranks| arguments.execute(ranks)),
        Command::Bench(arguments) => status(arguments.execute()),
        Command::Analyze(arguments) => status(arguments.execute()),
        Command::Render(arguments) => status(arguments.execute()),
        Command::Presets(arguments) => status(arguments.execute()),
        Command::Completions(arguments) => status(arguments.execute()),
    }
}

/// Reports a failure, and gives the exit status.
fn status(outcome: Result<()>) -> u8 {
    let Err(error) = outcome else { return 0 };
    console::say(&format!("error: {error}"));
    if matches!(error, Error::Input(_)) { 2 } else { 1 }
}

/// Executes a command that can use the ranks of an MPI job.
fn on_every_rank(execute: impl FnOnce(&Ranks) -> Result<()>) -> u8 {
    let ranks = match Ranks::join() {
        Ok(ranks) => ranks,
        Err(error) => return status(Err(error)),
    };
    if let Some(warning) = Ranks::warning() {
        console::say(&warning);
    }
    let status = status(execute(&ranks));
    ranks.leave(status);
    status
}

/// Writes to standard output. A reader that stops early, as `head` does, is no error.
fn print(text: impl AsRef<[u8]>) -> Result<()> {
    match std::io::stdout().write_all(text.as_ref()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::writing("standard output".as_ref())(error))
        }
        _ => Ok(()),
    }
}
