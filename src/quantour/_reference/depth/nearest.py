"""The least stretch over all that a row could be, when some of its cells are intervals.

The stretch is convex in the scores, so the ellipsoid method finds it. Each step halves an
ellipsoid that holds the best point, by the face that its centre crosses, and bounds the least
stretch from below. With one interval that is bisection.
"""

import numpy as np

from ..._arrays import Array
from ..._shapes.shape import DepthShape
from ..scores import Scores
from .whitening import Whitening

_REACH = 8.0  # How far beyond its other scores a cell is looked for.
_TOLERANCE = 1e-5
_MOST_STEPS = 1000


def least_stretches(shape: DepthShape, whitening: Whitening, scores: Scores) -> tuple[Array, Array]:
    """A lower bound within the tolerance for each row, and the scores that come nearest to it."""
    nearest = np.clip(0.0, scores.low, scores.high)
    nearest[scores.impossible] = 0.0
    stretches = shape.stretches(whitening.round(nearest))
    rows = np.flatnonzero((scores.low < scores.high).any(axis=1))
    if len(rows):
        low, high = (
            np.where(scores.impossible, 0.0, end)[rows] for end in (scores.low, scores.high)
        )
        stretches[rows], nearest[rows] = _search(shape, whitening.take(rows), low, high)
    return stretches, nearest


def _search(
    shape: DepthShape, whitening: Whitening, low: Array, high: Array
) -> tuple[Array, Array]:
    centres = np.clip(0.0, low, high)
    is_free = low < high
    free = is_free.sum(axis=1)
    radii = _REACH + 2 * np.abs(centres).max(axis=1)
    # An ellipsoid is its centre plus its axes times any vector of length up to 1.
    axes = (np.sqrt(free) * radii)[:, None, None] * (is_free[:, None] * np.eye(low.shape[1]))
    upper, lower = np.full(len(low), np.inf), np.full(len(low), -np.inf)
    best, rows = centres.copy(), np.arange(len(low))
    for _ in range(_MOST_STEPS):
        own = whitening.take(rows)
        points = own.round(centres)
        values, slopes = shape.stretches(points), own.tilts(shape.normals(points))
        # A centre that the cells do not allow is cut off by their limits instead.
        beyond = 1.0 * (centres > high[rows]) - (centres < low[rows])
        is_allowed = ~beyond.any(axis=1)
        slopes = np.where(is_allowed[:, None], slopes * is_free[rows], beyond)
        along = (axes * slopes[..., None]).sum(axis=1)
        widths = np.sqrt((along * along).sum(axis=1))

        is_better = is_allowed & (values < upper[rows])
        upper[rows[is_better]], best[rows[is_better]] = values[is_better], centres[is_better]
        is_blocked = (slopes == 0) | (centres == np.where(slopes > 0, low[rows], high[rows]))
        bounds = values - np.where(is_blocked.all(axis=1), 0, widths)
        lower[rows] = np.where(is_allowed, np.maximum(lower[rows], bounds), lower[rows])
        gaps = upper[rows] - lower[rows]
        goes_on = (gaps > _TOLERANCE * np.maximum(np.abs(upper[rows]), 1)) & (widths > 0)
        if not goes_on.any():
            break
        rows, centres, axes = rows[goes_on], centres[goes_on], axes[goes_on]
        along, d = along[goes_on] / widths[goes_on, None], free[rows, None]
        steps = (axes * along[:, None]).sum(axis=2)
        centres = centres - steps / (d + 1)
        growth = d / np.sqrt(np.maximum(d * d - 1, 1))
        cut = (growth - d / (d + 1)) * steps
        axes = growth[..., None] * axes - cut[..., None] * along[:, None]
    return np.minimum(lower, upper), best
