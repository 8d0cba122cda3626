//! The tables that may be repeated, but for the species.

use std::path::PathBuf;
use std::sync::Arc;

use crate::config::derived::{Derived, owner};
use crate::config::table_file::Tabulated;

/// What disks within a cutoff do to each other.
///
/// Its formulas may use `r`, `contact`, `bearing`, `turn`, `t` and the constants.
///
/// ```
/// use diskflip::config::Pair;
/// use diskflip::{Frame, Settings, Simulation};
///
/// let mut spring = Pair::default();
/// (spring.cutoff, spring.energy) = (Some(3.0), Some("k/2 * (r - 3)^2".into()));
/// let mut settings = Settings::default();
/// settings.constants.insert("k".into(), 4.0);
/// settings.pairs.push(spring);
///
/// let mut frame = Frame::default();
/// (frame.box_size, frame.positions) = ([16.0; 2], vec![[4.0, 4.0], [6.0, 4.0]]);
/// let forces = Simulation::from_frame(&settings, &frame)?.forces()?;
/// assert!((forces[1][0] - 4.0).abs() < 1e-5);
/// # Ok::<(), diskflip::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// For [`Settings::set`](crate::Settings::set) and messages. The default is its number, from 1.
    pub name: Option<String>,
    /// Two species, which both feel it. With neither this, `on` nor `from`, every pair does.
    pub between: Option<Vec<String>>,
    /// The only species that feels it.
    pub on: Option<String>,
    /// The only species that causes it.
    pub from: Option<String>,
    /// The distance at which it ends; required.
    pub cutoff: Option<f64>,
    /// U(r), whose force is −dU/dr.
    pub energy: Option<String>,
    /// Along the line of centres, and positive if it repels. A disk moves at its mobility times this.
    pub force: Option<String>,
    /// A file with a column of r, and one of the force, the energy or each.
    pub table: Option<PathBuf>,
    /// The keyword of the table, in a LAMMPS file that holds several.
    pub section: Option<String>,
    /// Summed over the neighbours, and added to dθ/dt.
    pub angular_velocity: Option<String>,
    /// Summed over the neighbours, for a [`Field`] to use.
    pub signal: Option<String>,
    pub(in crate::config) contents: Contents,
    pub(in crate::config) derived: Derived,
}

/// Additions to the motion of each disk.
///
/// Its formulas may use `x`, `y`, `xu`, `yu`, `Lx`, `Ly`, `theta`, `diameter`, `signal`, `t` and the
/// constants.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// As for a [`Pair`].
    pub name: Option<String>,
    /// Those that it acts on. The default is all.
    pub species: Option<Vec<String>>,
    /// Along x and y. A disk moves at its mobility times this.
    pub force: Option<[String; 2]>,
    /// Along the heading; it may be negative.
    pub speed: Option<String>,
    /// Radians per time, anticlockwise.
    pub angular_velocity: Option<String>,
    pub(in crate::config) derived: Derived,
}

/// A hard, smooth wall with no thickness: a circle, or a chain of segments.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Wall {
    /// Names its column in the log. The default is its number, from 1.
    pub name: Option<String>,
    /// Of a circle.
    pub center: Option<[f64; 2]>,
    /// Of a circle.
    pub radius: Option<f64>,
    /// The corners of a chain.
    pub points: Vec<[f64; 2]>,
    /// Whether a segment joins the chain's last point to its first.
    pub closed: bool,
    /// Where the disks are; outside by default. An open chain has them on both sides.
    pub side: Option<Side>,
    pub(crate) derived: Derived,
}

owner!(Pair, Field, Wall);

/// A side of a circle or of a closed chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// The wall is an obstacle.
    #[default]
    Outside,
    /// The wall is a container.
    Inside,
}

/// A `[[change]]` table.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Change {
    /// The steps that are taken, and logged, before it.
    pub step: u64,
    /// Each is `KEY=VALUE`, as `--set` takes it.
    pub set: Vec<String>,
}

/// A file, and the section of it.
pub(in crate::config) type Source = (PathBuf, Option<String>);

/// A table and where it came from, once it has been read.
#[derive(Clone, Debug, Default)]
pub(in crate::config) struct Contents(pub Option<(Source, Arc<Tabulated>)>);

/// Settings are the same whether or not their files have been read yet.
impl PartialEq for Contents {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
