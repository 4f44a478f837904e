"""A fitted reference in numbers: what judges a row, and what draws a region. It holds no row.

Its responses are in an order of its own, which `fitting.response_order` gives.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .._arrays import Array, Mask
from .._shapes.location_scatter import LocationScatter
from .._shapes.shape import DepthShape
from .._weighted import TIE
from .curves.standardiser import Standardiser
from .quantiles import Quantiles

_BLOCK = 8192
_FARTHEST = 1e100  # In scales. It keeps squares finite.


class Deviations(NamedTuple):
    """How far rows lie from their centre, before any coverage is chosen."""

    residuals: Array  # Each response's e.
    stretches: Array  # Of the shape; for one response, its e again.
    impossible: Mask  # For each response, whether its transform cannot take it.

    def take(self, rows: np.ndarray) -> "Deviations":
        return Deviations._make(part[rows] for part in self)


class Chart(NamedTuple):
    """With one response there is no shape: its own quantiles give intervals of equal tails."""

    standardiser: Standardiser
    sides: Array  # 1 where only high values are unusual, −1 where only low ones are, and else 0.
    heaps: Array  # The value at which a harmless side ends, as at a detection limit; else NaN.
    margins: tuple[Quantiles, ...]  # Of each response's e, out of fold.
    shape: DepthShape | None
    calibration: Quantiles | None  # Of the stretches, out of fold.

    def standardise(self, responses: Array, inputs: Sequence[np.ndarray]) -> Deviations:
        parts = []
        for start in range(0, len(responses) or 1, _BLOCK):
            rows = slice(start, start + _BLOCK)
            block = responses[rows]
            parameters = self.standardiser.locate([values[rows] for values in inputs], len(block))
            parts.append(self.standardise_at(block, parameters))
        return Deviations._make(map(np.concatenate, zip(*parts, strict=True)))

    def standardise_at(self, responses: Array, parameters: LocationScatter) -> Deviations:
        """The `parameters` are the same for all the rows, or given for each."""
        transformed = np.empty(responses.shape)
        impossible = np.empty(responses.shape, bool)
        for column, power in enumerate(self.standardiser.powers):
            allowed = power.allows(responses[:, column])
            values = power.apply(np.where(allowed, responses[:, column], 1.0))
            transformed[:, column] = np.where(allowed, values, -np.inf)
            impossible[:, column] = ~allowed & (self.sides[column] != 1)
        residuals = np.clip(
            (transformed - parameters.location) / parameters.scale, -_FARTHEST, _FARTHEST
        )
        if self.shape is None:
            return Deviations(residuals, residuals[:, 0], impossible)
        return Deviations(
            residuals, self.shape.stretches(parameters.decorrelate(residuals)), impossible
        )

    def own_limits(self, column: int, share: float) -> tuple[float, float]:
        """The limits on one response's e that hold this share of people."""
        side, margin = self.sides[column], self.margins[column]
        tail = (1 - share) / (1 if side else 2)
        low = -np.inf if side == 1 else margin.at(tail)
        high = np.inf if side == -1 else margin.at(1 - tail)
        return float(low), float(high)

    def bounds(self, share: float) -> tuple[float, float]:
        """The least and the greatest stretch in the region that holds this share of people."""
        if self.calibration is None:
            low, high = self.own_limits(0, share)
        else:
            low, high = -np.inf, float(self.calibration.at(share))
        return low - TIE, high + TIE

    def contains(self, deviations: Deviations, share: float) -> Mask:
        low, high = self.bounds(share)
        within = (low <= deviations.stretches) & (deviations.stretches <= high)
        return np.asarray(within & ~deviations.impossible.any(axis=1))

    def scores(self, deviations: Deviations, share: float) -> Array:
        """0 at the centre, and 1 on the boundary of the region that holds `share`."""
        centre = 0.0 if self.shape else float(self.margins[0].at(0.5))
        scores = np.zeros(len(deviations.stretches))
        for sign, bound in zip((-1, 1), self.bounds(share), strict=True):
            if np.isfinite(bound):
                # Ties, or one side and a low coverage, can leave no way from centre to boundary.
                way = sign * (bound - centre)
                beyond = sign * (deviations.stretches - bound)
                scores = np.maximum(scores, 1 + beyond / (way if way > 1e-6 else 1.0))
        return np.where(deviations.impossible.any(axis=1), np.inf, scores)

    def centiles(self, deviations: Deviations) -> Array:
        """The percentage of people who are more usual."""
        stretches = deviations.stretches
        if self.calibration is not None:
            shares = ndtr(self.calibration.score_below(stretches))
        else:
            below = ndtr(self.margins[0].score_below(stretches))
            above = ndtr(-self.margins[0].score_up_to(stretches))
            both = np.maximum(2 * np.maximum(below, above) - 1, 0)
            shares = {1: below, -1: above, 0: both}[int(self.sides[0])]
        return np.where(deviations.impossible.any(axis=1), 100.0, 100 * shares)

    def normal_scores(self, residuals: Array) -> Array:
        """Each response alone, on the scale of a standard normal. Ties take their middle."""
        scores = np.empty(residuals.shape)
        for column, margin in enumerate(self.margins):
            values = residuals[:, column]
            scores[:, column] = low = margin.score_below(values)
            high = margin.score_up_to(values) if margin.has_ties else low
            if (tied := high - low > 1e-3).any():
                scores[tied, column] = ndtri((ndtr(low[tied]) + ndtr(high[tied])) / 2)
        return np.where(residuals > -_FARTHEST, scores, -np.inf)

    def in_units(self, parameters: LocationScatter, residuals: Array) -> Array:
        """The responses at each cut that have these e, with the shape (cuts, e, m)."""
        transformed = parameters.location[:, None] + parameters.scale[:, None] * residuals
        return self.standardiser.responses(transformed)
