//! The command line.

/// Runs the `diskflip` command on this process's arguments.
pub fn command_line() -> std::process::ExitCode {
    eprintln!("no command is built yet");
    std::process::ExitCode::from(2)
}
