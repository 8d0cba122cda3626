//! The `[[wall]]` tables.

mod check;
mod keys;

#[cfg(test)]
mod tests;

pub(super) use self::keys::WALL_KEYS;
use super::Wall;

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
