"""Each response is standardised as e = (t − location) / scale, and e = shift + L(x) u."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..._arrays import Array
from ..._formulas.elementary import exp, log
from ..charts import Chart, Conditional, Deviations
from ..curves.basis import CurveBasis
from ..curves.curve import Curve
from ..depth.whitening import Whitening
from ..margins.resolution import Resolution
from ..quantiles import Quantiles
from ..scores import Scores

POWERS = (1.0, 0.5, 0.0)
_FARTHEST = 1e100  # In scales. It keeps squares finite.


def _scale(log_scale: Array) -> Array:
    return exp(np.clip(log_scale, -14.0, 14.0))


class PowerMargin(NamedTuple):
    """t = (yᵖ − centre) / spread, where a power of 0 stands for the logarithm."""

    power: float
    centre: float
    spread: float
    side: float
    location: Curve
    log_scale: Curve
    resolution: Resolution = Resolution()

    def at(self, inputs: Sequence[np.ndarray], count: int) -> "PowerDistribution":
        scale = _scale(self.log_scale.at(inputs, count))
        return PowerDistribution(self, self.location.at(inputs, count), scale)

    def standard_errors(self, inputs: Sequence[np.ndarray], count: int, score: float) -> Array:
        return np.full(count, np.nan)


class PowerDistribution(NamedTuple):
    margin: PowerMargin
    location: Array
    scale: Array

    def scores(self, values: Array) -> Array:
        power, centre, spread, side, *_ = self.margin
        is_refused = (power != 1) & (values <= 0 if power == 0 else values < 0)
        raised = np.where(is_refused, 1.0, values)
        if power != 1:
            raised = np.sqrt(raised) if power else log(raised)
        residuals = ((raised - centre) / spread - self.location) / self.scale
        least = -_FARTHEST if side == 1 else -np.inf
        return np.where(is_refused, least, np.clip(residuals, -_FARTHEST, _FARTHEST))

    def values(self, scores: Array) -> Array:
        power, centre, spread, *_ = self.margin
        raised = centre + spread * (self.location + self.scale * scores)
        if power == 0:
            with np.errstate(over="ignore"):
                return np.exp(raised)
        return raised if power == 1 else np.square(np.maximum(raised, 0))


class Regressions(NamedTuple):
    """Of each response in `order` on the earlier ones. They stand where `Correlations` would."""

    order: np.ndarray
    basis: CurveBasis
    # Shape (basis.size, 2 m): the shifts, then the log scales. The first response has no such
    # scale, so its place holds the logarithm of a factor on all of L.
    curves: Array
    slope_basis: CurveBasis
    slopes: Array  # Shape (slope_basis.size, pairs), for (j, k) = (1, 0), (2, 0), (2, 1), ….

    def whitening(self, inputs: Sequence[np.ndarray], count: int) -> Whitening:
        shift, log_scales = np.split(self.basis.evaluate(inputs, count, self.curves), 2, axis=1)
        responses = len(self.order)
        triangle = np.zeros((count, responses, responses))
        triangle[:, 0, 0] = 1
        later = np.arange(1, responses)
        triangle[:, later, later] = _scale(log_scales[:, 1:])
        later, earlier = np.tril_indices(responses, -1)
        triangle[:, later, earlier] = self.slope_basis.evaluate(inputs, count, self.slopes)
        return Whitening(self.order, shift, triangle * _scale(log_scales[:, :1])[..., None])

    def whole(self, inputs: Sequence[np.ndarray], count: int) -> Whitening:
        return self.whitening(inputs, count)


@dataclass(frozen=True, eq=False)
class RankChart(Chart):
    ranks: tuple[Quantiles, ...] = ()  # Of each response's e.
    heaps: tuple[float, ...] = ()  # The value at which each harmless side ends, or NaN.

    def median(self, column: int) -> float:
        return float(self.ranks[column].at(0.5))

    def normal_scores(self, scores: Scores) -> Array:
        """Ties take their middle."""
        found = np.empty(scores.z.shape)
        for column, ranks in enumerate(self.ranks):
            values = scores.z[:, column]
            found[:, column] = low = ranks.score_below(values)
            high = ranks.score_up_to(values) if ranks.has_ties else low
            with np.errstate(invalid="ignore"):
                tied = high - low > 1e-3
            found[tied, column] = ndtri((ndtr(low[tied]) + ndtr(high[tied])) / 2)
        return np.where(scores.z <= -_FARTHEST, -np.inf, found)

    def walls(self, given: Conditional) -> Array:
        """Only a square root has one, at 0."""
        zeros = np.array([own.scores(np.zeros(1))[0] for own in given.distributions])
        is_root = [isinstance(own, PowerMargin) and own.power == 0.5 for own in self.margins]
        return np.array([np.where(is_root, zeros, -np.inf), np.full(len(zeros), np.inf)])

    def harmless_ends(self, given: Conditional) -> tuple[Array, Array]:
        pairs = zip(given.distributions, self.heaps, strict=True)
        heaps = np.array([own.scores(np.array([heap]))[0] for own, heap in pairs])
        ends = zip(self.ranks, self.sides, strict=True)
        return heaps, np.array([ranks.values[0 if side == 1 else -1] for ranks, side in ends])

    def _shares_beyond(self, deviations: Deviations) -> tuple[Array, Array]:
        below = ndtr(self.ranks[0].score_below(self._least(deviations, 1)))
        return below, ndtr(-self.ranks[0].score_up_to(self._least(deviations, -1)))
