"""From responses to round coordinates z, whose distribution is the same at all covariates.

Each transformed response t is first standardised alone: e = (t − location) / scale. Then what the
earlier coordinates say of it is taken out: zⱼ = (eⱼ − shiftⱼ − Σₖ slopeⱼₖ zₖ) / restⱼ. Together
that is t = m(x) + L(x) z, with L triangular. Last, all of z is divided by the size that
`tails.py` gives it. Every curve is smooth in the covariates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.elementary import exp
from .basis import Basis
from .location_scale import bounded_log_scale
from .powers import Power


class Places(NamedTuple):
    """The curves at each row's covariates."""

    location: Array
    scale: Array
    shift: Array
    triangle: Array  # Shape (rows, m, m): e = shift + triangle @ z.

    def take(self, rows: np.ndarray | slice) -> "Places":
        return Places._make(curve[rows] for curve in self)

    def decorrelate(self, residuals: Array) -> Array:
        """From e to z."""
        points = residuals - self.shift
        for column in range(points.shape[1]):
            for earlier in range(column):
                points[:, column] -= self.triangle[:, column, earlier] * points[:, earlier]
            points[:, column] /= self.triangle[:, column, column]
        return points

    def transformed(self, points: Array) -> Array:
        """The t of each point z at each place, with the shape (places, points, m)."""
        residuals = self.shift[:, None] + points @ self.triangle.transpose(0, 2, 1)
        return np.asarray(self.location[:, None] + self.scale[:, None] * residuals)


class Standardiser(NamedTuple):
    """The transforms, and the coefficients of the curves."""

    powers: tuple[Power, ...]
    basis: Basis
    curves: Array  # Shape (basis.size, 4, m): location, log scale, shift and log rest.
    # The first response has no rest, so its place holds the log of the size.
    slope_basis: Basis
    slopes: Array  # Shape (slope_basis.size, pairs), for (j, k) = (1, 0), (2, 0), (2, 1), ….

    def locate(self, inputs: Sequence[np.ndarray], count: int) -> Places:
        responses = len(self.powers)
        curves = self.basis.evaluate(inputs, count, self.curves.reshape(len(self.curves), -1))
        location, log_scale, shift, log_rest = np.split(curves, 4, axis=1)
        triangle = np.zeros((count, responses, responses))
        triangle[:, 0, 0] = 1
        if responses > 1:
            later = np.arange(1, responses)
            triangle[:, later, later] = exp(bounded_log_scale(log_rest[:, 1:]))
            later, earlier = np.tril_indices(responses, -1)
            triangle[:, later, earlier] = self.slope_basis.evaluate(inputs, count, self.slopes)
            triangle *= exp(bounded_log_scale(log_rest[:, :1]))[..., None]
        return Places(location, exp(bounded_log_scale(log_scale)), shift, triangle)

    def responses(self, transformed: Array) -> Array:
        """From t, on the last axis, to the data's units."""
        columns = [power.invert(transformed[..., j]) for j, power in enumerate(self.powers)]
        return np.stack(columns, axis=-1)
