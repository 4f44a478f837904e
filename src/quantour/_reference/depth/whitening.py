"""From normal scores z to round coordinates u, whose distribution is the same at all covariates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._formulas.elementary import exp
from ..curves.curve import Curve

MOST_FISHER_Z = 7.0


class Whitening(NamedTuple):
    """z[order] = shift + triangle @ u, at one cut for all rows or at a cut for each."""

    order: np.ndarray
    shift: Array
    triangle: Array  # Shape (cuts, m, m), lower triangular.

    def take(self, rows: np.ndarray) -> "Whitening":
        if len(self.shift) == 1:
            return self
        return Whitening(self.order, self.shift[rows], self.triangle[rows])

    def round(self, scores: Array) -> Array:
        points = scores[:, self.order] - self.shift
        for column in range(points.shape[1]):
            for earlier in range(column):
                points[:, column] -= self.triangle[:, column, earlier] * points[:, earlier]
            points[:, column] /= self.triangle[:, column, column]
        return points

    def scores(self, points: Array) -> Array:
        ordered = self.shift + (self.triangle @ points[..., None])[..., 0]
        return np.asarray(ordered[:, np.argsort(self.order)])

    def tilts(self, normals: Array) -> Array:
        """The normals in z of faces that have these normals in u: L⁻ᵀ n."""
        tilts = normals.copy()
        for column in range(tilts.shape[1])[::-1]:
            for later in range(column + 1, tilts.shape[1]):
                tilts[:, column] -= self.triangle[:, later, column] * tilts[:, later]
            tilts[:, column] /= self.triangle[:, column, column]
        return tilts[:, np.argsort(self.order)]


class Correlations(NamedTuple):
    """Partial correlations, each the tanh of a curve, for the pairs (1, 0), (2, 0), (2, 1), ….

    The responses are in `order`, and the pair (j, k) is given all those before k. Those
    after the first `two_sided` are not decorrelated from each other, so that a side on which the
    shape is open is the same direction of u at all covariates.
    """

    order: np.ndarray
    two_sided: int
    curves: tuple[Curve, ...]
    log_size: Curve | None = None  # Of a factor on all of L, which `size.py` fits.

    def is_valid(self) -> bool:
        count = len(self.order)
        return sorted(self.order) == list(range(count)) and 2 * len(self.curves) == count * (
            count - 1
        )

    def whitening(self, inputs: Sequence[np.ndarray], count: int) -> Whitening:
        found = self.whitening_of([curve.at(inputs, count) for curve in self.curves])
        if self.log_size is None:
            return found
        sizes = exp(self.log_size.at(inputs, count))
        return found._replace(triangle=found.triangle * sizes[:, None, None])

    def whitening_of(self, values: Sequence[Array]) -> Whitening:
        triangle = _triangle(values, len(self.order), self.two_sided)
        return Whitening(self.order, np.zeros(triangle.shape[:2]), triangle)

    def whole(self, inputs: Sequence[np.ndarray], count: int) -> Whitening:
        """With every pair decorrelated, so that L Lᵀ is the correlation matrix."""
        return self._replace(two_sided=len(self.order), log_size=None).whitening(inputs, count)


def _triangle(values: Sequence[Array], dimension: int, decorrelated: int) -> Array:
    triangle = np.tile(np.eye(dimension), (len(values[0]), 1, 1))
    for later, earlier, fisher_z in zip(*np.tril_indices(dimension, -1), values, strict=True):
        if earlier < decorrelated:
            # With g = e^η, tanh η = (g² − 1) / (g² + 1) and √(1 − tanh² η) = 2g / (g² + 1).
            growth = exp(np.clip(fisher_z, -MOST_FISHER_Z, MOST_FISHER_Z))
            left = triangle[:, later, later] / (growth * growth + 1)
            triangle[:, later, earlier] = left * (growth * growth - 1)
            triangle[:, later, later] = left * 2 * growth
    return triangle
