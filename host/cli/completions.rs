//! `diskflip completions`

use clap::CommandFactory;

use crate::Result;

/// Print a script that completes commands and options in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(diskflip completions bash)")]
pub(super) struct Arguments {
    /// The shell to write it for
    shell: clap_complete::Shell,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut super::Command::command(),
            "diskflip",
            &mut script,
        );
        super::print(script)
    }
}
