//! The `[[wall]]` tables.

mod check;
mod keys;

#[cfg(test)]
mod tests;

pub(super) use self::keys::WALL_KEYS;
use super::derived::{Derived, owner};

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

owner!(Wall);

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

impl Wall {
    /// Its name, if it has the index `index` in the settings.
    pub(crate) fn label(&self, index: usize) -> String {
        self.name.clone().unwrap_or_else(|| (index + 1).to_string())
    }

    /// Its centre and radius, if it is a circle.
    pub(crate) fn circle(&self) -> Option<([f64; 2], f64)> {
        self.center.zip(self.radius)
    }

    /// The ends of each segment, if it is a chain.
    pub(crate) fn segments(&self) -> impl Iterator<Item = [[f64; 2]; 2]> {
        let closing = self.points.last().zip(self.points.first()).filter(|_| self.closed);
        let open = self.points.windows(2).map(|ends| [ends[0], ends[1]]);
        open.chain(closing.map(|(&last, &first)| [last, first])).filter(|[from, to]| from != to)
    }
}
