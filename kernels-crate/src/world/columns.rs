//! What is known of each disk. A column is declared here once. Sorting, edits, the backup of a step
//! and the checkpoint all go through this list.

use super::{Point, Position};
use crate::Real;
use crate::memory::{Array, RawArray};

/// What a disk's control, or the formulas, add to its motion in a step: a move along x and y, a move
/// along its heading, and a turn.
pub type Control<R> = [R; 4];

/// How a column comes through a checkpoint.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keeping {
    /// The host makes it from a frame, the settings or the controls.
    Made,
    /// In a section of its name, in id order, which every later release must read. So its type must
    /// not depend on the precision.
    Saved,
    /// As it is, in the cache, which another release may do without.
    Cached,
}

pub struct Column<'a> {
    pub name: &'static str,
    pub keeping: Keeping,
    pub array: &'a mut RawArray,
}

macro_rules! columns {
    ($($(#[$doc:meta])* $keeping:ident $name:ident: $item:ty,)*) => {
        /// Each has an item for every disk, or is empty if the run does not use it. A disk's index
        /// is its *row*, which changes whenever the disks are sorted. A new disk's items start at zero.
        #[derive(Default)]
        #[repr(C)]
        pub struct Columns<R: Real> {
            $($(#[$doc])* pub $name: Array<$item>,)*
        }

        impl<R: Real> Columns<R> {
            pub fn all(&mut self) -> impl Iterator<Item = Column<'_>> {
                [$(Column {
                    name: stringify!($name),
                    keeping: Keeping::$keeping,
                    array: &mut self.$name,
                },)*].into_iter()
            }

            /// Likewise, for reading.
            pub fn each(&self) -> impl Iterator<Item = (&'static str, Keeping, &RawArray)> {
                [$((stringify!($name), Keeping::$keeping, &*self.$name),)*].into_iter()
            }
        }
    };
}

columns! {
    /// A disk keeps its id for life, and its noise is keyed by it.
    Cached ids: u32,
    Made types: u32,
    /// In the user's units. Empty if each disk has that of its species.
    Made diameters: f64,
    /// Empty if all are ½.
    Made radii: R,
    /// The last good state.
    Made positions: Position<R>,
    Made headings: R::Word,
    /// Where the disk was when the lists were made, and its crossings of the box up to there.
    Cached anchors: Point,
    Made images: [i32; 2],
    /// The step in progress.
    Made trial: Position<R>,
    /// Empty if headings never change.
    Made trial_headings: R::Word,
    /// Where the latest step put the disk before correction.
    Made uncorrected: Position<R>,
    /// Two disks that each move by less than their own cannot touch. Empty if this step does without.
    Made leeways: f32,
    Made controls: Control<R>,
    /// In the last step that was recorded: its move, and the part of that which pair forces made.
    Cached moves: [R; 2],
    Cached pulls: [R; 2],
    Made trial_pulls: [R; 2],
    /// One more than the number of the disk's vertex in the mesh, or 0 if it has none yet.
    Cached vertices: u32,
    /// The unwrapped position that its displacement is measured from, in the user's units.
    Saved origins: [f64; 2],
    /// Its unwrapped position, had the box not carried it along. Empty if the box has never deformed.
    Saved travel: [f64; 2],
}
