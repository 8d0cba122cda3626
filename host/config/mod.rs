//! The settings of a run: their keys, how they are read and written, and what is refused.

mod changes;
mod deformation;
mod derived;
mod entries;
mod formulas;
mod key;
mod keys;
mod name;
mod presets;
mod range;
mod read;
mod resolve;
mod settings;
mod shares;
mod sizes;
mod spelling;
mod table_file;
mod validate;
mod value;
mod walls;
mod warnings;
mod write;

#[cfg(test)]
mod round_trip;
#[cfg(test)]
mod tests;

pub(crate) use deformation::Strain;
pub(crate) use formulas::{FieldTerms, PairTerms};
pub(crate) use presets::{PRESETS, Preset};
pub(crate) use settings::Change;
pub use settings::{
    Deformation, Diameters, Field, Force, Law, Neighbors, Noise, Output, Overlaps, Pair, Precision,
    Settings, Side, Solver, Species, Sum, System, Tiling, Wall,
};
pub(crate) use value::parse_count;
pub(crate) use write::key_help;
