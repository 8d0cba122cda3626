//! Formulas: from text to a graph of operations, and from that to a kernel's program.
//!
//! They are data. A formula can name nothing but its own variables, the constants and a few functions.

mod algebra;
mod compile;
mod derivative;
mod graph;
mod merge;
mod parse;
mod table;

pub(crate) use compile::{Compiled, Schedule};
pub(crate) use graph::{Graph, Point, Term};
pub(crate) use merge::{Part, merged};
pub(crate) use parse::{FIELD_VARIABLES, PAIR_VARIABLES, Scope, is_name, is_reserved, names_in};
pub(crate) use table::Table;
