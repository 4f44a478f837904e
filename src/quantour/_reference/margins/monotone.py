"""A smooth rising map through given points, with a closed inverse."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array


class MonotoneMap(NamedTuple):
    """Gregory and Delbourgo's rational quadratic spline, which is straight beyond its ends."""

    inputs: Array
    outputs: Array
    slopes: Array

    @classmethod
    def through(cls, inputs: Array, outputs: Array) -> "MonotoneMap":
        """The map through rising points, with a slope of 1 at both ends."""
        secants = np.diff(outputs) / np.diff(inputs)
        inner = 2 / (1 / secants[:-1] + 1 / secants[1:])
        return cls(inputs, outputs, np.pad(inner, 1, constant_values=1.0))

    def is_valid(self) -> bool:
        is_rising = (np.diff([self.inputs, self.outputs]) > 0).all() and (self.slopes > 0).all()
        return bool(is_rising and len(self.slopes) == len(self.inputs) > 1)

    def apply(self, x: Array) -> Array:
        within = np.clip(x, self.inputs[0], self.inputs[-1])
        k = np.searchsorted(self.inputs[1:-1], within, side="right")
        width, rise, secant, excess = self._pieces(k)
        s = (within - self.inputs[k]) / width
        middle = s * (1 - s)
        share = (secant * s * s + self.slopes[k] * middle) / (secant + excess * middle)
        return np.asarray(
            self.outputs[k] + rise * share + (x - within) * self._end_slope(x > within)
        )

    def invert(self, y: Array) -> Array:
        within = np.clip(y, self.outputs[0], self.outputs[-1])
        k = np.searchsorted(self.outputs[1:-1], within, side="right")
        width, rise, secant, excess = self._pieces(k)
        # The root in 0 to 1 of a s² + b s = share · secant.
        share = (within - self.outputs[k]) / rise
        b = self.slopes[k] - share * excess
        root = np.sqrt(np.maximum(b * b + 4 * (secant - b) * share * secant, 0))
        s = 2 * share * secant / (b + root)
        return np.asarray(self.inputs[k] + width * s + (y - within) / self._end_slope(y > within))

    def _pieces(self, k: np.ndarray) -> tuple[Array, Array, Array, Array]:
        widths, rises = np.diff(self.inputs), np.diff(self.outputs)
        secants = rises / widths
        excess = self.slopes[:-1] + self.slopes[1:] - 2 * secants
        return widths[k], rises[k], secants[k], excess[k]

    def _end_slope(self, is_upper: np.ndarray) -> Array:
        return np.where(is_upper, self.slopes[-1], self.slopes[0])
