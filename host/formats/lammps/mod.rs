//! LAMMPS's text dumps and data files.

mod data;
mod dump;

pub(super) use data::Data;
pub(super) use dump::Dump;
