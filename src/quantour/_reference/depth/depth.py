"""A fitted depth shape: what judges a complete row of two to six normal scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._arrays import Array
from ..._shapes.shape import DepthShape
from ..scores import Scores
from .nearest import least_stretches
from .whitening import Correlations, Whitening


@dataclass(frozen=True, eq=False)
class Depth:
    kind: ClassVar[str] = "depth"

    correlations: Correlations
    shape: DepthShape

    def whitening(self, inputs: Sequence[np.ndarray], count: int) -> Whitening:
        return self.correlations.whitening(inputs, count)

    def nearest(self, whitening: Whitening, scores: Scores) -> tuple[Array, Array]:
        """Each row's stretch, and the least unusual scores that it could have."""
        return least_stretches(self.shape, whitening, scores)

    def given_others(self, inputs: Sequence[np.ndarray], z: Array) -> Array:
        """Each cell's normal score given the row's others, under Gaussian dependence."""
        order, shift, triangle = self.correlations.whole(inputs, len(z))
        is_known = np.isfinite(z[:, order])
        both = is_known[:, :, None] & is_known[:, None]
        covariance = np.where(both, triangle @ triangle.transpose(0, 2, 1), np.eye(len(order)))
        precision = np.linalg.inv(covariance)
        slopes = precision @ np.where(is_known, z[:, order] - shift, 0.0)[..., None]
        found = slopes[..., 0] / np.sqrt(precision.diagonal(axis1=1, axis2=2))
        return np.where(np.isfinite(z), found[:, np.argsort(order)], z)
