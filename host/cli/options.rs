//! Options that several subcommands share.

use std::path::PathBuf;

use crate::config::{Preset, parse_count};
use crate::{Backend, Error, Resources, Result, Settings};

/// More threads than this are a slip of the hand, and would exhaust the machine.
const MAX_THREADS: u64 = 1024;

#[derive(clap::Args)]
#[command(next_help_heading = "Settings")]
pub(super) struct SettingsSource {
    /// A settings file; `diskflip presets NAME` prints one to start from
    #[arg(value_name = "FILE.toml", conflicts_with = "preset", help_heading = "Arguments")]
    file: Option<PathBuf>,
    /// Built-in settings, in place of a file
    #[arg(long, value_name = "NAME", value_parser = super::presets::names(), ignore_case = true)]
    preset: Option<String>,
    /// Change a setting: force.law=short, species.A.mu=-2, 'system.box=[80,60]'
    #[arg(long = "set", value_name = "KEY=VALUE")]
    changes: Vec<String>,
    /// The number of disks: short for --set system.n=N
    #[arg(short, allow_hyphen_values = true)]
    n: Option<String>,
    /// The number of steps; 0 writes the start state
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    steps: Option<String>,
    /// Seeds the start state and the noise
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    seed: Option<String>,
}

impl SettingsSource {
    /// Falls back on a preset if the user named neither one nor a file.
    pub fn or_preset(mut self, name: &str) -> Self {
        self.preset.get_or_insert_with(|| name.to_owned());
        self
    }

    /// Whether the command line itself sets `key`.
    pub fn sets(&self, key: &str) -> bool {
        let changed = self.changes.iter().filter_map(|change| change.split_once('='));
        changed.map(|(key, _)| key.trim()).any(|changed| changed.eq_ignore_ascii_case(key))
            || self.shorthands().any(|(short_for, _)| short_for == key)
    }

    fn shorthands(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let all = [("system.n", &self.n), ("steps", &self.steps), ("seed", &self.seed)];
        all.into_iter().filter_map(|(key, value)| Some((key, value.as_ref()?)))
    }

    /// The settings with every change made, not yet validated.
    pub fn load(&self) -> Result<Settings> {
        let mut settings = match (&self.file, &self.preset) {
            (Some(path), _) if !path.is_file() && Preset::find(&path.to_string_lossy()).is_ok() => {
                let name = path.display();
                return Err(Error::Input(format!(
                    "{name} is not a settings file; for the preset, give --preset {name}"
                )));
            }
            // A later --set or --vary may give a constant that a formula needs.
            (Some(path), _) => Settings::draft_from_file(path)?,
            (None, Some(name)) => Settings::preset(name)?,
            (None, None) if self.changes.is_empty() => {
                let advice = "give a settings file or a --preset; `diskflip presets` lists them";
                return Err(Error::Input(advice.into()));
            }
            (None, None) => Settings::default(),
        };
        for change in &self.changes {
            let (key, value) = (change.split_once('='))
                .ok_or_else(|| Error::Input(format!("--set {change}: it must be KEY=VALUE")))?;
            settings.draft(key, value)?;
        }
        self.shorthands().try_for_each(|(key, value)| settings.draft(key, value))?;
        Ok(settings)
    }

    /// Like `load`, and names the file if its settings make no run.
    pub fn load_valid(&self) -> Result<Settings> {
        let settings = self.load()?;
        let is_changed = !self.changes.is_empty() || self.n.is_some();
        let changes = if is_changed { ", as changed by the command line" } else { "" };
        settings.validate().map_err(|error| match &self.file {
            Some(path) => Error::Input(format!("{}{changes}: {error}", path.display())),
            None => error,
        })?;
        Ok(settings)
    }
}

/// The end of `--help` for commands that take settings.
pub(super) fn settings_help(examples: &str) -> String {
    format!(
        "Keys of --set and of settings files, with their defaults:\n{}\n{examples}",
        crate::config::key_help()
    )
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BackendName {
    /// A GPU if this build and machine have one and the run is large enough, otherwise the CPU
    Auto,
    /// The CPU
    Cpu,
    /// An NVIDIA GPU; needs a build with the `cuda` feature
    Cuda,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Hardware, which does not change the result")]
pub(super) struct Hardware {
    /// CPU threads in all; 0 for as many as there is work for, up to one per core
    #[arg(long, value_name = "T", default_value = "0", value_parser = parse_threads)]
    threads: usize,
    /// Where the steps run
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    backend: BackendName,
}

impl Hardware {
    pub fn resources(&self) -> Resources {
        let backend = match self.backend {
            BackendName::Auto => Backend::Auto,
            BackendName::Cpu => Backend::Cpu,
            BackendName::Cuda => Backend::Cuda,
        };
        Resources { threads: self.threads, backend, ..Resources::default() }
    }
}

pub(super) fn parse_threads(text: &str) -> Result<usize, String> {
    match parse_count(text)? {
        count @ ..=MAX_THREADS => Ok(count as usize),
        _ => Err(format!("must be at most {MAX_THREADS}")),
    }
}
