//! The one list of keys. Reading, `--set`, checking and writing all go through it.

use super::key::{Key, key};
use super::range::Range::{Any, Between, Inside, NotNegative, Positive};
use super::{Settings, Species};
use crate::limits::{MAX_DISKS, MAX_STEPS};
use crate::text::likeness;

pub(super) const TABLES: [&str; 6] =
    ["system", "species", "force", "deformation", "solver", "output"];
pub(super) const FORMULA_TABLES: [&str; 3] = ["constants", "pair", "field"];

#[rustfmt::skip]
pub(super) const KEYS: &[Key<Settings>] = &[
    key("seed", |s| &mut s.seed, Any,
        "seeds the start state and the noise"),
    key("steps", |s| &mut s.steps, Between(0.0, MAX_STEPS as f64),
        "0 writes the start state"),
    key("dt", |s| &mut s.dt, Positive,
        "the time step"),
    key("system.n", |s| &mut s.system.n, Between(1.0, MAX_DISKS as f64),
        "number of disks; required unless start is given"),
    key("system.packing_fraction", |s| &mut s.system.packing_fraction, Inside(0.0, 1.0),
        "sizes a square box"),
    key("system.box", |s| &mut s.system.box_size, Positive,
        "[Lx, Ly], in place of packing_fraction"),
    key("system.start", |s| &mut s.system.start, Any,
        "an XYZ, GSD, LAMMPS or table file to start from"),
    key("system.frame", |s| &mut s.system.frame, Any,
        "which frame of it; by default -1, the last"),
    key("system.columns", |s| &mut s.system.columns, Any,
        "of a table with no header, as [x, y, type]"),
    key::<Settings>("system.periodic", |s| &mut s.system.periodic, Any,
        "false closes that axis with walls at 0 and L").unless_default(),
    key::<Settings>("system.diameters", |s| &mut s.system.diameters, Any,
        "species, or file: each disk keeps its own").unless_default(),
    key("force.law", |s| &mut s.force.law, Any,
        "none, long (r/r^3) or short (r/r^7 within cutoff)"),
    key("force.cutoff", |s| &mut s.force.cutoff, Positive,
        "range of the short law and of alignment"),
    key("force.sum", |s| &mut s.force.sum, Any,
        "of the long law: minimum-image or ewald"),
    key("force.accuracy", |s| &mut s.force.accuracy, Between(1e-8, 0.1),
        "of ewald: rms force error over rms force"),
    key("force.tiling", |s| &mut s.force.tiling, Any,
        "the GPU's all-pairs kernel: shuffle or shared"),
    key("deformation.shear", |s| &mut s.deformation.shear, Any,
        "the strain, as a formula of t"),
    key("deformation.scale", |s| &mut s.deformation.scale, Any,
        "a formula of t that multiplies the box; or two"),
    key("solver.overlaps", |s| &mut s.solver.overlaps, Any,
        "carry, reflect, summed or sequential"),
    key("solver.neighbors", |s| &mut s.solver.neighbors, Any,
        "delaunay or verlet"),
    key("solver.noise", |s| &mut s.solver.noise, Any,
        "gaussian, or clamp or reroll at 3 deviations"),
    key("solver.precision", |s| &mut s.solver.precision, Any,
        "single or double"),
    key("output.every", |s| &mut s.output.every, Any,
        "steps between rows and frames; 0 for the ends only"),
    key("output.trajectory", |s| &mut s.output.trajectory, Any,
        "write trajectory.gsd"),
    key("output.checkpoint_seconds", |s| &mut s.output.checkpoint_seconds, Positive,
        "wall-clock time between checkpoints"),
    key("output.edges", |s| &mut s.output.edges, Any,
        "write edges.csv"),
    key("output.forces", |s| &mut s.output.forces, Any,
        "write forces.csv"),
    key("output.cluster_distance", |s| &mut s.output.cluster_distance, Between(1.0, 10.0),
        "reach of a cluster, in contact distances"),
];

#[rustfmt::skip]
pub(super) const SPECIES_KEYS: &[Key<Species>] = &[
    key("name", |s| &mut s.name, Any,
        "matches the types of a start file"),
    key("fraction", |s| &mut s.fraction, Between(0.0, 1.0),
        "share of the disks; by default equal shares"),
    key("count", |s| &mut s.count, Between(0.0, MAX_DISKS as f64),
        "or their number; the others share the rest"),
    key("diameter", |s| &mut s.diameter, Positive,
        "a length"),
    key::<Species>("polydispersity", |s| &mut s.polydispersity, NotNegative,
        "standard deviation of the diameters over their mean").unless_default(),
    key("alpha", |s| &mut s.alpha, Any,
        "the charge that makes the field"),
    key("mu", |s| &mut s.mu, Any,
        "the charge that responds to it"),
    key("diffusion", |s| &mut s.diffusion, NotNegative,
        "free MSD = 4 * diffusion * t"),
    key("mobility", |s| &mut s.mobility, Positive,
        "velocity per force; by default follows diffusion"),
    key("speed", |s| &mut s.speed, NotNegative,
        "along the heading"),
    key("rotational_diffusion", |s| &mut s.rotational_diffusion, NotNegative,
        "radians^2 per time"),
    key("angular_velocity", |s| &mut s.angular_velocity, Any,
        "radians per time, anticlockwise"),
    key("tumble_rate", |s| &mut s.tumble_rate, NotNegative,
        "tumbles per time"),
    key("alignment", |s| &mut s.alignment, Any,
        "turning towards the headings within cutoff"),
    key("drift", |s| &mut s.drift, Any,
        "a constant velocity"),
    key("pinned", |s| &mut s.pinned, Any,
        "obstacles that never move"),
];

/// The message for a key that does not exist, with the nearest that does.
///
/// `species` stands for the species in a suggestion, as in `species.A`.
pub(super) fn unknown(dotted: &str, species: &str) -> String {
    if TABLES.iter().any(|table| table.eq_ignore_ascii_case(dotted)) {
        return format!("`{dotted}` is a table; name one of its keys, as in `{dotted}.KEY`");
    }
    let known = (KEYS.iter().map(|key| key.name.to_owned()))
        .chain(SPECIES_KEYS.iter().map(|key| format!("{species}.{}", key.name)))
        .chain(TABLES.into_iter().chain(FORMULA_TABLES).chain(["wall"]).map(str::to_owned));
    let split = |dotted: &str| {
        let (table, name) = dotted.rsplit_once('.').unwrap_or(("", dotted));
        (table.to_lowercase(), name.to_lowercase().chars().take(64).collect::<String>())
    };
    let (table, name) = split(dotted);
    let is_table = TABLES.iter().any(|known| table.split('.').next() == Some(known));
    let score = |candidate: &String| {
        let (its_table, its_name) = split(candidate);
        let same_table = if is_table { 0.3 } else { 0.05 } * f64::from(its_table == table);
        likeness(&name, &its_name) + same_table + f64::from(its_name == name)
    };
    // As in `pairs.1.cutoff`, where the rest may well be right.
    let in_list = dotted.split_once('.').filter(|_| !is_table).and_then(|(head, rest)| {
        let mut lists = FORMULA_TABLES.into_iter().chain(["wall", "species"]);
        let list =
            lists.find(|list| *list != head.to_lowercase() && likeness(head, list) > 0.85)?;
        Some(format!("{list}.{}", rest.escape_debug()))
    });
    let nearest =
        in_list.or_else(|| known.max_by(|a, b| score(a).total_cmp(&score(b)))).unwrap_or_default();
    let misplaced = !table.is_empty() && !nearest.contains('.') && nearest == name;
    let hint = if misplaced { ", which goes above the first [table]" } else { "" };
    format!("unknown key `{}`; the nearest known key is `{nearest}`{hint}", dotted.escape_debug())
}
