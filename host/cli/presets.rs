//! `diskflip presets`

use crate::Result;
use crate::config::{PRESETS, Preset};

/// List the presets, or print one as a commented settings file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  diskflip presets c2 > mine.toml")]
pub(super) struct Arguments {
    /// The preset to print
    #[arg(value_parser = names(), ignore_case = true)]
    name: Option<String>,
}

/// Lets `--help` and the shell's completions list the presets.
pub(super) fn names() -> clap::builder::PossibleValuesParser {
    PRESETS.iter().map(|preset| preset.name).into()
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        match self.name {
            Some(name) => super::print(Preset::find(&name)?.text),
            None => PRESETS.iter().try_for_each(|preset| {
                super::print(format!("{:<12}{}\n", preset.name, preset.title()))
            }),
        }
    }
}
