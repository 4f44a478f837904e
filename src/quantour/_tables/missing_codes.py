"""The values that a user declares to mean "missing", such as 999 or "refused"."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._arrays import cells_of
from .._names import fold, warn
from . import numbers
from .storage import as_floats, split_mixed
from .temporal import stored_times
from .text import cleaned, respelled
from .times import time_code, time_object_text

Codes = tuple[float | str, ...]
"""Finite numbers and text, as JSON can hold them."""

_TIMES = (dt.date, dt.time, dt.timedelta, np.datetime64, np.timedelta64)


def read_codes(given: Any) -> Codes:
    """Read one code or several. Text that spells a number stands for that number."""
    if isinstance(given, str) or not np.iterable(given):
        given = [given]
    values = cells_of(given) if hasattr(given, "dtype") else given
    codes = [code for value in values if (code := _code(value)) is not None]
    return in_order(codes)


def in_order(codes: Iterable[float | str]) -> Codes:
    return tuple(sorted(set(codes), key=lambda code: (isinstance(code, str), code)))


def without_codes(cells: pa.Array, codes: Codes, mark_of: Callable[[pa.Array], str]) -> pa.Array:
    """Empty the cells that hold a code. `mark_of` gives the decimal mark of a column of text."""
    is_coded = _are_coded(cells, codes, mark_of)
    if not is_coded.any():
        return cells
    return cells.take(pa.array(np.arange(len(cells)), mask=is_coded))


def _code(value: Any) -> float | str | None:
    if isinstance(value, str):
        return _written_code(respelled(value))
    if isinstance(value, _TIMES):
        return time_object_text(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = float(cells_of(value)[0]) if isinstance(value, np.floating) else float(value)
        if math.isinf(number):
            return str(number)
        return None if math.isnan(number) else number
    if value is None:
        return None
    raise ValueError(
        f"missing holds {value!r}. Give numbers or text, as in missing=[999, 'refused'] or "
        "missing={'height': [999.9]}."
    )


def _written_code(text: str) -> float | str | None:
    mark = numbers.evident_mark([text])
    parts = [part.strip() for part in text.split(",")]
    may_be_several = len(parts) > 1 and all(map(numbers.is_number, parts))
    if may_be_several and mark is None:
        raise ValueError(
            f"The missing value {text!r} is not plainly one number. Give several values one by "
            "one, each written like 999.9 or 9999."
        )
    if not numbers.is_number(text):
        return text or None
    number = numbers.parse(pa.array([text]), mark or ".")[0][0]
    if may_be_several:
        warn(f"Read the missing value {text!r} as {number:.15g}. Give several values one by one.")
    return _code(number)


def _are_coded(cells: pa.Array, codes: Codes, mark_of: Callable[[pa.Array], str]) -> np.ndarray:
    if pa.types.is_dictionary(cells.type):
        return _by_row(_are_coded(cells.dictionary, codes, mark_of), cells.indices)
    words = [code for code in codes if isinstance(code, str)]
    values = [float(code) for code in codes if code in ("inf", "-inf") or code not in words]
    if pa.types.is_temporal(cells.type):
        times = stored_times("", cells)
        return np.isin(times.values, [time_code(word, times.kind or "date") for word in words])
    stored, text = split_mixed(cells)
    is_coded = np.zeros(len(cells), bool)
    if stored is not None:
        is_coded |= np.isin(as_floats(stored), values)
    if text is not None:
        text = cleaned(text)
        if values:
            is_coded |= np.isin(numbers.parse(text, mark_of(text))[0], values)
        if words:
            is_coded |= _are_words(text, words)
    return is_coded


def _are_words(text: pa.Array, words: list[str]) -> np.ndarray:
    """Match text apart from case and spacing, and a date however it is written."""
    folded = set(map(fold, words))
    days = {day for word in words if not math.isnan(day := time_code(word, "date"))}
    distinct = pc.unique(text.filter(pc.invert(numbers.readable(text, "."))))
    is_word = [
        fold(cell) in folded or (bool(days) and time_code(cell, "date") in days)
        for cell in distinct.to_pylist()
    ]
    return _by_row(np.array(is_word, bool), pc.index_in(text, distinct))


def _by_row(marks: np.ndarray, positions: pa.Array) -> np.ndarray:
    return pa.array(marks).take(positions).fill_null(False).to_numpy(zero_copy_only=False)
