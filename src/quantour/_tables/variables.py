"""A column in the user's terms: numbers, categories, dates or durations."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arrays import cells_of
from .._names import fold, listing, value_text
from .times import DAY, Kind, time_code, time_text

UNSEEN = "a category that the model has not seen"
_EXPECTED = {
    None: "one finite number",
    "date": "a date, written like '2024-03-25' or '2024-03-25 14:30'",
    "utc": "a date, written like '2024-03-25' or '2024-03-25 14:30+01:00'",
    "duration": "a duration or a time of day, written like '14:30:00', '90 s' or '3 days'",
}


@dataclass(frozen=True, eq=False)
class Variable:
    """Values by row, NaN where missing. For a category they are positions in `levels`."""

    name: str
    values: np.ndarray
    levels: tuple[str | float, ...] | None = None
    kind: Kind | None = None
    """Set where the values stand for dates, in days since 1970, or durations, in seconds."""

    @property
    def is_empty(self) -> np.ndarray:
        return np.isnan(self.values)

    def take(self, rows: np.ndarray) -> Variable:
        """Keep these rows, and only the levels that they have."""
        values = self.values[rows]
        if self.levels is None:
            return replace(self, values=values)
        used, codes = np.unique(values.astype(int), return_inverse=True)
        return Variable(self.name, codes.astype(float), tuple(self.levels[i] for i in used))

    def code(self, value: Any, where: str = "") -> float:
        """Turn a value that the user gave into what `values` would hold."""
        if self.levels is not None:
            return self._level_code(self.levels, value, where)
        number = time_code(value, self.kind) if self.kind else _as_number(value)
        if not math.isfinite(number):
            raise ValueError(f"{self.name!r} must be {_EXPECTED[self.kind]}, not {value!r}{where}.")
        return number

    def value(self, code: float) -> str | float:
        """Turn an entry of `values` back into the user's terms, as JSON can hold them."""
        if self.levels is not None:
            return self.levels[int(code)]
        return time_text(code, self.kind) if self.kind else float(code)

    def text(self, code: float) -> str:
        """Word an entry of `values` for a message or a label."""
        return value_text(self.value(code))

    def quantiles(self, shares: Any, weights: np.ndarray) -> np.ndarray:
        """Give NumPy's default quantiles, with whole weights counting as repeated rows."""
        order = np.argsort(self.values)
        order = order[weights[order] > 0]
        values, weights = self.values[order], weights[order]
        if not np.array_equal(weights, np.round(weights)):
            weights = np.ones(len(weights)) if np.ptp(weights) == 0 else weights / weights.mean()
        ends = np.cumsum(weights)
        position = np.asarray(shares) * (ends[-1] - 1)
        below, above = (
            values[np.searchsorted(ends[:-1], np.floor(position) + step, side="right")]
            for step in (0, 1)
        )
        # Rounding takes off the noise of interpolation: 49.74, not 49.739999999999995.
        found = [float(f"{value:.14g}") for value in below + (above - below) * (position % 1)]
        return np.clip(self.rounded(found), values[0], values[-1])

    def rounded(self, codes: Any) -> np.ndarray:
        """Round dates and durations to whole days or seconds, if the data have nothing finer."""
        codes = np.asarray(codes, dtype=float)
        if self.kind is None:
            return codes
        per_unit = 1 if self.kind == "duration" else DAY
        seconds = np.round(self.values * per_unit, 5)
        for step in (DAY, 1):
            if not (seconds % step > 0).any():
                return np.round(codes * per_unit / step) * step / per_unit
        return codes

    def _level_code(self, levels: tuple[str | float, ...], value: Any, where: str) -> float:
        """Find the level that is spelled like `value`, or else the one that means the same."""
        meanings: tuple[Callable[[Any], Any], ...] = (
            str,
            _as_number,
            lambda level: fold(value_text(level) if isinstance(level, float) else str(level)),
            lambda level: time_code(level, "date"),
            lambda level: time_code(level, "duration"),
        )
        for meaning in meanings:
            wanted = meaning(value)
            found = [i for i, level in enumerate(levels) if meaning(level) == wanted]
            if len(found) == 1:
                return float(found[0])
        raise ValueError(
            f"{self.name!r} is {value!r}{where}, {UNSEEN}. It knows {listing(levels, most=12)}."
        )


@dataclass(frozen=True, eq=False)
class Measurements:
    """A column of numbers, of which some may be known only to lie beyond a detection limit."""

    name: str
    values: np.ndarray
    """The number or the limit. It is NaN in an empty cell, and for a word such as "ND"."""
    censored: np.ndarray
    """As int8: -1 where the true value is below `values`, +1 where it is above, and else 0."""

    @classmethod
    def exact(cls, name: str, values: np.ndarray) -> Measurements:
        return cls(name, values, np.zeros(len(values), np.int8))

    @property
    def is_empty(self) -> np.ndarray:
        return np.isnan(self.values) & (self.censored == 0)

    def take(self, rows: np.ndarray) -> Measurements:
        return Measurements(self.name, self.values[rows], self.censored[rows])


def _as_number(value: Any) -> float:
    if getattr(value, "dtype", None) in (np.float16, np.float32) and np.ndim(value) == 0:
        return float(cells_of(value)[0])
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
