"""What every kind of margin offers, and the scores of a table's cells."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..._arrays import Array
from ..scores import Scores
from .resolution import Resolution


class Distribution(Protocol):
    """A response at some rows' covariates. Arrays have those rows on their last axis."""

    def scores(self, values: Array) -> Array:
        """z: infinite for a value that cannot be, and with the same bits on every machine."""

    def values(self, scores: Array) -> Array:
        """The inverse of `scores`, before any rounding or bound."""


class Margin(Protocol):
    @property
    def resolution(self) -> Resolution: ...

    def at(self, inputs: Sequence[np.ndarray], count: int) -> Distribution: ...

    def standard_errors(self, inputs: Sequence[np.ndarray], count: int, score: float) -> Array:
        """How far the true z of the value with this score may lie from it, at each row."""


class Cells(NamedTuple):
    """Responses as a table gives them: NaN where empty, and −1 or +1 beside a detection limit."""

    values: Array
    censored: np.ndarray

    @classmethod
    def exact(cls, values: Array) -> "Cells":
        return cls(values, np.zeros(values.shape, np.int8))

    def take(self, index: object) -> "Cells":
        return Cells(self.values[index], self.censored[index])  # type: ignore[call-overload]


def score_cells(
    distributions: Sequence[Distribution],
    margins: Sequence[Margin],
    cells: Cells,
    rounds: bool = True,
) -> Scores:
    """The scores of rows by responses.

    A lone response's rounded value is all that rounds to it, which makes its limits the quantiles
    of what is written down. Among several it is a point, so that a region is its outline.
    """
    found = np.empty((3, len(margins), len(cells.values)))
    for column, (distribution, margin) in enumerate(zip(distributions, margins, strict=True)):
        values, censored = cells.take((slice(None), column))
        point, *ends = margin.resolution.ends(values, censored, rounds and len(margins) == 1)
        found[:, column] = distribution.scores(point)
        for scores, end in zip(found[1:, column], ends, strict=True):
            is_open, differs = np.isinf(end), end != point
            scores[is_open] = end[is_open]
            if (differs & np.isfinite(end)).any():
                scores[:] = distribution.scores(end)
    return Scores(*found.transpose(0, 2, 1))


class ShiftedDistribution(NamedTuple):
    """A distribution under which the scores of `base` have this mean and deviation."""

    base: Distribution
    offset: Array | float
    spread: Array | float

    def scores(self, values: Array) -> Array:
        return (self.base.scores(values) - self.offset) / self.spread

    def values(self, scores: Array) -> Array:
        return self.base.values(self.offset + self.spread * scores)
