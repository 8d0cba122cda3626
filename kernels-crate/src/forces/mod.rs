//! What disks do to each other from a distance.
//!
//! Disk i moves with the velocity μ(i) · field(i), where field(i) = Σ α(k) f(r(i) − r(k)). One field
//! serves every species, and the forces need not be reciprocal.

mod alignment;
mod all_pairs;
pub mod ewald;
pub mod laws;
mod near_sum;
mod neighbors;
mod stage;
pub mod stress;

pub use alignment::Align;
pub use all_pairs::AllPairs;
pub use near_sum::{Charge, NearSum};
pub use neighbors::{GROUP, ListNeighbors, Neighbors};
pub use stage::{AddPulls, FieldPlan, Forces, Near, PairPlan, Plan};
