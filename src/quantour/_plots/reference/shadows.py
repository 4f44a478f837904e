"""A region's outline on two of its responses: itself, or its shadow if it has more."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Array
from ..._engine.contours.sphere import spread_directions
from ..._reference.charts import Chart, Conditional
from ..._reference.depth.outlines import boundary
from .scenes import Outline

_DIRECTIONS, _FIRST_RAYS, _TRIALS, _ROUNDS = 48, 500, 12, 20
_POINTS_ON_OUTLINE = 200


def shadows(
    chart: Chart, conditional: Conditional, shares: Sequence[float], pair: list[int]
) -> list[Outline]:
    """Each share's outline in the data's units."""
    rays, found = None, []
    for share in shares:
        # Two-sided regions are one shape at several sizes, so the same rays serve them all.
        if len(chart.sides) > 2 and (rays is None or chart.sides.any()):
            rays = _touching_rays(chart, conditional, share, pair)
        points = boundary(chart, conditional, share, rays)
        found.append(_hull(chart, conditional, points, pair))
    return found


def _hull(chart: Chart, conditional: Conditional, points: Array, pair: list[int]) -> Outline:
    """A region is convex in the scores, and each response is a rising function of its own."""
    from scipy.spatial import ConvexHull

    corners = _subdivided(points[ConvexHull(points[:, pair]).vertices], pair)
    across, up = (np.roll(corners, -1, axis=0) - corners)[:, pair].T
    outward = np.column_stack([up, -across]) / np.hypot(across, up)[:, None]
    harmless = -chart.sides[pair]
    # No true boundary faces a harmless side, so an edge that clearly does is a cut.
    return Outline(
        chart.in_units(conditional.centred, corners)[:, pair], harmless * (outward * harmless > 0.3)
    )


def _touching_rays(chart: Chart, conditional: Conditional, share: float, pair: list[int]) -> Array:
    """Rays whose ends reach furthest, in scores, in each of many directions of the pair's plane.

    Evenly spread rays miss the shadow's edge by far in five or six dimensions. So each direction
    keeps its best ray, and tries others ever closer to it.
    """
    dimension = len(chart.sides)
    angles = np.arange(_DIRECTIONS) * (2 * np.pi / _DIRECTIONS)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    each = np.arange(_DIRECTIONS)

    rays = spread_directions(_FIRST_RAYS, dimension)
    points = boundary(chart, conditional, share, rays)
    best = (directions @ points[:, pair].T).argmax(axis=1)
    found = [rays]
    rays = rays[best]
    rng = np.random.default_rng(0)
    for step in np.geomspace(0.3, 0.01, _ROUNDS):
        trials = rays[:, None] + step * rng.normal(size=(_DIRECTIONS, _TRIALS, dimension))
        trials[:, 0] = rays
        points = boundary(chart, conditional, share, trials.reshape(-1, dimension)).reshape(
            trials.shape
        )
        best = np.einsum("dtk,dk->dt", points[..., pair], directions).argmax(axis=1)
        rays = trials[each, best]
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        found.append(rays)
    return np.vstack(found)


def _subdivided(corners: Array, pair: list[int]) -> Array:
    """Add points along long edges, which a transform will bend."""
    edges = np.roll(corners, -1, axis=0) - corners
    lengths = np.linalg.norm(edges[:, pair], axis=1)
    counts = np.ceil(_POINTS_ON_OUTLINE * lengths / lengths.sum()).astype(int)
    shares = np.concatenate([np.arange(count) / count for count in counts])
    return corners.repeat(counts, axis=0) + shares[:, None] * edges.repeat(counts, axis=0)
