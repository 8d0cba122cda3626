//! The command line. Each subcommand has a file, with its `Arguments` and their `execute`.

mod completions;
mod presets;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::{Error, Result};

/// Fast, reproducible simulation of Brownian and active hard disks
#[derive(Parser)]
#[command(name = "diskflip", version, after_help = AFTER_HELP)]
enum Command {
    Presets(presets::Arguments),
    Completions(completions::Arguments),
}

const AFTER_HELP: &str = "\
Try:  diskflip run --preset c2 --out c2

The exit status is 0 for success, 2 for bad input and 1 for a run that failed or was stopped.";

/// Runs the `diskflip` command on this process's arguments.
pub fn command_line() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Presets(arguments) => arguments.execute(),
        Command::Completions(arguments) => arguments.execute(),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    // With standard error closed, the exit status is all that is left to say it.
    let _ = writeln!(std::io::stderr(), "error: {error}");
    ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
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
