"""A margin that was learnt from people."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._arrays import Array
from ..._formulas.elementary import exp, log1p
from ..curves.curve import Curve
from .family import Parameters, slopes
from .monotone import MonotoneMap
from .resolution import Resolution
from .transform import Transform

_FARTHEST = 1e15  # In t. It keeps all powers of z finite.


class FittedDistribution(NamedTuple):
    transform: Transform
    parameters: Parameters
    mending: MonotoneMap

    def scores(self, values: Array) -> Array:
        t = self.transform.apply(values)
        z = self.mending.apply(self.parameters.scores(np.clip(t, -_FARTHEST, _FARTHEST), log1p))
        return np.where(np.isinf(t), t, z)

    def values(self, scores: Array) -> Array:
        return self.transform.invert(self.parameters.values(self.mending.invert(scores)))


@dataclass(frozen=True, eq=False)
class FittedMargin:
    """z = mending(family(transform(y))), with a curve for each of the family's parameters."""

    kind: ClassVar[str] = "fitted"

    resolution: Resolution
    transform: Transform
    location: Curve
    log_scale: Curve
    skew: Curve
    tails: Curve
    mending: MonotoneMap
    # R, with a row for each coefficient of the four curves in turn. Their covariance is R Rᵀ.
    errors: np.ndarray
    rank_variance: float  # A limit's z has this many times p (1 − p) / φ² more variance.

    @property
    def curves(self) -> tuple[Curve, ...]:
        return self.location, self.log_scale, self.skew, self.tails

    def is_valid(self) -> bool:
        return len(self.errors) == sum(len(curve.coefficients) for curve in self.curves)

    def at(self, inputs: Sequence[np.ndarray], count: int) -> FittedDistribution:
        parameters = Parameters.of(self._curves_at(inputs, count), exp)
        return FittedDistribution(self.transform, parameters, self.mending)

    def standard_errors(self, inputs: Sequence[np.ndarray], count: int, score: float) -> Array:
        curves = self._curves_at(inputs, count)
        before, own, after = self.mending.invert(score + np.array([-0.25, 0, 0.25]))
        with np.errstate(all="ignore"):
            of_z = slopes(curves, Parameters.of(curves).values(np.full(count, own))).of_z
        pairs = zip(self.curves, of_z, strict=True)
        jacobian = np.vstack([curve.basis.columns(inputs, count) * slope for curve, slope in pairs])
        of_curves = np.square(jacobian.T @ self.errors).sum(axis=1) * (0.5 / (after - before)) ** 2
        of_ranks = ndtr(score) * ndtr(-score) * 2 * np.pi * np.exp(score**2)
        return np.asarray(np.sqrt(of_curves + self.rank_variance * of_ranks))

    def _curves_at(self, inputs: Sequence[np.ndarray], count: int) -> Array:
        return np.array([curve.at(inputs, count) for curve in self.curves])
