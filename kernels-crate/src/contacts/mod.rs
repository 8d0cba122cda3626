//! Hard cores: listing the pairs that may touch, and keeping them apart by reflection or projection.

mod bounce;
#[cfg(test)]
mod bounce_tests;
mod colour;
mod missed;
mod pairs;
mod pass_through;
mod prefetch;
pub mod projection;
mod reflect;
mod select;
mod sequential;
mod summed;
mod sweep;
pub mod walls;

pub use bounce::Cores;
pub use colour::Colour;
pub use missed::FindMissed;
pub use pairs::{COLOURS, Pairs};
pub use pass_through::PassThrough;
pub use reflect::Reflect;
pub use select::{SelectEdges, SelectInCells, Selection};
pub use sequential::SweepAllPairs;
pub use summed::{ApplyPushes, SumPushes};
pub use sweep::Visit;
