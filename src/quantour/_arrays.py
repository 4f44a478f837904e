"""Arrays, lists and data frames in; checked float arrays and column names out.

What carries names is read by name, and what is bare by position.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._names import find_name, fold, listing, warn

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
AnyArray = TypeVar("AnyArray", bound=np.ndarray)

LARGEST = 1e100  # Beyond this, products of coordinates overflow.
_MOST_COLUMNS = 100_000  # A longer series is not searched for names, as it cannot be a row.


def frozen(array: AnyArray) -> AnyArray:
    """Make an array that we own read-only, so that results cannot be changed by accident."""
    array.flags.writeable = False
    return array


class DefaultName(str):
    """A name such as ``y1`` that we gave to a bare column. A frame need not have it."""


def _labelled_columns(data: Any) -> list[tuple[Any, Any]] | None:
    """The labels and columns of a frame, an Arrow table or a structured array."""
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return list(data.items())
    if hasattr(data, "get_columns"):
        return list(zip(data.columns, data.get_columns(), strict=True))
    if hasattr(data, "column_names") and hasattr(data, "columns"):
        return list(zip(data.column_names, data.columns, strict=True))
    if isinstance(data, np.ndarray | np.void) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    return None


def _is_name(label: Any) -> bool:
    return isinstance(label, str) and bool(label)


def column_names(data: Any) -> tuple[str, ...] | None:
    """The names that a frame or a series carries, if any."""
    columns = _labelled_columns(data)
    labels = [getattr(data, "name", None)] if columns is None else [label for label, _ in columns]
    return tuple(map(str, labels)) if any(map(_is_name, labels)) else None


def has_names(given: Sequence[str], wanted: Sequence[str]) -> bool:
    """Whether each wanted name is among those given, apart from case and spacing."""
    return set(map(fold, wanted)) <= set(map(fold, given))


def named_columns(data: Any, wanted: Sequence[str]) -> tuple[list[str], list[Any]] | None:
    """The names and columns that `data` carries, or None if it is bare.

    Where `data` is one row, as a dict of numbers is, each column is one value. A series is a
    row or a column, and the `wanted` names tell which.
    """
    pairs = list(data.items()) if isinstance(data, Mapping) else _labelled_columns(data)
    if pairs is None and hasattr(data, "iloc"):
        index = data.index
        could_be_row = len(wanted) > 1 or getattr(data, "name", None) not in wanted
        if could_be_row and len(index) <= _MOST_COLUMNS and any(map(_is_name, index)):
            labels = list(map(str, index))
            if any(has_names(labels, [name]) for name in wanted) or len(index) == len(wanted) > 1:
                pairs = list(zip(index, cells_of(data), strict=True))
    if pairs is None:
        is_column = _is_name(getattr(data, "name", None)) and np.ndim(data) == 1
        # A polars series, or a pandas one without an index of names, may hold one bare point.
        is_point = is_column and len(data) == len(wanted) > 1 and data.name not in wanted
        return ([data.name], [data]) if is_column and not is_point else None
    names = [str(label) for label, _ in pairs]
    is_numbered = not isinstance(data, Mapping) and not any(_is_name(label) for label, _ in pairs)
    if is_numbered and not has_names(names, wanted):
        return None
    return names, [column for _, column in pairs]


def check_labels(arguments: Mapping[str, Any]) -> Any:
    """Refuse pandas objects that have the same row labels in different orders.

    Rows are paired by position, which cannot be what is meant then. Other objects pass.
    Returns the first index, or None if there is none.
    """
    labelled = [(name, data.index) for name, data in arguments.items() if hasattr(data, "iloc")]
    for position, (name, labels) in enumerate(labelled):
        for first_name, first in labelled[:position]:
            if len(labels) != len(first) or labels.equals(first):
                continue
            if labels.nlevels == first.nlevels and set(labels) == set(first):
                raise ValueError(
                    f"{name} has the same row labels as {first_name} in another order, so their "
                    "rows would be paired wrongly. Give both one order, as with .sort_index(); "
                    "or use .to_numpy() if you mean to pair them by position."
                )
    return labelled[0][1] if labelled else None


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


def _numbers(column: np.ndarray, label: str) -> Array:
    kind = column.dtype.kind
    if kind == "f" and column.dtype.itemsize < 8:
        return widen(column)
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
    if kind == "m":
        raise ValueError(
            f"{label} holds durations. Convert them to real numbers, as with .dt.total_seconds()."
        )
    if kind in "cM":
        raise ValueError(f"{label} holds {column.dtype} values. Convert them to real numbers.")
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


def refuse_masked(data: Any, argument: str) -> None:
    """Refuse a masked array that hides a value, since conversion would lay it bare."""
    if np.ma.isMaskedArray(data) and not data.dtype.names and np.ma.is_masked(data):
        row = np.argwhere(np.atleast_1d(data.mask))[0, 0]
        raise ValueError(
            f"{argument} has a masked value in row {row} (counting from 0), which counts as NaN. "
            "Correct the value, or drop the row."
        )


def _columns(data: Any, argument: str) -> tuple[int, list[np.ndarray]]:
    if (labelled := _labelled_columns(data)) is not None:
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


def as_table(data: Any, argument: str) -> tuple[Array, tuple[str, ...] | None]:
    """A checked copy as an (n, k) array of finite floats, and its column names if it has any."""
    if type(data) is np.ndarray and data.dtype == float and data.ndim in (1, 2) and data.size:
        table = np.add(data.reshape(len(data), -1), 0.0, order="C")
        if np.abs(table).max() <= LARGEST:
            return table, None
    names = column_names(data)
    return _checked(*_columns(data, argument), names, argument), names


def _checked(
    count: int, columns: Sequence[np.ndarray], names: Sequence[str] | None, argument: str
) -> Array:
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
    return table


def pick_columns(
    given: Sequence[str], columns: Sequence[Any], wanted: Sequence[str], argument: str
) -> tuple[list[Any], bool]:
    """The wanted columns, all of one length, and whether they were a single row of values."""
    if absent := [name for name in wanted if not has_names(given, [name])]:
        raise ValueError(
            f"{argument} has no column {listing(absent, 'or')}; it has "
            f"{listing(given, most=12) or 'none'}. Columns are matched by name: give those, or a "
            "bare array, as from .to_numpy(), to be read by position."
        )
    picked = [columns[find_name(name, given)] for name in wanted]
    check_labels({repr(name): column for name, column in zip(wanted, picked, strict=True)})
    lengths = {len(column) for column in picked if np.ndim(column)}
    if len(lengths) > 1 or any(np.ndim(column) > 1 for column in picked):
        raise ValueError(f"The columns of {argument} differ in length. Give one value in each row.")
    count = max(lengths, default=1)
    return [column if np.ndim(column) else [column] * count for column in picked], not lengths


def _is_positional(given: Sequence[str], wanted: Sequence[str]) -> bool:
    """Whether names cannot decide, as the model had none, or has one twice."""
    if len(set(wanted)) < len(wanted):
        return list(given) == list(wanted)
    if has_names(given, wanted) or not all(isinstance(name, DefaultName) for name in wanted):
        return False
    return all(name not in wanted or name == own for name, own in zip(given, wanted, strict=False))


def is_renamed(data: Any, wanted: Sequence[str], others: Sequence[str] = ()) -> bool:
    """Whether a frame lacks the wanted names, but can be read by position.

    Either it `is_respelled`, or none of its names is like a wanted one or among the model's
    `others`.
    """
    given = _names_in_place(data, wanted)
    if given is None or any(has_names(given, [name]) for name in (*wanted, *others)):
        return is_respelled(data, wanted)
    # A frame of weight_kg and height_cm is not to be read as height and weight.
    return not any(
        _words(label) & (_words(name) - _words(in_place))
        for label, in_place in zip(given, wanted, strict=True)
        for name in wanted
    )


def is_respelled(data: Any, wanted: Sequence[str]) -> bool:
    """Whether each name of a frame has the words of the one in its place, as sex_M has sex[M]'s."""
    given = _names_in_place(data, wanted)
    return given is not None and all(
        _words(name) <= _words(label)
        and (fold(name) == fold(label) or not has_names(wanted, [label]))
        for label, name in zip(given, wanted, strict=True)
    )


def _names_in_place(data: Any, wanted: Sequence[str]) -> list[str] | None:
    """The names of a frame that has as many as are wanted, but not those."""
    named = None if isinstance(data, Mapping) else named_columns(data, wanted)
    if named is None or len(named[0]) != len(wanted) or has_names(named[0], wanted):
        return None
    return named[0]


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", fold(name)))


def as_points(
    data: Any, names: Sequence[str], argument: str = "points", others: Sequence[str] = ()
) -> tuple[Array, bool]:
    """Points as an (n, len(names)) array, and whether a single point was given.

    A frame, a dict or a named series is read by name, and must have all the names, unless the
    model was fitted to bare columns or the frame `is_renamed`. Anything else is read by position.
    """
    named = named_columns(data, names)
    if named and not isinstance(data, Mapping) and _is_positional(named[0], names):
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
        points, single = as_table([data], argument)[0], True
    else:
        points = as_table(data, argument)[0]
        is_flat = _labelled_columns(data) is None and np.ndim(data) == 1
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
