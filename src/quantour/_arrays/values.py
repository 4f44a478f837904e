"""Single columns as floats, whatever stores them."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
AnyArray = TypeVar("AnyArray", bound=np.ndarray)


def frozen(array: AnyArray) -> AnyArray:
    """Make an array that we own read-only, so that results cannot be changed by accident."""
    array.setflags(write=False)
    return array


def widen(column: np.ndarray) -> Array:
    """Read each short float as its shortest decimal, so that a stored 0.1 stays a tenth."""
    if column.dtype != np.float32:
        return column.astype(str).astype(float)
    import pyarrow as pa  # It does the same, ten times as fast.

    return np.asarray(pa.array(column).cast(pa.string()).cast(pa.float64()))


def cells_of(values: Any) -> list[Any]:
    """List the values of a column or a row, reading short floats as `widen` does.

    Iteration would give a float32's binary digits, and `object` a date's bare nanoseconds.
    """
    if not hasattr(values, "__array__"):
        return list(values)
    array = np.asarray(values).ravel()
    if array.dtype.kind == "f" and array.itemsize < 8:
        array = widen(array)
    return list(array if array.dtype.kind in "mM" else array.tolist())


def refuse_masked(data: Any, argument: str) -> None:
    """Refuse a masked array that hides a value, since conversion would lay it bare."""
    if np.ma.isMaskedArray(data) and not data.dtype.names and np.ma.is_masked(data):
        row = np.argwhere(np.atleast_1d(data.mask))[0, 0]
        raise ValueError(
            f"{argument} has a masked value in row {row} (counting from 0), which counts as NaN. "
            "Correct the value, or drop the row."
        )


def column_numbers(column: np.ndarray, label: str) -> Array:
    """A column as floats, with NaN for what is missing. `label` names it in errors."""
    kind = column.dtype.kind
    if kind == "f" and column.dtype.itemsize < 8:
        return widen(column)
    if kind in "fiub":
        numbers = column.astype(float, copy=False)
        if kind in "iu" and len(column) and np.abs(numbers).max() >= 2**53:
            _refuse_lost_digits(column, label)
        return numbers
    if kind == "m":
        raise ValueError(
            f"{label} holds durations. Convert them to real numbers, as with .dt.total_seconds()."
        )
    if kind in "cM":
        raise ValueError(f"{label} holds {column.dtype} values. Convert them to real numbers.")
    return _object_numbers(column, label)


def _refuse_lost_digits(column: np.ndarray, label: str) -> None:
    for row, whole in enumerate(column.tolist()):
        if whole != float(whole):
            raise ValueError(
                f"{label} holds {whole} in row {row}, which has more digits than a float "
                "can keep. Subtract a baseline, or convert the column to floats yourself."
            )


def _object_numbers(column: np.ndarray, label: str) -> Array:
    numbers = np.empty(len(column))
    for row, cell in enumerate(column.tolist()):
        try:
            if isinstance(cell, str | bytes):
                raise TypeError
            if isinstance(cell, np.float32 | np.float16):
                cell = str(cell)
            missing = cell is None or cell is np.ma.masked or type(cell).__name__ == "NAType"
            numbers[row] = np.nan if missing else float(cell)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(
                f"{label} holds {cell!r} in row {row}, which is not a number. Convert the column "
                "to numbers; for categories, use quantour.fit with a formula."
            ) from None
    return numbers


def check_layout(
    arrays: Mapping[str, np.ndarray], layout: Mapping[str, tuple[tuple[int, ...], Any]], owner: str
) -> None:
    """Refuse stored arrays unless each is finite, with the shape and the type in `layout`."""
    for name, expected in layout.items():
        array = arrays.get(name)
        if array is None or (array.shape, array.dtype) != expected:
            raise ValueError(f"The {owner}'s array {name!r} is missing or malformed.")
        if not np.isfinite(array).all():
            raise ValueError(f"The {owner}'s array {name!r} is not finite.")
