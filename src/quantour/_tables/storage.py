"""Columns however a library stores them, reduced to a few plain Arrow types.

Those are numbers, booleans, text, dates and durations, a dictionary for declared categories, and
`MIXED` for a column with numbers in some cells and text in others, `LABELLED` and
`TIME_OBJECTS`.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._arrays import widen
from .._names import shortened
from .times import check_duration_unit, time_object_text

MIXED = pa.struct({"number": pa.float64(), "text": pa.string()})
"""Each cell has at most one of the two. A stored number never passes through a decimal mark."""
LABELLED = pa.struct({"number": pa.float64(), "label": pa.string()})
"""Numbers of which some have a name, as in SPSS, Stata and SAS. See `value_labels.py`."""
TIME_OBJECTS = pa.struct({"text": pa.string()})
"""Python's dates or durations. They are written as text, but are time however few they are."""

# Arrow gives Python objects one type, and so could drop a time of day or a zone from a date.
_SAFE_TO_GUESS = ("string", "bytes", "floating", "integer", "boolean", "empty")
_TIME_TYPES = (dt.date, dt.time, dt.timedelta, np.datetime64, np.timedelta64, pd.Period)
_TEXT_TYPES = ("large_string", "string_view", "binary", "large_binary", "binary_view")


def as_arrow(column: Any) -> pa.Array:
    """Convert a column of pandas, polars, Arrow or NumPy, or a list."""
    dtype = getattr(column, "dtype", None)
    if isinstance(column, pa.Array | pa.ChunkedArray):
        return _plain(column)
    if isinstance(dtype, pd.CategoricalDtype):
        return _from_categorical(pd.Categorical(column))
    if isinstance(dtype, pd.PeriodDtype):
        return as_arrow(pd.PeriodIndex(column).start_time)
    if isinstance(dtype, pd.SparseDtype):
        return as_arrow(getattr(column, "array", column).to_dense())
    if isinstance(dtype, np.dtype) and dtype.kind in "mM" and isinstance(column, np.ndarray):
        column = _in_arrows_units(column)
    holds_objects = dtype is None or str(dtype).lower() == "object"
    if holds_objects and pd.api.types.infer_dtype(column) not in _SAFE_TO_GUESS:
        return _from_frame_objects(column)
    try:
        if hasattr(column, "to_arrow") and not holds_objects:
            return _plain(column.to_arrow())
        return _plain(pa.array(column, from_pandas=True))
    except (pa.ArrowException, OverflowError, TypeError):
        return from_objects(column)


def from_objects(cells: Iterable[Any]) -> pa.Array:
    """Convert Python objects one by one. Whatever is no number is read from its text."""
    numbers: list[float | None] = []
    texts: list[str | None] = []
    for cell in cells:
        number = text = None
        if type(cell) is float:
            number = cell
        elif isinstance(cell, str):
            text = cell or None
        elif isinstance(cell, bytes):
            text = cell.decode(errors="backslashreplace")
        elif isinstance(cell, np.floating) and cell.itemsize < 8:
            number = widen(np.array([cell]))[0]
        elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.timedelta64):
            number = float(cell)
        elif cell is np.ma.masked or pd.isna(cell) is True:
            pass
        elif isinstance(cell, list | dict | np.ndarray):
            raise ValueError(f"A cell holds {shortened(repr(cell), 40)}. Give one value in each.")
        else:
            text = time_object_text(cell)
        numbers.append(number)
        texts.append(text)
    stored = pa.array(numbers, pa.float64(), from_pandas=True)
    written = pa.array(texts, pa.string())
    if written.null_count == len(written):
        return stored
    if stored.null_count == len(stored):
        return written
    return pa.StructArray.from_arrays([stored, written], fields=list(MIXED))


def split_mixed(cells: pa.Array) -> tuple[pa.Array | None, pa.Array | None]:
    """Give a column's stored numbers and its text; None for what it has none of."""
    if cells.type == MIXED:
        return cells.field("number"), cells.field("text")
    if cells.type == LABELLED:
        return cells.field("number"), cells.field("label")
    if cells.type == TIME_OBJECTS:
        return None, cells.field("text")
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    if any(kind(cells.type) for kind in kinds):
        return cells, None
    return None, (cells if pa.types.is_string(cells.type) else None)


def as_text(cells: pa.Array) -> pa.Array:
    """Write any column as text, with null for what is absent."""
    numbers, text = split_mixed(cells)
    if numbers is not None:
        written = numbers.cast(pa.string())
        if pa.types.is_floating(numbers.type):
            written = pc.if_else(pc.is_nan(numbers), None, _with_all_digits(numbers, written))
        return written if text is None else pc.coalesce(written, text)
    if text is not None:
        return text
    try:
        found = [None if cell is None else str(cell) for cell in cells.to_pylist()]
    except (OverflowError, ValueError):
        found = list(map(_cell_text, cells))
    return pa.array(found, pa.string())


def _with_all_digits(numbers: pa.Array, written: pa.Array) -> pa.Array:
    """Write long numbers, such as IDs, without an exponent, as a spreadsheet's cell holds them."""
    values = as_floats(numbers)
    is_long = (np.abs(values) >= 1e6) & (np.abs(values) < 1e21)
    is_long &= pc.match_substring(written, "e").fill_null(False).to_numpy(zero_copy_only=False)
    digits = [np.format_float_positional(value, trim="-") for value in values[is_long]]
    return pc.replace_with_mask(written, pa.array(is_long), pa.array(digits, pa.string()))


def _cell_text(cell: pa.Scalar) -> str | None:
    """Write one cell, even if it is a time that Python cannot hold, as a database's infinity is."""
    try:
        return str(cell.as_py()) if cell.is_valid else None
    except (OverflowError, ValueError):
        if not pa.types.is_temporal(cell.type):
            return "…"
        return str(pa.array([cell]).to_numpy(zero_copy_only=False)[0])


def as_floats(cells: pa.Array) -> np.ndarray:
    """Convert stored numbers, or plainly written ones, with NaN for null."""
    if pa.types.is_decimal(cells.type):
        # Arrow's direct cast can miss the nearest float.
        cells = cells.cast(pa.string())
    if cells.type in (pa.float16(), pa.float32()):
        return widen(cells.to_numpy(zero_copy_only=False))
    return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _in_arrows_units(times: np.ndarray) -> np.ndarray:
    """Count NumPy's dates or durations in a unit that Arrow has."""
    unit, step = np.datetime_data(times.dtype)
    kind = times.dtype.kind
    if kind == "m":
        check_duration_unit(times)
    if step == 1 and (unit in ("s", "ms", "us", "ns") or (unit, kind) == ("D", "M")):
        return times
    finer = unit if unit in ("ms", "us") else "ns" if unit in ("ns", "ps", "fs", "as") else "s"
    return times.astype(f"{kind}8[{finer}]")


def _from_frame_objects(cells: Iterable[Any]) -> pa.Array:
    found = from_objects(cells)
    if pa.types.is_string(found.type) and any(isinstance(cell, _TIME_TYPES) for cell in cells):
        return pa.StructArray.from_arrays([found], fields=list(TIME_OBJECTS))
    return found


def _from_categorical(column: pd.Categorical) -> pa.Array:
    """Mark the dictionary as ordered if the user chose the order of its levels."""
    levels = column.categories
    is_chosen = column.ordered or not levels.is_monotonic_increasing
    codes = pa.array(column.codes, mask=column.codes < 0)
    # The intervals of `pandas.cut` are in order, and their text may not be.
    is_chosen = is_chosen or isinstance(levels, pd.IntervalIndex)
    return pa.DictionaryArray.from_arrays(codes, as_arrow(levels), ordered=bool(is_chosen))


def _plain(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
    if isinstance(cells.type, pa.BaseExtensionType):
        return _from_frame_objects(cells.to_pandas())
    if pa.types.is_run_end_encoded(cells.type):
        return _plain(pc.run_end_decode(cells))
    if pa.types.is_dictionary(cells.type):
        levels = _plain(cells.dictionary)
        if pa.types.is_floating(levels.type) or pa.types.is_temporal(levels.type):
            # Here the dictionary is a way to save space, and declares no categories.
            return levels.take(cells.indices)
        return pa.DictionaryArray.from_arrays(cells.indices, levels, ordered=cells.type.ordered)
    if str(cells.type) in _TEXT_TYPES:
        try:
            return cells.cast(pa.string())
        except pa.ArrowException:
            return from_objects(cells.to_pylist())
    return cells
