"""The power transform of one response."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.elementary import log

# A negative power would put infinity at a finite distance, and give regions far-reaching tips.
POWERS = (1.0, 0.5, 0.0)


class Power(NamedTuple):
    """The map from y to (yᵖ − centre) / spread, where a power of 0 stands for the logarithm."""

    power: float
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def fitted(cls, power: float, values: Array) -> "Power":
        """The transform that gives these values a median of 0 and a spread near 1."""
        raised = cls(power).apply(values)
        centre = float(np.median(raised))
        distances = np.abs(raised - centre)
        return cls(power, centre, float(np.quantile(distances[distances > 0], 0.7)))

    def allows(self, values: Array) -> np.ndarray:
        if self.power == 1:
            return np.ones(values.shape, bool)
        return values > 0 if self.power == 0 else values >= 0

    def apply(self, values: Array) -> Array:
        """Transform values that the power allows."""
        if self.power == 0:
            values = log(values)
        elif self.power == 0.5:
            values = np.sqrt(values)
        return (values - self.centre) / self.spread

    def invert(self, transformed: Array) -> Array:
        """The values that give these; 0 for any that lie below what a root can give."""
        raised = self.centre + self.spread * transformed
        if self.power == 0:
            with np.errstate(over="ignore"):
                return np.exp(raised)
        return raised if self.power == 1 else np.square(np.maximum(raised, 0))

    @property
    def floor(self) -> float:
        """The least transformed value that any response gives."""
        return -self.centre / self.spread if self.power == 0.5 else -np.inf

    def inverse_slope(self, transformed: Array) -> Array:
        """The derivative of `invert`."""
        if self.power == 1:
            return np.full(transformed.shape, self.spread)
        if self.power == 0:
            return self.spread * self.invert(transformed)
        return 2 * self.spread * np.maximum(self.centre + self.spread * transformed, 0)


def possible_powers(values: Array) -> list[float]:
    return [power for power in POWERS if Power(power).allows(values).all()]
