"""The affine map between responses t and standardised coordinates z, for each row.

Each response alone is standardised as e = (t − location) / scale, and e = shift + triangle @ z.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array


class LocationScatter(NamedTuple):
    """The parameters of the responses' distribution at each row's covariates."""

    location: Array
    scale: Array
    shift: Array
    triangle: Array  # Shape (rows, m, m), lower triangular.

    def take(self, rows: np.ndarray | slice) -> "LocationScatter":
        return LocationScatter._make(curve[rows] for curve in self)

    def decorrelate(self, residuals: Array) -> Array:
        """From e to z."""
        points = residuals - self.shift
        for column in range(points.shape[1]):
            for earlier in range(column):
                points[:, column] -= self.triangle[:, column, earlier] * points[:, earlier]
            points[:, column] /= self.triangle[:, column, column]
        return points

    def transformed(self, points: Array) -> Array:
        """The t of each point z under each row's map, with the shape (rows, points, m)."""
        residuals = self.shift[:, None] + points @ self.triangle.transpose(0, 2, 1)
        return np.asarray(self.location[:, None] + self.scale[:, None] * residuals)
