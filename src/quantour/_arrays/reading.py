"""A sample's table, or points for a fitted model, as one checked array."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._names import listing, warn
from .labels import (
    column_names,
    is_positional,
    is_renamed,
    labelled_columns,
    named_columns,
    pick_columns,
)
from .values import Array, column_numbers, refuse_masked

_LARGEST = 1e100  # Beyond this, products of coordinates overflow.


def as_table(data: Any, argument: str) -> tuple[Array, tuple[str, ...] | None]:
    """A checked copy as an (n, k) array of finite floats, and its column names if it has any."""
    if type(data) is np.ndarray and data.dtype == float and data.ndim in (1, 2) and len(data):
        table = np.add(data.reshape(len(data), -1), 0.0, order="C")
        if np.vdot(table, table) <= _LARGEST:  # A quick test, and more than enough.
            return table, None
    names = column_names(data)
    return _checked(*_columns(data, argument), names, argument), names


def as_points(
    data: Any, names: Sequence[str], argument: str = "points", others: Sequence[str] = ()
) -> tuple[Array, bool]:
    """Points as an (n, len(names)) array, and whether a single point was given.

    A frame, a dict or a named series is read by name, and must have all the names, unless the
    model was fitted to bare columns or the frame `is_renamed`. Anything else is read by position.
    """
    named = named_columns(data, names)
    if named and not isinstance(data, Mapping) and is_positional(named[0], names):
        named = None
    if named and is_renamed(data, names, others):
        warn(
            f"{argument} lacks the fitted names, so {listing(named[0])} "
            f"{'was' if len(names) == 1 else 'were'} read by position, as {listing(names)}. "
            "Use the fitted names to be sure."
        )
        named = None
    if named:
        picked, single = pick_columns(*named, names, argument)
        columns = [_columns(column, argument)[1][0] for column in picked]
        return _checked(len(columns[0]), columns, names, argument), single
    if np.isscalar(data) or getattr(data, "ndim", 1) == 0:
        points = as_table([data], argument)[0]
        single = True
    else:
        points = as_table(data, argument)[0]
        is_flat = labelled_columns(data) is None and np.ndim(data) == 1
        single = is_flat and len(names) > 1 and len(points) > 0
        points = points.T if single else points
    if len(points) == 0:
        return np.empty((0, len(names))), False
    if points.shape[1] != len(names):
        raise ValueError(
            f"{argument} must have {len(names)} value(s) in each row, for "
            f"{', '.join(map(repr, names))}; it has {points.shape[1]}."
        )
    return points, single


def _columns(data: Any, argument: str) -> tuple[int, list[np.ndarray]]:
    if (labelled := labelled_columns(data)) is not None:
        for _, column in labelled:
            refuse_masked(column, argument)
        return len(data), [np.asarray(column) for _, column in labelled]
    refuse_masked(data, argument)
    if isinstance(data, list | tuple) and any(map(np.ma.isMaskedArray, data)):
        refuse_masked(np.ma.array(data), argument)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"The rows of {argument} differ in length. Give a table.") from None
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
        array = np.asarray(data, dtype=object)  # Keeps the numbers of a mixed list as numbers.
    if array.ndim not in (1, 2):
        raise ValueError(
            f"{argument} must be a column, or a table with one row for each observation; "
            f"it is a {type(data).__name__} with {array.ndim} dimensions."
        )
    return len(array), [array] if array.ndim == 1 else list(array.T)


def _checked(
    count: int, columns: Sequence[np.ndarray], names: Sequence[str] | None, argument: str
) -> Array:
    table = np.empty((count, len(columns)))

    def label(index: int) -> str:
        if names:
            return f"Column {names[index]!r} of {argument}"
        return argument if len(columns) == 1 else f"Column {index} of {argument}"

    for index, column in enumerate(columns):
        table[:, index] = column_numbers(column, label(index))
    usable = np.abs(table) <= _LARGEST
    if not usable.all():
        row, index = np.argwhere(~usable)[0].tolist()
        value = table[row, index]
        where = f"{label(index)} holds {'NaN' if np.isnan(value) else value} in row {row}"
        if np.isfinite(value):
            raise ValueError(f"{where}, above the limit of {_LARGEST:g}. Rescale the column.")
        raise ValueError(f"{where} (counting from 0). Correct the value, or drop the row.")
    table += 0.0  # Turns -0.0 into 0.0.
    return table
