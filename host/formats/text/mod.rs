//! What the text formats share: columns, fields, numbers and rows.

mod columns;
mod count;
mod fields;
mod headings;
mod numbers;
mod rows;
mod type_names;

pub(super) use crate::text::{Lines, comment, is_content};
pub(super) use columns::{Columns, part_names};
pub(super) use count::Count;
pub(super) use fields::{Separator, words};
pub(crate) use numbers::{DecimalMarks, real, whole};
pub(super) use numbers::{is_missing, reals};
pub(super) use rows::Rows;
