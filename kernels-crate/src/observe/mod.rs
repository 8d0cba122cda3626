//! The log's measures of one state: bond order, clusters, displacement and polar order.
//!
//! None depends on the order of the disks in memory or of the mesh's edges, so a log is the same
//! however the mesh came about.

mod clusters;
mod order;
mod stage;
mod sums;
mod survey;

pub use clusters::{Census, CountMembers, Forest, Isolate, JoinEdges, JoinInCells, Reach};
pub use order::{Bonds, Order, modulus};
pub use stage::{Plan, measure};
pub use sums::{BLOCK, ExactSum, Fold, Sums};
pub use survey::{Displace, MarkAtWalls, Survey};

/// A step of the mesh's 32-bit grid, in the user's lengths.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct GridUnit {
    pub step: [f64; 2],
    pub tilt: f64,
}

#[inline(always)]
fn lengths(span: [i64; 2], unit: GridUnit) -> [f64; 2] {
    let y = span[1] as f64 * unit.step[1];
    [span[0] as f64 * unit.step[0] + unit.tilt * y, y]
}
