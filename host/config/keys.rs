//! The one list of keys. Reading, `--set`, checking and writing all go through it.

use toml::de::DeValue;

use super::limits::{MAX_DISKS, MAX_STEPS};
use super::value::Range::{self, Any, Between, Inside, NotNegative, Positive};
use super::value::Value;
use super::{Settings, Species};

/// A setting of a `T`.
pub(super) struct Key<T> {
    /// As `--set` spells it, less the `species.NAME.` of a species' keys.
    pub name: &'static str,
    pub field: fn(&mut T) -> &mut dyn Value,
    range: Range,
}

const fn key<T>(name: &'static str, field: fn(&mut T) -> &mut dyn Value, range: Range) -> Key<T> {
    Key { name, field, range }
}

pub(super) const TABLES: [&str; 5] = ["system", "species", "force", "solver", "output"];

pub(super) const KEYS: &[Key<Settings>] = &[
    key("seed", |s| &mut s.seed, Any),
    key("steps", |s| &mut s.steps, Between(0.0, MAX_STEPS as f64)),
    key("dt", |s| &mut s.dt, Positive),
    key("system.n", |s| &mut s.system.n, Between(1.0, MAX_DISKS as f64)),
    key("system.packing_fraction", |s| &mut s.system.packing_fraction, Inside(0.0, 1.0)),
    key("system.box", |s| &mut s.system.box_size, Positive),
    key("system.start", |s| &mut s.system.start, Any),
    key("system.frame", |s| &mut s.system.frame, Any),
    key("system.columns", |s| &mut s.system.columns, Any),
    key("force.law", |s| &mut s.force.law, Any),
    key("force.cutoff", |s| &mut s.force.cutoff, Positive),
    key("force.sum", |s| &mut s.force.sum, Any),
    key("force.accuracy", |s| &mut s.force.accuracy, Between(1e-8, 0.1)),
    key("force.tiling", |s| &mut s.force.tiling, Any),
    key("solver.overlaps", |s| &mut s.solver.overlaps, Any),
    key("solver.neighbors", |s| &mut s.solver.neighbors, Any),
    key("solver.noise", |s| &mut s.solver.noise, Any),
    key("solver.precision", |s| &mut s.solver.precision, Any),
    key("output.every", |s| &mut s.output.every, Any),
    key("output.trajectory", |s| &mut s.output.trajectory, Any),
    key("output.checkpoint_seconds", |s| &mut s.output.checkpoint_seconds, Positive),
    key("output.edges", |s| &mut s.output.edges, Any),
    key("output.forces", |s| &mut s.output.forces, Any),
    key("output.cluster_distance", |s| &mut s.output.cluster_distance, Between(1.0, 10.0)),
];

pub(super) const SPECIES_KEYS: &[Key<Species>] = &[
    key("name", |s| &mut s.name, Any),
    key("fraction", |s| &mut s.fraction, Between(0.0, 1.0)),
    key("diameter", |s| &mut s.diameter, Positive),
    key("alpha", |s| &mut s.alpha, Any),
    key("mu", |s| &mut s.mu, Any),
    key("diffusion", |s| &mut s.diffusion, NotNegative),
    key("speed", |s| &mut s.speed, NotNegative),
    key("rotational_diffusion", |s| &mut s.rotational_diffusion, NotNegative),
    key("angular_velocity", |s| &mut s.angular_velocity, Any),
    key("tumble_rate", |s| &mut s.tumble_rate, NotNegative),
    key("alignment", |s| &mut s.alignment, Any),
    key("drift", |s| &mut s.drift, Any),
    key("pinned", |s| &mut s.pinned, Any),
];

impl<T> Key<T> {
    /// Looks a key up, in any letter case.
    pub fn find<'a>(keys: &'a [Self], name: &str) -> Option<&'a Self> {
        keys.iter().find(|key| key.name.eq_ignore_ascii_case(name))
    }

    /// The table that holds the key, which is empty at the top level, and its name there.
    pub fn place(&self) -> (&'static str, &'static str) {
        self.name.split_once('.').unwrap_or(("", self.name))
    }

    /// Stores a value, or says what it must be.
    pub fn assign(&self, owner: &mut T, value: &DeValue<'_>) -> Result<(), String> {
        (self.field)(owner).read(value)?;
        self.check(owner)
    }

    /// Says what the stored value must be, if it is out of range.
    pub fn check(&self, owner: &mut T) -> Result<(), String> {
        (self.field)(owner).numbers().into_iter().try_for_each(|x| self.range.check(x))
    }
}

/// The message for a key that does not exist, with the nearest that does.
///
/// `species` stands for the species in a suggestion, as in `species.A`.
pub(super) fn unknown(dotted: &str, species: &str) -> String {
    let known = (KEYS.iter().map(|key| key.name.to_owned()))
        .chain(SPECIES_KEYS.iter().map(|key| format!("{species}.{}", key.name)))
        .chain(TABLES.map(str::to_owned));
    let split = |dotted: &str| {
        let (table, name) = dotted.rsplit_once('.').unwrap_or(("", dotted));
        (table.to_lowercase(), name.to_lowercase().chars().take(64).collect::<String>())
    };
    let (table, name) = split(dotted);
    let likeness = |candidate: &String| {
        let (its_table, its_name) = split(candidate);
        let same_table = if its_table == table { 0.1 } else { 0.0 };
        let exact = if its_name == name { 1.0 } else { 0.0 };
        strsim::jaro_winkler(&name, &its_name) + same_table + exact
    };
    let nearest = known.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default();
    let misplaced = !table.is_empty() && !nearest.contains('.') && nearest == name;
    let hint = if misplaced { ", which goes above the first [table]" } else { "" };
    format!("unknown key `{}`; the nearest known key is `{nearest}`{hint}", dotted.escape_debug())
}
