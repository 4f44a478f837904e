"""Columns of dates, times of day and durations, whether stored as such or written as text."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._names import shortened, warn
from . import times
from .storage import as_floats
from .variables import Variable

TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def stored_times(name: str, cells: pa.Array) -> Variable:
    """Read one of Arrow's temporal types, to the same values whatever its unit."""
    if pa.types.is_date(cells.type):
        cells = cells.cast(pa.timestamp("ms"))
    width = pa.int32() if pa.types.is_time32(cells.type) else pa.int64()
    ticks = cells.cast(width).cast(pa.int64()).fill_null(0).to_numpy()
    per_second = TICKS_PER_SECOND[cells.type.unit]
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


def written_kind(cells: pa.Array) -> times.Kind | None:
    """Tell whether text is dates or durations, from its first distinct cells."""
    distinct = pc.unique(cells[: 10_000 + cells.null_count].drop_null()[:10_000])[:200].to_pylist()
    dates = [fields for cell in distinct if (fields := times.date_fields(cell))]
    # Whole dates are unmistakable, so other cells among them are slips. The rest are not:
    # 2019-20 is a school year, and 1:10, 1:20 and 1:40 are dilutions.
    if 2 * sum("day" in fields or "first" in fields for fields in dates) >= len(distinct) > 0:
        return "date"
    if len(dates) == len(distinct) > 0 and not np.isnan(list(map(times.date_days, dates))).any():
        return "date"
    if all(cell.startswith("1:") and cell.count(":") == 1 for cell in distinct):
        return None
    return None if np.isnan(list(map(times.duration_seconds, distinct))).any() else "duration"


def are_mostly_durations(cells: pa.Array) -> bool:
    """Tell whether over half of a column's first cells are durations."""
    top = cells.drop_null()[:200].to_pylist()
    return 2 * int(np.isfinite(list(map(times.duration_seconds, top))).sum()) > len(top)


def are_packed_dates(values: np.ndarray) -> bool:
    """Tell whether the first numbers of a column all look like 20240325."""
    top = values[:200][~np.isnan(values[:200])]
    year, month, day = top // 10_000, top // 100 % 100, top % 100
    is_date = np.isin(month, range(1, 13)) & np.isin(day, range(1, 32))
    return bool(len(top) and (is_date & (year >= 1900) & (year < 2100)).all())


@dataclass(frozen=True)
class WrittenTimes:
    """A column of text that should hold dates or durations."""

    name: str
    cells: pa.Array
    rows: np.ndarray

    def durations(self) -> Variable:
        """Read the cells as durations or times of day."""
        distinct = pc.unique(self.cells).drop_null().to_pylist()
        seconds = {cell: times.time_code(cell, "duration") for cell in distinct}
        return self._variable(seconds, "duration")

    def dates(self, order: str | None) -> Variable:
        """Read the cells as dates. `order` is "dmy" or "mdy" if the user has stated it."""
        try:
            return stored_times(self.name, self.cells.cast(pa.timestamp("us")))
        except pa.ArrowInvalid:
            pass  # Not all are ISO dates without a zone.
        distinct = pc.unique(self.cells).drop_null().to_pylist()
        dates = {cell: fields for cell in distinct if (fields := times.date_fields(cell))}
        day_first = order == "dmy" if order else self._is_day_first(dates)
        days = dict.fromkeys(distinct, np.nan)
        days |= {cell: times.date_days(fields, day_first) for cell, fields in dates.items()}
        zoned = [cell for cell, fields in dates.items() if fields.get("zone")]
        variable = self._variable(days, "utc" if zoned else "date")
        if 0 < len(zoned) < len(dates):
            bare = next(cell for cell, fields in dates.items() if not fields.get("zone"))
            raise ValueError(
                f"Column {self.name!r} has a time zone in {self._where(zoned[0])}, and none in "
                f"{self._where(bare)}. Write all its dates in one way."
            )
        for cell, fields in dates.items():
            if len(fields["year"]) == 2 or (not order and _has_two_readings(fields)):
                century = " Two-digit years run from 1930 to 2029." * (len(fields["year"]) == 2)
                warn(
                    f"Read {cell!r} in column {self.name!r} as {variable.value(days[cell])}, and "
                    f"its other dates likewise.{century}"
                )
                break
        return variable

    def _is_day_first(self, dates: dict[str, times.DateFields]) -> bool:
        """Let a date such as 25/03/2024 decide for those such as 03/04/2024."""
        unordered = {cell: fields for cell, fields in dates.items() if "first" in fields}
        day_first = [cell for cell, fields in unordered.items() if int(fields["first"]) > 12]
        month_first = [cell for cell, fields in unordered.items() if int(fields["next"]) > 12]
        if day_first and month_first:
            raise ValueError(
                f"Column {self.name!r} has the day first in {self._where(day_first[0])}, and the "
                f"month first in {self._where(month_first[0])}. Write all its dates in one way."
            )
        if day_first or month_first:
            return bool(day_first)
        for cell, fields in unordered.items():
            if _has_two_readings(fields) and fields["mark"] != ".":
                raise ValueError(
                    f"Column {self.name!r} is ambiguous: the day or the month could come first in "
                    f"{self._where(cell)}. Say which with --date-order dmy or --date-order mdy, "
                    "or write the dates like 2024-03-25. In a frame, use pandas.to_datetime."
                )
        return True

    def _variable(self, values: dict[str, float], kind: times.Kind) -> Variable:
        """Give each row the value of its cell."""
        for cell, value in values.items():
            if np.isnan(value):
                expected = "a duration or time of day" if kind == "duration" else "a date"
                raise ValueError(
                    f"Column {self.name!r} does not hold {expected} in {self._where(cell)}. "
                    "Correct it, or leave the cell empty to skip the row."
                )
        positions = pc.index_in(self.cells, pa.array(list(values), pa.string()))
        found = pa.array(list(values.values()), pa.float64()).take(positions)
        return Variable(self.name, as_floats(found), kind=kind)

    def _where(self, cell: str) -> str:
        return f"row {self.rows[pc.index(self.cells, cell).as_py()]}: {shortened(cell, 40)!r}"


def _has_two_readings(fields: times.DateFields) -> bool:
    if "first" not in fields:
        return False
    first, second = int(fields["first"]), int(fields["next"])
    return first != second and max(first, second) <= 12
