//! `diskflip resume`

use std::path::PathBuf;

use super::options::Hardware;
use super::run::Session;
use crate::ranks::Ranks;
use crate::run::{self, Ready};
use crate::{Result, Settings};

/// Continue a run from its checkpoint, with the same result as if it had never stopped
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The run's folder
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
    /// A new total of steps, counted from step 0; extends a finished run
    #[arg(long, value_name = "TOTAL", allow_hyphen_values = true)]
    steps: Option<String>,
    /// Change a setting from here on, as in a quench; config.toml records it and the step
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Add no more frames to trajectory.gsd, which may then be missing
    #[arg(long)]
    no_trajectory: bool,
    /// Go back to the checkpoint even if that cuts away rows which cannot be made again
    #[arg(long)]
    rewind: bool,
    /// Show no progress; notes, warnings and errors still appear
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    hardware: Hardware,
}

const EXAMPLES: &str = "\
Examples:
  diskflip resume c2
  diskflip resume c2 --steps 2e4
  diskflip resume c2 --steps 3e4 --set 'species.*.diffusion=0.001'";

impl Arguments {
    pub fn execute(self, ranks: &Ranks) -> Result<()> {
        let adjust = |settings: &mut Settings| {
            settings.output.trajectory &= !self.no_trajectory;
            self.steps.iter().try_for_each(|total| settings.set("steps", total))
        };
        Session { out: &self.folder, hardware: &self.hardware, quiet: self.quiet, ranks }.conduct(
            |resources| Ready::resumed(&self.folder, resources, adjust, &self.set, self.rewind),
            |resources| run::reopen(&self.folder, resources, adjust, &self.set),
        )
    }
}
