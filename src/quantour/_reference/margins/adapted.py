"""A margin that has been moved to a new site, and widened for what few people leave unknown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.elementary import log1p
from ..curves.curve import Curve
from .family import Parameters
from .fitted import FittedDistribution, FittedMargin
from .margin import Distribution, ShiftedDistribution
from .resolution import Resolution
from .standard import StandardMargin


class WidenedDistribution(NamedTuple):
    """A distribution under which the scores of `base` are nearly Student's."""

    base: Distribution
    student: Parameters

    def scores(self, values: Array) -> Array:
        z = self.base.scores(values)
        return np.where(np.isinf(z), z, self.student.scores(np.clip(z, -1e15, 1e15), log1p))

    def values(self, scores: Array) -> Array:
        return self.base.values(self.student.values(scores))


@dataclass(frozen=True, eq=False)
class AdaptedMargin:
    """The base's location moves by `offset` scales, and its scale grows by the factor `spread`.

    Its score z then becomes w √(log(1 + κ w²) / (κ w²)), where w = z / √variance and κ is `tails`.
    """

    kind: ClassVar[str] = "adapted"

    base: FittedMargin | StandardMargin
    offset: float
    spread: float
    variance: Curve  # It grows away from the covariates that the site's people had.
    tails: float

    @property
    def resolution(self) -> Resolution:
        return self.base.resolution

    def is_valid(self) -> bool:
        constant, *others = self.variance.coefficients
        return bool(self.spread > 0 and self.tails >= 0 and constant > 0 <= min(others, default=0))

    def at(self, inputs: Sequence[np.ndarray], count: int) -> WidenedDistribution:
        base, variance = self.base.at(inputs, count), self.variance.at(inputs, count)
        return adapted_distribution(base, self.offset, self.spread, variance, self.tails)

    def standard_errors(self, inputs: Sequence[np.ndarray], count: int, score: float) -> Array:
        """Those of the base's curves, of the offset and of the spread."""
        # This undoes `student_of`.
        of_spread = self.tails / (2 + self.tails)
        of_offset = self.variance.at(inputs, count) / student_of(of_spread)[0] - 1
        of_base = self.base.standard_errors(inputs, count, score) ** 2
        return np.asarray(np.sqrt(of_base + np.maximum(of_offset, 0) + of_spread * score**2))


def adapted_distribution(
    base: Distribution, offset: Array | float, spread: Array | float, variance: Array, tails: float
) -> WidenedDistribution:
    moved: Distribution = ShiftedDistribution(base, offset, spread)
    if isinstance(base, FittedDistribution):
        # Inside the family, so that a large offset does not carry the people into its tail.
        own = base.parameters
        own = own._replace(location=own.location + offset * own.scale, scale=spread * own.scale)
        moved = base._replace(parameters=own)
    zeros = np.zeros(len(variance))
    return WidenedDistribution(moved, Parameters(zeros, np.sqrt(variance), zeros, zeros + tails))


def student_of(variance: float) -> tuple[float, float]:
    """The variance and the tails that widen a score whose log spread has this variance, v.

    The score is then Student's with ν = 1 / (2 v), times e⁻ᵛ. And Student's t has nearly the normal
    score √((ν − ½) log(1 + t² / ν)) (Wallace 1959).
    """
    return float(np.exp(-2 * variance) / (1 - variance)), 2 * variance / (1 - variance)
