//! The settings of a run: their keys, how they are read and written, and what is refused.

mod changes;
mod deformation;
mod derived;
mod entries;
mod formulas;
mod keys;
mod presets;
mod read;
mod resolve;
mod settings;
mod shares;
mod sizes;
mod spelling;
mod validate;
mod value;
mod walls;
mod warnings;
mod write;

#[cfg(test)]
mod round_trip;
#[cfg(test)]
mod tests;

pub(crate) use changes::Change;
pub use deformation::Deformation;
pub(crate) use deformation::Strain;
pub use formulas::{Field, Pair};
pub(crate) use formulas::{FieldTerms, PairTerms};
pub(crate) use presets::{PRESETS, Preset};
pub use settings::{
    Diameters, Force, Law, Neighbors, Noise, Output, Overlaps, Precision, Settings, Solver,
    Species, Sum, System, Tiling,
};
pub(crate) use value::parse_count;
pub use walls::{Side, Wall};
pub(crate) use write::key_help;
