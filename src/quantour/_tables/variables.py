"""A column in the user's terms: numbers, or categories."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._names import fold, listing, value_text


@dataclass(frozen=True, eq=False)
class Variable:
    """Values by row, NaN where missing. For a category they are positions in `levels`."""

    name: str
    values: np.ndarray
    levels: tuple[str | float, ...] | None = None

    def take(self, rows: np.ndarray) -> Variable:
        """Keep these rows, and only the levels that they have."""
        values = self.values[rows]
        if self.levels is None:
            return Variable(self.name, values)
        used, codes = np.unique(values.astype(int), return_inverse=True)
        return Variable(self.name, codes.astype(float), tuple(self.levels[i] for i in used))

    def code(self, value: Any, where: str = "") -> float:
        """Turn a value that the user gave into what `values` would hold."""
        number = _as_number(value)
        if self.levels is None:
            if not math.isfinite(number):
                raise ValueError(f"{self.name!r} must be one finite number, not {value!r}.")
            return number
        text = str(value)
        found = (
            [i for i, level in enumerate(self.levels) if level == text]
            or [i for i, level in enumerate(self.levels) if _as_number(level) == number]
            or [i for i, level in enumerate(self.levels) if fold(value_text(level)) == fold(text)]
        )
        if len(found) != 1:
            raise ValueError(
                f"{self.name!r} is {value!r}{where}, a category that the model has not seen. "
                f"It knows {listing(self.levels, most=12)}."
            )
        return float(found[0])

    def value(self, code: float) -> str | float:
        """Turn an entry of `values` back into the user's terms."""
        return float(code) if self.levels is None else self.levels[int(code)]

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
        return np.clip(found, values[0], values[-1])


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan
