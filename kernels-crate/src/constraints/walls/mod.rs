//! Hard walls: contacts with segments and circles that never move.
//!
//! Few disks are near a wall, and a wall needs no colour. So each round of reflection begins with
//! one launch that has a thread for each of those disks.

mod bounce;
mod crossing;
mod lists;
mod near;
mod pieces;
mod sight;

pub use bounce::BounceOffWalls;
pub use crossing::{CrossWalls, LEG, ListAtNecks};
pub use lists::{AddUpImpulses, Plan, WallLists};
pub use near::{ListNearWalls, Near};
pub(super) use pieces::{Facing, dot};
pub use pieces::{Piece, Walls};
