//! Plain and extended XYZ.

mod write;

pub(crate) use write::write;
