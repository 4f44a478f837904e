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
    # For each response, the least and the greatest score that the shape sees, if some are limited.
    reach: tuple[tuple[float | None, float | None], ...] = ()

    def is_valid(self) -> bool:
        count, faces = len(self.correlations.order), self.shape.faces
        fits = faces.ndim == 2 and len(faces) > 0 and faces.shape[1] == count
        return fits and self.shape.roundness >= 0 and len(self.reach) in (0, count)

    def whitening(self, inputs: Sequence[np.ndarray], count: int) -> Whitening:
        return self.correlations.whitening(inputs, count)

    def nearest(self, whitening: Whitening, scores: Scores) -> tuple[Array, Array]:
        """Each row's stretch, and the least unusual scores that it could have."""
        stretches, nearest = least_stretches(self.shape, whitening, within(self.reach, scores))
        return stretches, np.where(
            scores.impossible, 0.0, np.clip(nearest, scores.low, scores.high)
        )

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


def ends_of(reach: Sequence[tuple[float | None, float | None]]) -> tuple[Array, Array]:
    least, most = np.array(reach or [(None, None)], float).T
    return np.nan_to_num(least, nan=-np.inf), np.nan_to_num(most, nan=np.inf)


def within(reach: Sequence[tuple[float | None, float | None]], scores: Scores) -> Scores:
    if not reach:
        return scores
    return Scores(*(np.clip(own, *ends_of(reach)) for own in (scores.z, scores.low, scores.high)))
