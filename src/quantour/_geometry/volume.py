"""The volume and centroid of a polytope, from its vertices."""

import math

import numpy as np

from .._arrays import Array


def hull_mass(points: Array) -> tuple[float, Array]:
    """The volume and centroid of the hull of points that span their space and are well scaled."""
    dimension = points.shape[1]
    if dimension == 1:
        return float(np.ptp(points)), (points.min(axis=0) + points.max(axis=0)) / 2
    from scipy.spatial import ConvexHull

    apex = points.mean(axis=0)
    simplices = (points - apex)[ConvexHull(points).simplices]
    sizes = np.abs(np.linalg.det(simplices))
    centroid = apex + sizes @ simplices.sum(axis=1) / (sizes.sum() * (dimension + 1))
    return float(sizes.sum()) / math.factorial(dimension), centroid
