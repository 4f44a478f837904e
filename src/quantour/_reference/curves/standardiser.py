"""From responses to round coordinates z, whose distribution is the same at all covariates.

Each transformed response t is first standardised alone: e = (t − location) / scale. Then what the
earlier coordinates say of it is taken out: zⱼ = (eⱼ − shiftⱼ − Σₖ slopeⱼₖ zₖ) / sⱼ, where sⱼ is its
conditional scale. Together that is t = m(x) + L(x) z, with L triangular. Last, all of z is divided
by the size that `tails.py` gives it. Every curve is smooth in the covariates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.elementary import exp
from ..._shapes.location_scatter import LocationScatter
from .basis import CurveBasis
from .location_scale import bounded_log_scale
from .powers import Power


class Standardiser(NamedTuple):
    """The transforms, and the coefficients of the curves."""

    powers: tuple[Power, ...]
    basis: CurveBasis
    curves: Array  # Shape (basis.size, 4, m): location, log scale, shift and log s.
    # The first response has no s, so its column holds the log of the size.
    slope_basis: CurveBasis
    slopes: Array  # Shape (slope_basis.size, pairs), for (j, k) = (1, 0), (2, 0), (2, 1), ….

    def locate(self, inputs: Sequence[np.ndarray], count: int) -> LocationScatter:
        responses = len(self.powers)
        curves = self.basis.evaluate(inputs, count, self.curves.reshape(len(self.curves), -1))
        location, log_scale, shift, log_conditional = np.split(curves, 4, axis=1)
        triangle = np.zeros((count, responses, responses))
        triangle[:, 0, 0] = 1
        if responses > 1:
            later = np.arange(1, responses)
            triangle[:, later, later] = exp(bounded_log_scale(log_conditional[:, 1:]))
            later, earlier = np.tril_indices(responses, -1)
            triangle[:, later, earlier] = self.slope_basis.evaluate(inputs, count, self.slopes)
            triangle *= exp(bounded_log_scale(log_conditional[:, :1]))[..., None]
        return LocationScatter(location, exp(bounded_log_scale(log_scale)), shift, triangle)

    def responses(self, transformed: Array) -> Array:
        """From t, on the last axis, to the data's units."""
        columns = [power.invert(transformed[..., j]) for j, power in enumerate(self.powers)]
        return np.stack(columns, axis=-1)
