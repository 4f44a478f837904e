"""The depth region of a few thousand points in the plane, without compiled code.

The engine is quicker once it is compiled, but that takes a hundred times as long as a reference's
fit. This finds the same polygon, to within rounding, so that a first reference need not wait.

The region is bounded by the quantile line of every direction. That line turns about one point until
it meets another, so only lines through two points matter. The circle of directions is halved again
and again, and each arc keeps just the points that can be on the line somewhere in it. Along an arc
a direction moves on a chord, so each point's projection is linear, and its two ends bound it.
"""

import numpy as np

from .._arrays import Array
from .._weighted import TIE

_FIRST_ARCS = 32
_MOST_HALVINGS = 40  # An arc that is left then has three or more points on one line.


def quantile_lines(points: Array, weights: Array, tau: float) -> tuple[Array, Array]:
    """Unit normals and distances of lines that bound the region. Many are redundant."""
    distinct, position = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    weights = np.bincount(position, weights) * (len(points) / weights.sum())
    # Directions are complex numbers, so a projection is the real part of a product.
    ends = np.exp(2j * np.pi * (np.arange(_FIRST_ARCS)[:, None] + [0.3, 1.3]) / _FIRST_ARCS)
    room = np.full(_FIRST_ARCS, tau * len(points) + TIE)  # For the weight above each arc's line.
    arc, point = _first_candidates(distinct, ends, int(room[0] / weights.min()))
    directions, distances = [], []
    for remaining in range(_MOST_HALVINGS, -1, -1):
        first, last = (ends[arc].T * distinct[point].conj()).real
        # Taking away the same straight line from all changes no rank, and brings the ends together.
        drift = np.bincount(arc, last - first) / np.bincount(arc) * (remaining < _MOST_HALVINGS)
        least, most = np.minimum(first, last - drift[arc]), np.maximum(first, last - drift[arc])
        lowest, highest = (_level(own, weights[point], arc, room) for own in (least, most))
        is_above = least > highest[arc]
        room -= np.bincount(arc, weights[point] * is_above, len(room))
        kept = np.flatnonzero(~is_above & (most >= lowest[arc]))
        counts = np.bincount(arc[kept], minlength=len(room))

        one, other = kept[counts[arc[kept]] == 2].reshape(-1, 2).T
        before, after = first[one] - first[other], last[one] - last[other]
        crosses = (before * after <= 0) & (before != after)
        one, share = one[crosses], before[crosses] / (before - after)[crosses]
        directions.append(ends[arc[one], 0] * (1 - share) + ends[arc[one], 1] * share)
        distances.append(first[one] * (1 - share) + last[one] * share)

        is_open = counts > 2
        if not remaining or not is_open.any():
            directions.append(ends[is_open, 0])
            distances.append(highest[is_open])
            break
        kept = kept[is_open[arc[kept]]]
        start, end = ends[is_open].T
        middle = (start + end) / 2
        ends = np.column_stack([np.append(start, middle), np.append(middle, end)])
        arc = (np.cumsum(is_open) - 1)[arc[kept]]
        arc, point = np.append(arc, arc + len(start)), np.tile(point[kept], 2)
        room = np.tile(room[is_open], 2)
    found = np.concatenate(directions)
    normals = np.column_stack([found.real, found.imag]) / np.abs(found)[:, None]
    return normals, np.concatenate(distances) / np.abs(found)


def _first_candidates(
    points: np.ndarray, ends: np.ndarray, most_above: int
) -> tuple[np.ndarray, ...]:
    """Pairs of an arc and a point, but for those with too many others surely above them."""
    first, last = (ends.T[..., None] * points.conj()).real
    rank = max(len(points) - 1 - most_above, 0)
    floors = np.partition(np.minimum(first, last), rank, axis=1)[:, [rank]]
    return np.nonzero(np.maximum(first, last) >= floors)


def _level(values: Array, weights: Array, arc: np.ndarray, room: Array) -> Array:
    """For each arc, the greatest value with more than `room` at or above it. Arcs come in order."""
    order = np.argsort(-values)
    order = order[np.argsort(arc[order].astype(np.min_scalar_type(len(room))), kind="stable")]
    above = np.append(0, np.cumsum(weights[order]))
    starts = np.searchsorted(arc, np.arange(len(room) + 1))
    found = np.searchsorted(above, above[starts[:-1]] + room, side="right") - 1
    return np.asarray(values[order[np.minimum(found, starts[1:] - 1)]])
