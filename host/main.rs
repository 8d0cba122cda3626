//! The `diskflip` command.

fn main() -> std::process::ExitCode {
    diskflip::command_line()
}
