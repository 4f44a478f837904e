"""Columns of dates, times of day and durations, whether stored as such or written as text."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from . import times
from .variables import Variable

_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def read_times(
    name: str, cells: pa.Array, rows: np.ndarray, order: str | None, kind: times.Kind | None = None
) -> Variable | None:
    """Read dates or durations, or give None for a column of something else."""
    if pa.types.is_temporal(cells.type):
        return stored_times(name, cells)
    if not (pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)):
        if kind:
            raise ValueError(f"Column {name!r} must hold dates or times, as it did in the fit.")
        return None
    found = cells.drop_null()[:1].to_pylist()
    if not kind and not (found and times.date_fields(found[0])):
        return None
    read = Variable(name, np.empty(0), kind=kind or "date")
    values = [
        np.nan if cell is None else read.code(cell, f" in row {row}")
        for cell, row in zip(cells.to_pylist(), rows, strict=True)
    ]
    return Variable(name, np.array(values), kind=read.kind)


def stored_times(name: str, cells: pa.Array) -> Variable:
    """Read one of Arrow's temporal types, to the same values whatever its unit."""
    if pa.types.is_date(cells.type):
        cells = cells.cast(pa.timestamp("ms"))
    width = pa.int32() if pa.types.is_time32(cells.type) else pa.int64()
    ticks = cells.cast(width).cast(pa.int64()).fill_null(0).to_numpy()
    per_second = _TICKS_PER_SECOND[cells.type.unit]
    kind: times.Kind
    if pa.types.is_timestamp(cells.type):
        kind = "utc" if cells.type.tz else "date"
        microseconds = ticks // 1000 if per_second > 10**6 else ticks * (10**6 / per_second)
        values = times.days_of_microseconds(microseconds)
    else:
        kind = "duration"
        values = ticks / per_second
        if per_second > 10**6:
            # Past 104 days, a count of nanoseconds would be rounded before it is divided.
            values = np.where(ticks % 1000 == 0, ticks // 1000 / 10**6, values)
    is_missing = cells.is_null().to_numpy(zero_copy_only=False)
    return Variable(name, np.where(is_missing, np.nan, values), kind=kind)
