//! What a user can add to what a file says.

use crate::formats::Hints;
use crate::{Error, Result};

/// What is known of a file that may not say it itself. Each field is an option of `diskflip analyze`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The names of the columns of a table that has no header.
    pub columns: Option<Vec<String>>,
    /// The sides of the box, for a file that has none.
    pub box_size: Option<[f64; 2]>,
    /// Whether each axis wraps round, whatever the file says.
    pub periodic: Option<[bool; 2]>,
    /// The diameter of every disk, whatever the file says.
    pub diameter: Option<f64>,
    /// The time of one step or frame, for a file that has no times.
    pub dt: Option<f64>,
    /// Whether to drop z. Otherwise disks that do not share a plane are refused.
    pub flatten: bool,
    /// A guessed box keeps the disks further apart than this across its edges.
    pub(crate) cluster_distance: Option<f64>,
}

impl ReadOptions {
    pub(super) fn check(&self) -> Result<()> {
        let mut sizes = self.box_size.iter().flatten().chain(&self.diameter).chain(&self.dt);
        if sizes.all(|size| (1e-100..1e100).contains(size)) {
            return Ok(());
        }
        Err(Error::Input("the box's sides, the diameter and dt must be positive numbers".into()))
    }

    pub(super) fn hints(&self, is_one_of_many: bool) -> Hints {
        let (columns, box_size) = (self.columns.clone(), self.box_size);
        Hints { columns, flatten: self.flatten, is_one_of_many, box_size, needs_sizes: false }
    }
}
