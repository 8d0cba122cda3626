//! `[constants]`, `[[pair]]` and `[[field]]`.

mod check;
mod edges;
mod keys;
mod table_file;
mod tables;
mod terms;
#[cfg(test)]
mod tests;
mod warnings;

use std::path::PathBuf;

pub(super) use self::keys::{FIELD_KEYS, PAIR_KEYS, TABLES};
use self::tables::Contents;
pub(crate) use self::terms::{FieldTerms, PairTerms};
use super::derived::{Derived, owner};
use super::{Settings, Species};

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
    contents: Contents,
    pub(super) derived: Derived,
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
    derived: Derived,
}

owner!(Pair, Field);

impl Pair {
    /// Whether a disk of the species `on` feels one of the species `from`. Two pinned ones never do.
    pub(crate) fn acts(&self, on: &Species, from: &Species) -> bool {
        let allows =
            |name: &Option<String>, of: &Species| name.as_ref().is_none_or(|n| *n == of.name);
        let is_between = match self.between.as_deref() {
            Some([a, b]) => [(a, b), (b, a)].contains(&(&on.name, &from.name)),
            _ => true,
        };
        is_between
            && allows(&self.on, on)
            && allows(&self.from, from)
            && !(on.pinned && from.pinned)
    }

    /// Each species that it names.
    pub(crate) fn species(&self) -> impl Iterator<Item = &String> {
        self.between.iter().flatten().chain(&self.on).chain(&self.from)
    }

    /// Whether each disk that feels another is felt by it too.
    pub(crate) fn is_mutual(&self, species: &[Species]) -> bool {
        self.on == self.from || species.len() == 1
    }

    /// Whether it gives one, by a formula or in a table that has been read.
    pub(crate) fn has_energy(&self) -> bool {
        self.energy.is_some() || self.rows().is_some_and(|rows| rows.energy.is_some())
    }

    fn formulas(&self) -> impl Iterator<Item = &String> {
        [&self.energy, &self.force, &self.angular_velocity, &self.signal].into_iter().flatten()
    }
}

impl Field {
    pub(crate) fn acts(&self, on: &Species) -> bool {
        !on.pinned && self.species.as_ref().is_none_or(|names| names.contains(&on.name))
    }

    fn formulas(&self) -> impl Iterator<Item = &String> {
        self.force.iter().flatten().chain(&self.speed).chain(&self.angular_velocity)
    }
}

impl Settings {
    pub(crate) fn has_formulas(&self) -> bool {
        !self.pairs.is_empty() || !self.fields.is_empty()
    }

    pub(crate) fn formulas_push(&self) -> bool {
        let pushes =
            |pair: &Pair| pair.energy.is_some() || pair.force.is_some() || pair.table.is_some();
        self.pairs.iter().any(pushes) || self.fields.iter().any(|field| field.force.is_some())
    }

    pub(crate) fn formulas_swim(&self) -> bool {
        self.fields.iter().any(|field| field.speed.is_some())
    }

    pub(crate) fn formulas_turn(&self) -> bool {
        self.pairs.iter().any(|pair| pair.angular_velocity.is_some())
            || self.fields.iter().any(|field| field.angular_velocity.is_some())
    }
}
