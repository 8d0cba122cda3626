//! The `diskflip` command.

#[global_allocator]
static ALLOCATOR: diskflip::Allocator = diskflip::Allocator;

fn main() -> std::process::ExitCode {
    diskflip::command_line()
}
