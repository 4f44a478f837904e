"""Fit a shape: the exact depth region where the work allows, or else a bound on it."""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from .._arrays import Array
from .._engine.contours.sphere import spread_directions
from .._engine.contours.walk import expected_facets
from .._quantiles.fitting import fit_contours
from .._sample.sample import make_sample
from .._weighted import weighted_quantiles
from .plane import quantile_lines
from .shape import DepthShape

_AFFORDABLE = 40_000  # Hyperplanes in one exact contour of three or more responses.
_MOST_FACES = 3000
_MOST_UNCOMPILED = 10_000  # Rows of two responses.
# No face is nearer to the centre than this many standard deviations. Else heavy ties would make the
# shape flat, and the stretch that reaches the other rows would let everything in.
_NEAREST = 0.25


def can_be_exact(points: Array, weights: Array, tau: float) -> bool:
    """Whether the work allows the exact contour, once for each fold."""
    responses = points.shape[1]
    if responses == 2 or responses > 4:  # Past four, the region's corners are too many to list.
        return responses == 2
    rows = make_sample(points, weights=weights, full_rank=False).rows
    return expected_facets(rows, Fraction(str(tau))) <= _AFFORDABLE


def fit_shape(
    points: Array,
    weights: Array,
    sides: Array,
    tau: float,
    shrinkage: float,
    is_exact: bool,
    directions: int | None = None,
) -> DepthShape:
    """The depth region of the points, drawn towards a ball by the share `shrinkage`.

    Unless it `is_exact`, it is bounded from outside by the quantiles of a spread of directions.
    A side of 1 leaves that axis open below, and −1 leaves it open above.
    """
    exact = _exact_faces(points, weights, tau) if is_exact else None
    if exact is None:
        normals = trial_normals(points, weights, directions or 120 * (points.shape[1] - 1))
    else:
        normals, distances = exact
    if sides.any():
        # A face that would cut off the harmless side is turned until it no longer does.
        normals = np.where(normals * sides < 0, 0.0, normals)
        normals = np.vstack([normals, np.diag(sides)[sides != 0]])
        normals = normals[np.abs(normals).max(axis=1) > 1e-9]
        normals = np.unique(normals / np.linalg.norm(normals, axis=1, keepdims=True), axis=0)
    if exact is None or sides.any():
        (distances,) = distances_along(normals, points, weights, [tau])
    faces, roundness = blend(normals, distances, shrinkage)
    return DepthShape(faces, roundness, tau, exact is not None)


def blend(normals: Array, distances: Array, shrinkage: float) -> tuple[Array, float]:
    """The faces and the roundness of a `DepthShape`."""
    return (1 - shrinkage) * normals / distances[:, None], shrinkage / float(np.median(distances))


def covariance_root(points: Array, weights: Array) -> Array:
    """The Cholesky factor of the covariance of standardised points, with wild ones pulled in."""
    covariance = np.atleast_2d(np.cov(np.clip(points, -4, 4).T, aweights=weights, ddof=0))
    return np.asarray(np.linalg.cholesky(covariance + 1e-9 * np.eye(len(covariance))))


def trial_normals(points: Array, weights: Array, count: int) -> Array:
    """Unit vectors that are evenly spread once the points are whitened."""
    root = covariance_root(points, weights)
    normals = spread_directions(count, points.shape[1]) @ np.linalg.inv(root)
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))


def distances_along(normals: Array, points: Array, weights: Array, taus: Any) -> Array:
    """For each level and normal, how far out the hyperplane lies that cuts off that share."""
    step = max(1, 2**22 // len(points))
    shares = 1 - np.asarray(taus)
    parts = [
        weighted_quantiles((normals[start : start + step] @ points.T).T, weights, shares)
        for start in range(0, len(normals), step)
    ]
    return np.maximum(np.hstack(parts), least_distances(normals, points, weights))


def least_distances(normals: Array, points: Array, weights: Array) -> Array:
    return _NEAREST * np.linalg.norm(normals @ covariance_root(points, weights), axis=1)


def _exact_faces(points: Array, weights: Array, tau: float) -> tuple[Array, Array] | None:
    """The depth region's unit normals and distances, unless ties leave it flat or nearly so."""
    if points.shape[1] == 2 and len(points) <= _MOST_UNCOMPILED:
        normals, distances = quantile_lines(points, weights, tau)
        if len(normals) < 3 or (distances < least_distances(normals, points, weights)).any():
            return None
        edges = ConvexHull(normals / distances[:, None]).vertices
        return normals[edges], distances[edges]
    try:
        sample = make_sample(points, weights=None if np.ptp(weights) == 0 else weights)
    except ValueError:
        return None
    region = fit_contours(sample, [tau])[0].region()
    if region.dim < points.shape[1] or len(region.halfspaces) > _MOST_FACES:
        return None
    normals, distances = region.halfspaces[:, :-1], -region.halfspaces[:, -1]
    if (distances < least_distances(normals, points, weights)).any():
        return None
    return normals, distances
