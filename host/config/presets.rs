//! Ready-made settings.

use super::Settings;
use crate::{Error, Result};

/// A commented settings file that is built into the program.
pub(crate) struct Preset {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! presets {
    ($($name:literal),*) => {
        [$(Preset { name: $name, text: include_str!(concat!("presets/", $name, ".toml")) }),*]
    };
}

pub(crate) static PRESETS: [Preset; 8] =
    presets!("c0", "c1", "c2", "c3", "c4", "abp-dense", "abp-dilute", "hard-disks");

impl Preset {
    pub fn find(name: &str) -> Result<&'static Self> {
        PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = PRESETS.iter().map(|preset| preset.name).collect();
            Error::Input(format!("no preset is named `{name}`; there are {}", names.join(", ")))
        })
    }

    /// The file's opening comment.
    pub fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

impl Settings {
    /// The settings of `c0` to `c4`, `abp-dense`, `abp-dilute` or `hard-disks`.
    ///
    /// # Errors
    /// [`Error::Input`] for any other name.
    pub fn preset(name: &str) -> Result<Self> {
        Self::from_toml(Preset::find(name)?.text)
    }
}
