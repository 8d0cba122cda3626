"""Turning users' arguments into the exact types that the compiled part takes."""

import numbers
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
PathName: TypeAlias = str | os.PathLike[str]

_FLOAT = np.dtype(np.float64)


def count(name: str, value: float, most: int) -> int:
    """Accept a whole number from 0 to `most`, also if it is written as 1e6."""
    if type(value) is int and 0 <= value <= most:
        return value
    if isinstance(value, numbers.Real) and 0 <= value <= most and value == int(value):
        return int(value)
    raise ValueError(f"{name} must be a whole number from 0 to {most}, not {value!r}")


def floats(name: str, values: ArrayLike) -> Floats:
    """Give contiguous doubles, with a copy only if need be."""
    if type(values) is np.ndarray and values.dtype is _FLOAT and values.flags.carray:
        return values
    # Conversion would drop the mask.
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    is_real = array.dtype.kind in "biuf" or (
        array.dtype == object and all(isinstance(item, numbers.Real) for item in array.flat)
    )
    if not is_real:
        raise ValueError(f"{name} must hold real numbers, not {array.dtype.name}")
    return np.require(array, _FLOAT, ["C_CONTIGUOUS", "ALIGNED"])


def shaped(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> Floats | None:
    """Accept a value for each disk, or one for all of them."""
    if values is None:
        return None
    array = floats(name, values)
    if array.shape == shape:
        return array
    if array.shape == shape[1:]:
        return np.full(shape, array)
    raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")


def two_numbers(name: str, values: ArrayLike | None) -> list[float] | None:
    """Accept a length for each axis."""
    if values is None:
        return None
    array = floats(name, values)
    if array.shape != (2,) or not (np.isfinite(array) & (array > 0)).all():
        raise ValueError(f"{name} must be two positive numbers, not {values!r}")
    return [float(side) for side in array]


def state(
    species: Callable[[], Sequence[str]],
    positions: ArrayLike | None,
    types: ArrayLike | None,
    headings: ArrayLike | None,
    diameters: ArrayLike | None,
    box: ArrayLike | None = None,
) -> dict[str, Any]:
    """Gather the parts of a state. The library checks their lengths and values."""
    if positions is not None:
        positions = floats("positions", positions)
        if positions.ndim != 2 or positions.shape[1] != 2:
            raise ValueError(f"positions must have the shape (disks, 2), not {positions.shape}")
    return {
        "positions": positions,
        "types": None if types is None else _types(types, species()),
        "headings": None if headings is None else _column("headings", headings),
        "diameters": None if diameters is None else _column("diameters", diameters),
        "sides": two_numbers("box", box),
    }


def whole_numbers(name: str, values: ArrayLike) -> Integers:
    """Accept one or a list. A mask of booleans would be misread as the numbers 0 and 1."""
    array = np.asarray(values)
    if array.ndim > 1 or (array.size > 0 and array.dtype.kind not in "iu"):
        raise ValueError(
            f"{name} must be a list of whole numbers, not {array.dtype} of the shape {array.shape}"
        )
    return np.ascontiguousarray(array, dtype=np.int64).reshape(-1)


def _column(name: str, values: ArrayLike) -> Floats:
    array = floats(name, values)
    if array.ndim != 1:
        raise ValueError(f"{name} must have the shape (disks,), not {array.shape}")
    return array


def _types(types: ArrayLike, species: Sequence[str]) -> NDArray[np.uint16]:
    """Accept the species' indices, or their names."""
    given = np.asarray(types, dtype=object if isinstance(types, list | tuple) else None)
    if given.ndim == 1 and all(isinstance(name, str) for name in given):
        index = {name: place for place, name in enumerate(species)}
        if unknown := set(given.tolist()) - set(index):
            raise ValueError(f"types: no species is named {min(unknown)!r}, only {list(species)}")
        types = [index[name] for name in given]
    indices = _column("types", types)
    if wrong := np.flatnonzero(~np.isin(indices, range(len(species))))[:1].tolist():
        raise ValueError(
            f"types: disk {wrong[0]} has type {indices[wrong[0]]:g}, "
            f"but the types go from 0 to {len(species) - 1}"
        )
    return indices.astype(np.uint16)
