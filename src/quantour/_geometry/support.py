"""The vertices of a polytope that is known only by its furthest point in any direction."""

from collections.abc import Callable

import numpy as np

from .._arrays import Array


def vertices_from_support(furthest: Callable[[Array], Array], dimension: int) -> Array:
    """The vertices, in order if the polytope is a polygon.

    Features below 1e-10 of the polytope's distance from the origin are not seen.
    """
    from scipy.spatial import ConvexHull

    # A slight tilt makes the furthest point a vertex, never the middle of a face.
    tilt = 1e-9 * np.sin(1 + np.arange(dimension) ** 2)
    points = [furthest(np.eye(dimension)[0] + tilt)]
    tolerance = 1e-10 * np.abs(points[0]).max()
    # Find the affine hull: each new direction is either spanned, or one in which it is flat.
    spanned = np.empty((0, dimension))
    flat = np.empty((0, dimension))
    while len(spanned) + len(flat) < dimension:
        known = np.vstack([spanned, flat])
        probe = np.linalg.qr(known.T, mode="complete")[0][:, len(known)]
        ends = furthest(probe + tilt), furthest(tilt - probe)
        tolerance = max(tolerance, 1e-10 * np.abs(ends).max())
        reach = (np.array(ends) - points[0]) @ probe
        if np.abs(reach).max() <= tolerance:
            flat = np.vstack([flat, probe])
        else:
            points.append(ends[np.abs(reach).argmax()])
            spanned = np.linalg.qr((np.array(points[1:]) - points[0]).T)[0].T
    if len(spanned) < 2:
        return np.array([furthest(sign * axis) for axis in spanned for sign in (-1, 1)] or points)
    # Push out each facet of the points' hull, until no point lies beyond any.
    verified: set[frozenset[int]] = set()
    while True:
        hull = ConvexHull((np.array(points) - points[0]) @ spanned.T)
        count = len(points)
        for simplex, equation in zip(map(frozenset, hull.simplices), hull.equations, strict=True):
            if simplex not in verified:
                point = furthest(equation[:-1] @ spanned + tilt)
                if equation[:-1] @ spanned @ (point - points[0]) + equation[-1] <= tolerance:
                    verified.add(simplex)
                elif np.abs(np.array(points) - point).max(axis=1).min() > tolerance:
                    points.append(point)
        if len(points) == count:
            return np.array(points)[hull.vertices]
