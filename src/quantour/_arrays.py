"""Arrays, lists and data frames in; checked float arrays and column names out."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
AnyArray = TypeVar("AnyArray", bound=np.ndarray)

LARGEST = 1e100  # Beyond this, products of coordinates overflow.


def frozen(array: AnyArray) -> AnyArray:
    """Make an array that we own read-only, so that results cannot be changed by accident."""
    array.flags.writeable = False
    return array


def column_names(data: Any) -> tuple[str, ...] | None:
    """The names that a frame or a series carries, if any."""
    names = list(data.columns) if hasattr(data, "columns") else [getattr(data, "name", None)]
    if any(isinstance(name, str) and name for name in names):
        return tuple(map(str, names))
    return None


def _widen(column: np.ndarray) -> Array:
    """Single precision 0.1 means a tenth, too."""
    distinct, position = np.unique(column, return_inverse=True)
    for value in distinct:
        if column.dtype.type(f"{value:.6g}") != value:
            return column.astype(float)
    return np.array([float(f"{value:.6g}") for value in distinct])[position]


def _numbers(column: np.ndarray, label: str) -> Array:
    kind = column.dtype.kind
    if kind == "f" and column.dtype.itemsize < 8:
        return _widen(column)
    if kind in "fiub":
        numbers = column.astype(float, copy=False)
        if kind in "iu" and len(column) and np.abs(numbers).max() >= 2**53:
            for row, (whole, near) in enumerate(
                zip(column.tolist(), numbers.tolist(), strict=True)
            ):
                if whole != near:
                    raise ValueError(
                        f"{label} holds {whole} in row {row}, which has more digits than a float "
                        "can keep. Subtract a baseline, or convert the column to floats yourself."
                    )
        return numbers
    if kind in "cmM":
        raise ValueError(f"{label} holds {column.dtype} values. Convert them to real numbers.")
    numbers = np.empty(len(column))
    for row, cell in enumerate(column.tolist()):
        try:
            if isinstance(cell, str | bytes):
                raise TypeError
            missing = cell is None or type(cell).__name__ == "NAType"
            numbers[row] = np.nan if missing else float(cell)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(
                f"{label} holds {cell!r} in row {row}, which is not a number. Convert the column "
                "to numbers; for categories, use quantour.fit with a formula."
            ) from None
    return numbers


def _columns(data: Any, argument: str) -> tuple[int, list[np.ndarray]]:
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return len(data), [np.asarray(data.iloc[:, index]) for index in range(data.shape[1])]
    if hasattr(data, "get_columns"):
        return len(data), [np.asarray(column) for column in data.get_columns()]
    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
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


def as_table(data: Any, argument: str) -> tuple[Array, tuple[str, ...] | None]:
    """A checked copy as an (n, k) array of finite floats, and its column names if it has any."""
    if type(data) is np.ndarray and data.dtype == float and data.ndim in (1, 2) and data.size:
        table = np.add(data.reshape(len(data), -1), 0.0, order="C")
        if np.abs(table).max() <= LARGEST:
            return table, None
    names = column_names(data)
    count, columns = _columns(data, argument)
    table = np.empty((count, len(columns)))

    def label(index: int) -> str:
        if names:
            return f"Column {names[index]!r} of {argument}"
        return argument if len(columns) == 1 else f"Column {index} of {argument}"

    for index, column in enumerate(columns):
        table[:, index] = _numbers(column, label(index))
    usable = np.abs(table) <= LARGEST
    if not usable.all():
        row, index = np.argwhere(~usable)[0].tolist()
        value = table[row, index]
        where = f"{label(index)} holds {'NaN' if np.isnan(value) else value} in row {row}"
        if np.isfinite(value):
            raise ValueError(f"{where}, above the limit of {LARGEST:g}. Rescale the column.")
        raise ValueError(f"{where} (counting from 0). Correct the value, or drop the row.")
    table += 0.0  # Turns -0.0 into 0.0.
    return table, names


def as_points(data: Any, names: Sequence[str], argument: str = "points") -> tuple[Array, bool]:
    """Points as an (n, len(names)) array, and whether a single bare point was given.

    A frame that has all the names is read by name, and anything else by position.
    """
    given = column_names(data) if hasattr(data, "columns") else None
    if given and len(set(given)) == len(given) and len(set(names)) == len(names):
        if set(names) <= set(given):
            data = data[[data.columns[given.index(name)] for name in names]]
    elif hasattr(data, "loc") and data.ndim == 1 and len(names) > 1:  # One row of a frame.
        data = data.loc[list(names)] if set(names) <= set(data.index) else data
    if np.isscalar(data) or getattr(data, "ndim", 1) == 0:
        points, single = as_table([data], argument)[0], True
    else:
        points = as_table(data, argument)[0]
        single = len(names) > 1 and np.ndim(data) == 1 and len(points) > 0
        points = points.T if single else points
    if len(points) == 0:
        return np.empty((0, len(names))), False
    if points.shape[1] != len(names):
        raise ValueError(
            f"{argument} must have {len(names)} value(s) in each row, for "
            f"{', '.join(map(repr, names))}; it has {points.shape[1]}."
        )
    return points, single
