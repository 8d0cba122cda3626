//! The settings as plain data, with their defaults.

mod lists;

use std::collections::BTreeMap;
use std::path::PathBuf;

pub(crate) use self::lists::Change;
pub(super) use self::lists::{Contents, Source};
pub use self::lists::{Field, Pair, Side, Wall};
use super::derived::{Derived, owner};

/// Everything that decides a run's result.
///
/// A number that a file or [`Settings::set`] gives as a formula of the constants has its value in its
/// field. It follows the constants until that field is assigned another value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Seeds the start state and the noise.
    pub seed: u64,
    /// How many steps to take.
    pub steps: u64,
    /// The time step.
    pub dt: f64,
    /// The box and the start state.
    pub system: System,
    /// The kinds of disk; at least one.
    pub species: Vec<Species>,
    /// The pair force.
    pub force: Force,
    /// Numbers that formulas may name.
    pub constants: BTreeMap<String, f64>,
    /// Each `[[pair]]`. They add up, also with `force`.
    pub pairs: Vec<Pair>,
    /// Each `[[field]]`. They add up.
    pub fields: Vec<Field>,
    /// Each `[[wall]]`.
    pub walls: Vec<Wall>,
    /// How the box changes.
    pub deformation: Deformation,
    /// The numerical methods.
    pub solver: Solver,
    /// What is written, and how often.
    pub output: Output,
    /// The `[[change]]` tables, in order of step.
    pub(crate) changes: Vec<Change>,
    /// The formulas of the constants, and of the numbers that are in no list of tables.
    pub(super) derived_constants: Derived,
    pub(super) derived: Derived,
}

owner!(Settings, Species);

/// The box and the start state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct System {
    /// The number of disks; required unless `start` is given, or every species has a `count`.
    pub n: Option<usize>,
    /// The share of a square box that the disks cover.
    pub packing_fraction: Option<f64>,
    /// The sides of the box: `box` in a settings file.
    pub box_size: Option<[f64; 2]>,
    /// A file that holds the start state.
    pub start: Option<PathBuf>,
    /// Which frame of `start`; negative counts from the end. The default is the last.
    pub frame: Option<i64>,
    /// The columns of a `start` table that has no header.
    pub columns: Option<Vec<String>>,
    /// Whether each axis wraps round. One that does not has flat hard walls at 0 and L.
    pub periodic: [bool; 2],
    /// What gives each disk its size.
    pub diameters: Diameters,
}

/// What gives each disk its size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Diameters {
    /// Its species' `diameter` and `polydispersity`.
    #[default]
    Species,
    /// The start file, or the frame.
    File,
}

/// One kind of disk.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Species {
    /// Matches the types of a start file.
    pub name: String,
    /// Its share of the disks. Species without one share what is left equally.
    pub fraction: Option<f64>,
    /// Its number of disks, in place of a share. The other species share the rest.
    pub count: Option<usize>,
    /// A length.
    pub diameter: f64,
    /// The standard deviation of the diameters over their mean. They are drawn uniformly.
    pub polydispersity: f64,
    /// The charge that makes the field.
    pub alpha: f64,
    /// The charge that responds to the field.
    pub mu: f64,
    /// Length² per time: a free disk has MSD = 4 · `diffusion` · t.
    pub diffusion: f64,
    /// Velocity per force, in contacts and for controls. It does not scale `mu`, `speed` or `drift`.
    ///
    /// The default is `diffusion` over the largest diffusion if every moving species diffuses, so
    /// that all have one temperature. Otherwise it is 1.
    pub mobility: Option<f64>,
    /// Length per time, along the heading.
    pub speed: f64,
    /// Radians² per time.
    pub rotational_diffusion: f64,
    /// Radians per time, anticlockwise.
    pub angular_velocity: f64,
    /// Tumbles per time.
    pub tumble_rate: f64,
    /// Radians per time: turns a disk towards the headings within `force.cutoff`.
    pub alignment: f64,
    /// A constant velocity.
    pub drift: [f64; 2],
    /// Whether the disks never move.
    pub pinned: bool,
    pub(super) derived: Derived,
}

/// The pair force: disk i moves with the velocity Σ `mu`(i) `alpha`(k) f(r(i) − r(k)).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Force {
    /// The function f.
    pub law: Law,
    /// The range of the short law and of alignment.
    pub cutoff: f64,
    /// How the long law treats periodic images.
    pub sum: Sum,
    /// Of the Ewald sum: rms force error over rms force.
    pub accuracy: f64,
    /// The GPU's all-pairs kernel.
    pub tiling: Tiling,
}

/// How the box changes with time. The disks' centres follow it.
///
/// Its formulas may use `t` and the constants.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Deformation {
    /// The strain γ: x gains γ·y, and headings turn by −Δγ/2.
    pub shear: Option<String>,
    /// What multiplies each side of the start box.
    pub scale: Option<[String; 2]>,
}

/// The numerical methods.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Solver {
    /// How overlaps are removed.
    pub overlaps: Overlaps,
    /// How touching disks are found.
    pub neighbors: Neighbors,
    /// The distribution of the random kicks.
    pub noise: Noise,
    /// The width of positions and arithmetic.
    pub precision: Precision,
}

/// What is written, and how often.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// Steps between log rows and frames; 0 for the first and last only.
    pub every: u64,
    /// Whether to write `trajectory.gsd`.
    pub trajectory: bool,
    /// Wall-clock time between checkpoints.
    pub checkpoint_seconds: f64,
    /// Whether to write `edges.csv`.
    pub edges: bool,
    /// Whether to write `forces.csv`.
    pub forces: bool,
    /// Disks within this many times their contact distance share a cluster.
    pub cluster_distance: f64,
}

/// The function f of the pair force.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Law {
    /// No force.
    #[default]
    None,
    /// r/r³.
    Long,
    /// r/r⁷ within the cutoff.
    Short,
}

impl Law {
    /// Whether it ends at `force.cutoff`, and so is summed over lists of neighbours.
    pub(crate) fn has_cutoff(self) -> bool {
        !matches!(self, Self::None | Self::Long)
    }
}

/// How the long law treats periodic images.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sum {
    /// Only the nearest image of each disk, exactly, in O(N²).
    #[default]
    MinimumImage,
    /// Every image, by a particle-mesh method in O(N log N).
    Ewald,
}

/// How GPU threads share the sources of the all-pairs sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tiling {
    /// By warp shuffles.
    #[default]
    Shuffle,
    /// Through shared memory.
    Shared,
}

/// How overlaps are removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlaps {
    /// Disjoint pairs bounce apart in parallel.
    Reflect,
    /// Each disk's bounces are summed, clamped and applied at once.
    Summed,
    /// One thread bounces every pair in turn.
    Sequential,
    /// Like `Reflect`, but a contact that is pressed hard starts each step with its last push.
    #[default]
    Carry,
}

/// How touching disks are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Neighbors {
    /// From the edges of the Delaunay mesh.
    Delaunay,
    /// From lists built on a grid of cells.
    Verlet,
    /// From those lists, which are quicker, except for [`Overlaps::Summed`].
    #[default]
    Auto,
}

/// The distribution of the random kicks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Noise {
    /// Normal.
    #[default]
    Gaussian,
    /// Normal, with values past 3 standard deviations moved to that limit.
    Clamp,
    /// Normal, with values past 3 standard deviations drawn again.
    Reroll,
    /// Uniform, with the same variance, which is quicker to draw.
    Uniform,
}

/// The width of positions and arithmetic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// 32 bits.
    #[default]
    Single,
    /// 64 bits.
    Double,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 1,
            steps: 10_000,
            dt: 0.01,
            system: System::default(),
            species: vec![Species::default()],
            force: Force::default(),
            constants: BTreeMap::new(),
            pairs: Vec::new(),
            fields: Vec::new(),
            walls: Vec::new(),
            deformation: Deformation::default(),
            solver: Solver::default(),
            output: Output::default(),
            changes: Vec::new(),
            derived_constants: Derived::default(),
            derived: Derived::default(),
        }
    }
}

impl Default for System {
    fn default() -> Self {
        Self {
            n: None,
            packing_fraction: None,
            box_size: None,
            start: None,
            frame: None,
            columns: None,
            periodic: [true; 2],
            diameters: Diameters::default(),
        }
    }
}

impl Default for Species {
    fn default() -> Self {
        Self {
            name: "A".to_owned(),
            fraction: None,
            count: None,
            diameter: 1.0,
            polydispersity: 0.0,
            alpha: 0.0,
            mu: 0.0,
            diffusion: 0.0,
            mobility: None,
            speed: 0.0,
            rotational_diffusion: 0.0,
            angular_velocity: 0.0,
            tumble_rate: 0.0,
            alignment: 0.0,
            drift: [0.0; 2],
            pinned: false,
            derived: Derived::default(),
        }
    }
}

impl Default for Force {
    fn default() -> Self {
        let (law, sum, tiling) = Default::default();
        Self { law, cutoff: 2.5, sum, accuracy: 1e-4, tiling }
    }
}

impl Default for Output {
    fn default() -> Self {
        Self {
            every: 100,
            trajectory: true,
            checkpoint_seconds: 300.0,
            edges: false,
            forces: false,
            cluster_distance: 1.1,
        }
    }
}
