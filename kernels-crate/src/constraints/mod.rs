//! Hard cores and walls: listing what may touch, and the two ways of keeping it apart.

mod bounce;
#[cfg(test)]
mod bounce_tests;
mod colour;
pub mod fluid;
mod listing;
mod missed;
mod pass_through;
pub mod projection;
mod signals;
mod tiled;
mod touches;
pub mod walls;

pub use bounce::{Cores, Overlaps};
pub use colour::Colour;
pub use listing::Listing;
use listing::squeeze;
pub(crate) use listing::tightness;
pub use missed::FindMissed;
pub use pass_through::PassThrough;
pub use signals::Signals;
pub(crate) use tiled::PINNED_COLOUR;
pub use tiled::{COLOURS, ListSlots, Pairs, TiledList};
pub use touches::{Touch, TouchLog, Touches};
