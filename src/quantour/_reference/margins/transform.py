"""The transform that a response takes before its curves are fitted."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas import elementary


class Transform(NamedTuple):
    """t = (g(y − lower) − g(upper − y) − centre) / spread, without the part of a missing pole.

    g is the logarithm for a `power` of 0, and the square root for ½. With a power of 1 there are no
    poles, and t = (y − centre) / spread. Only the logarithm can have two, which gives the logit.
    """

    power: float
    lower: float | None = None
    upper: float | None = None
    centre: float = 0.0
    spread: float = 1.0

    def is_valid(self) -> bool:
        poles = {1: (0,), 0.5: (1,), 0: (1, 2)}.get(self.power, ())
        return len(self._poles()) in poles and self.spread > 0

    def apply(self, values: Array, log: Callable[[Array], Array] = elementary.log) -> Array:
        """t, which is infinite beyond a pole."""
        raised = values if self.power == 1 else 0.0
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            for sign, distance in self._distances(values):
                part = np.sqrt(distance) if self.power else log(np.maximum(distance, 0))
                raised = raised + sign * np.where(distance < 0, -np.inf, part)
            # ∞ − ∞ comes of an infinite value between two poles.
            return np.where(np.isinf(values), values, (raised - self.centre) / self.spread)

    def invert(self, transformed: Array) -> Array:
        """The values that give these; the pole for any that lie beyond what a root can give."""
        raised = self.centre + self.spread * transformed
        with np.errstate(over="ignore"):
            if self.lower is not None and self.upper is not None:
                return self.lower + (self.upper - self.lower) / (1 + np.exp(-raised))
            for sign, pole in self._poles():
                own = sign * raised
                return pole + sign * (np.maximum(own, 0) ** 2 if self.power else np.exp(own))
        return raised

    def log_slope(self, values: Array) -> Array:
        """log dt/dy."""
        parts = [(self.power or 1) * d ** (self.power - 1) for _, d in self._distances(values)]
        return np.log((sum(parts) if parts else np.ones(len(values))) / self.spread)

    def _poles(self) -> list[tuple[int, float]]:
        return [
            (sign, pole) for sign, pole in ((1, self.lower), (-1, self.upper)) if pole is not None
        ]

    def _distances(self, values: Array) -> list[tuple[int, Array]]:
        return [(sign, sign * (values - pole)) for sign, pole in self._poles()]
