//! What every format's reader does.

use super::Record;
use crate::Result;

/// What the user knows of a file that may not say it itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    /// The names of the columns.
    pub columns: Option<Vec<String>>,
    /// Whether to drop z, and not to require that it is the same for all disks.
    pub flatten: bool,
    /// Whether other files hold more frames of the same disks.
    pub is_one_of_many: bool,
    /// The box for a file that gives none.
    pub box_size: Option<[f64; 2]>,
    /// Whether the sizes must come from the file, if only from its format's default.
    pub needs_sizes: bool,
}

/// What is learnt of a frame in passing over it.
#[derive(Clone, Copy)]
pub(crate) struct Glance {
    pub step: Option<u64>,
    pub is_empty: bool,
}

/// One format's way through a file.
pub(super) trait Reader: Send {
    /// The next frame, if there is one. It may have no disks.
    fn read(&mut self) -> Result<Option<Record>>;

    /// Passes over the next frame, if there is one.
    fn skip(&mut self) -> Result<Option<Glance>> {
        Ok(self.read()?.map(|record| Glance { step: record.step, is_empty: record.len() == 0 }))
    }

    /// Whether the file ends within the frame that was last read or refused.
    fn is_cut_short(&self) -> bool {
        false
    }

    /// Goes back to the first frame, if that is quicker than opening the file again.
    fn rewind(&mut self) -> bool {
        false
    }
}
