//! Contacts under load: the projection of the free move onto the allowed states.
//!
//! Each listed pair, and each wall near a disk, is a *row*, with the normal n that it had before the
//! step. With c the disks' corrections, and λ the row's impulse:
//!
//! ```text
//! gap = free gap + n·(c₂ − c₁)      c = mobility · Σ ±λ n
//! gap ≥ target,   λ ≥ 0,   λ (gap − target) = 0
//! ```
//!
//! All tiles are swept at once. A disk that k tiles list has a *copy* in each, k times as mobile,
//! and after a sweep it takes their mean (Tonge, Benevolenski and Voroshilov, 2012). The kernels
//! run in this order:
//!
//! | When | Kernels |
//! |---|---|
//! | After a new list | [`FileLoads`], [`AssignCopies`], [`LayRows`], [`LayWallRows`] |
//! | Before the sweeps | [`Merge`] to clear, [`AimRows`], [`AimWallRows`], [`Merge`] |
//! | Each sweep | [`SweepRows`], [`Merge`], [`CheckRows`] |
//! | Once settled | [`FinishRows`], [`Correct`], [`FinishWallRows`] |

mod aim;
mod finish;
mod lay;
mod ledger;
mod merge;
mod regime;
mod rows;
mod stage;
mod sweep;
mod walls;

pub use aim::AimRows;
pub use finish::{Correct, FinishRows, Outcome};
pub use lay::{AssignCopies, Copies, LayRows};
pub use ledger::{Entry, FileLoads, Ledger};
pub use merge::{Merge, Merging};
pub use regime::Regime;
pub use rows::Rows;
pub(crate) use stage::Problem;
pub use stage::Projection;
pub use sweep::{CheckRows, Goal, Pace, SweepRows, Verdicts};
pub use walls::{AimWallRows, FinishWallRows, LayWallRows, WallRows};
