//! Lists as Python's arrays, and back.

use numpy::ndarray::{Array2, Dimension};
use numpy::{Element, IntoPyArray, PyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::messages::exception;

pub type Column<'py, T> = Bound<'py, PyArray1<T>>;
pub type TwoColumns<'py, T> = Bound<'py, PyArray2<T>>;
/// A contiguous array of two columns, from the user.
pub type Pairs<'py, T> = PyReadonlyArray2<'py, T>;

pub fn pairs<'a, T: Element>(array: &'a Pairs<'_, T>) -> PyResult<&'a [[T; 2]]> {
    Ok(array.as_slice()?.as_chunks().0)
}

/// Like `collect`, with an exception if memory has run out. A script may keep any number of copies.
pub fn list<T>(values: impl ExactSizeIterator<Item = T>) -> PyResult<Vec<T>> {
    diskflip::check_room(values.len() * size_of::<T>()).map_err(exception)?;
    Ok(values.collect())
}

fn read_only<T: Element, D: Dimension>(
    array: Bound<'_, PyArray<T, D>>,
) -> Bound<'_, PyArray<T, D>> {
    array.readwrite().make_nonwriteable();
    array
}

pub fn column<T: Element>(
    py: Python<'_>,
    values: impl ExactSizeIterator<Item = T>,
) -> PyResult<Column<'_, T>> {
    Ok(read_only(list(values)?.into_pyarray(py)))
}

/// Narrow or unsigned integers would wrap round in a user's arithmetic.
pub fn integers<'py, T: Copy + Into<i64>>(
    py: Python<'py>,
    values: &[T],
) -> PyResult<Column<'py, i64>> {
    column(py, values.iter().map(|&value| value.into()))
}

pub fn two_columns<T: Element>(
    py: Python<'_>,
    rows: impl ExactSizeIterator<Item = [T; 2]>,
) -> PyResult<TwoColumns<'_, T>> {
    let array = Array2::from_shape_vec((rows.len(), 2), list(rows)?.into_flattened());
    Ok(read_only(array.expect("each row has two").into_pyarray(py)))
}
