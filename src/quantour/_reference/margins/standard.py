"""A margin from a published LMS table (Cole and Green 1992)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.elementary import expm1, log
from .resolution import Resolution

_LEAST_RATIO = 1e-6


class LmsDistribution(NamedTuple):
    """z = ((y / M)ᴸ − 1) / (L S), or log(y / M) / S where L is 0."""

    power: Array
    median: Array
    variation: Array

    def scores(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            logs = log(np.maximum(values / self.median, 0))
            raised = np.where(self.power == 0, logs, expm1(self.power * logs) / self.power)
            return np.where(np.isinf(logs), logs, raised / self.variation)

    def values(self, scores: Array) -> Array:
        """Beyond the scores that a power can give, this gives a value that is very far out."""
        with np.errstate(all="ignore"):
            steps = self.variation * scores
            logs = np.log1p(np.maximum(self.power * steps, _LEAST_RATIO - 1)) / self.power
            return np.asarray(self.median * np.exp(np.where(self.power == 0, steps, logs)))


class LmsTable(NamedTuple):
    """L, M and S at rising `places` of one covariate, for the people of one group."""

    group: Array  # A value for each of the margin's `groups`.
    places: Array
    powers: Array
    medians: Array
    variations: Array


@dataclass(frozen=True, eq=False)
class StandardMargin:
    """Between a table's rows, L, M and S are straight. Beyond them there is no score."""

    kind: ClassVar[str] = "standard"

    along: int | None  # The position of the covariate that the tables run along.
    groups: tuple[int, ...]  # The positions of those that choose a table.
    tables: tuple[LmsTable, ...]

    @property
    def resolution(self) -> Resolution:
        return Resolution(floor=0.0)

    def at(self, inputs: Sequence[np.ndarray], count: int) -> LmsDistribution:
        found = np.full((3, count), np.nan)
        places = np.zeros(count) if self.along is None else inputs[self.along]
        for table in self.tables:
            rows = (table.places[0] <= places) & (places <= table.places[-1])
            for source, value in zip(self.groups, table.group, strict=True):
                rows &= inputs[source] == value
            after = np.searchsorted(table.places, places[rows])
            before = np.maximum(after - 1, 0)
            width = table.places[after] - table.places[before]
            back = (table.places[after] - places[rows]) / np.where(width > 0, width, 1)
            for own, column in zip(found, table[2:], strict=True):
                own[rows] = column[after] + back * (column[before] - column[after])
        return LmsDistribution(*found)

    def standard_errors(self, inputs: Sequence[np.ndarray], count: int, score: float) -> Array:
        return np.zeros(count)
