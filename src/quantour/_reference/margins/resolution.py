"""Which values a response can take: its bounds, the heaps at them, and the step of its rounding."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array

ON_STEP = 1e-6  # In steps.


class Heap(NamedTuple):
    """A value at one end that stands for all that would lie beyond `edge`."""

    value: float
    edge: float


class Resolution(NamedTuple):
    """None stands for what a response does not have. No value can lie beyond a bound."""

    floor: float | None = None
    ceiling: float | None = None
    lowest: Heap | None = None
    highest: Heap | None = None
    step: float | None = None  # Values are `origin` plus a whole number of these.
    origin: float = 0.0

    @property
    def bounds(self) -> tuple[float, float]:
        floor = -np.inf if self.floor is None else self.floor
        return floor, np.inf if self.ceiling is None else self.ceiling

    def ends(self, values: Array, censored: np.ndarray, rounds: bool) -> tuple[Array, Array, Array]:
        """The point at which each cell is scored, and the least and the most that it could be.

        Only if it `rounds` is a rounded value an interval. All three are infinite beyond a bound.
        """
        point, low, high = np.tile(values, (3, 1))
        if rounds and self.step:
            steps = (values - self.origin) / self.step
            is_exact = censored == 0
            # A value between two steps is judged as the one that is further from the middle.
            low = np.where(is_exact, self._at(np.ceil(steps - ON_STEP) - 0.5), values)
            high = np.where(is_exact, self._at(np.floor(steps + ON_STEP) + 0.5), values)
        low[censored < 0] = -np.inf
        high[censored > 0] = np.inf
        if self.lowest:
            heaped = values < self.lowest.edge
            point[heaped] = self.lowest.edge
            high[heaped & (censored <= 0)] = self.lowest.edge
            low[heaped] = -np.inf
        if self.highest:
            heaped = values > self.highest.edge
            point[heaped] = self.highest.edge
            low[heaped & (censored >= 0)] = self.highest.edge
            high[heaped] = np.inf
        floor, ceiling = self.bounds
        for sign, beyond in ((-1, values < floor), (1, values > ceiling)):
            # "<200" of a percentage is any value at all, and "<−5" is none.
            point[beyond] = sign * np.inf
            (high if sign > 0 else low)[beyond] = sign * np.inf
            (low if sign > 0 else high)[beyond & (censored != -sign)] = sign * np.inf
        return point, low, high

    def written(self, values: Array, rounds: bool = True) -> Array:
        """What would be written down for these values. Infinite ones stay."""
        found = values
        if rounds and self.step:
            # The last digits are those of the step, as in 0.3 and not 0.30000000000000004.
            digits = 9 - int(np.floor(np.log10(self.step)))
            found = np.round(self._at(np.rint((values - self.origin) / self.step)), digits)
        if self.lowest:
            found = np.where(values < self.lowest.edge, self.lowest.value, found)
        if self.highest:
            found = np.where(values > self.highest.edge, self.highest.value, found)
        return np.asarray(np.clip(found, *self.bounds))

    def _at(self, steps: Array) -> Array:
        return self.origin + steps * (self.step or 0.0)
