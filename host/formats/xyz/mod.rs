//! Plain and extended XYZ.

mod comment;
mod read;
mod write;

pub(super) use read::Xyz;
pub(crate) use write::write;
