"""Values beyond any tail, however heavy the column's own tail is.

With distances d₁ ≥ d₂ ≥ … from the centre, a Pareto tail of index ξ makes the spacings
k · log(dₖ / dₖ₊₁) independent and exponential with mean ξ (Rényi), and lighter tails make the
outer ones smaller. So the k outermost values are apart if their spacing is many times the mean of
the next spacings, which is Hill's estimate of ξ.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .trend import Residuals, middle
from .units import is_slip

_FAR = 6.0  # In scales. Nothing nearer is ever a lone value.
_SPACINGS = 6.0  # A Pareto tail has such a spacing once in exp(6) = 400 times.
_SPACINGS_OF_SLIPS = 3.0  # For a value that would be ordinary in another unit.
_LEAST_INDEX = 0.13  # About that of a normal tail, with the distances that are used here.
_LEAST_RATIO = 1.3
# The more rows lie apart, the likelier they are a true group: (share of rows, the gap it needs).
_GAPS = ((0.02, _LEAST_RATIO), (0.12, 2.0), (0.5, 20.0))


class Apart(NamedTuple):
    rows: np.ndarray
    is_wrong: bool  # Otherwise they may be a group of their own.


def beyond_tail(fit: Residuals, rows: np.ndarray, side: int) -> list[Apart]:
    """Those of the rows that lie apart on one side: the surely wrong, then a doubtful group."""
    z = side * fit.z[rows]
    if not len(z) or z.max() < _FAR:
        return []
    body = z[(z > 0) & (z < _FAR)]
    own_scale = max(middle(body, 0.8) / 1.28, 1) if len(body) else 1
    order = np.argsort(-z)[: max(int((z > 0).sum()), min(len(z), 15))]
    every, rows = rows, rows[order]
    # The 1 keeps the spacings of a small table finite where they come near the centre.
    distances = 1 + np.maximum(z[order], 0) / own_scale
    nearest = np.maximum(distances - fit.steps[rows] / own_scale, 1)
    ratios = nearest[:-1] / distances[1:]
    counts = np.arange(1, len(distances))
    is_gap = (nearest[:-1] > 1 + _FAR) & (ratios > _LEAST_RATIO)
    spacings = counts * np.log(ratios) / _inner_index(distances, max(len(z) // 20, 12))
    gaps = np.flatnonzero(is_gap)
    # A mistake at the k-th gap costs k rows, and so must be rarer.
    least = np.where(is_slip(fit, rows[gaps]), _SPACINGS_OF_SLIPS, _SPACINGS)
    is_gap[gaps] = spacings[gaps] > least + 1.5 * np.log(counts[gaps])
    needed = np.select(
        [counts <= max(share * len(z), 3) for share, _ in _GAPS], [gap for _, gap in _GAPS], np.inf
    )
    for gap in np.flatnonzero(is_gap & (needed > _LEAST_RATIO)):
        is_gap[gap] = _leave_the_range(side * fit.values, rows[: gap + 1], every)
    wrong = counts[is_gap & (ratios > needed)].max(initial=0)
    apart = counts[is_gap].max(initial=0)
    found = [Apart(rows[:wrong], True), Apart(rows[wrong:apart], False)]
    found = [Apart(some[fit.stand_alone(some)], is_wrong) for some, is_wrong in found]
    return [group for group in found if len(group.rows)]


def _leave_the_range(values: Array, group: np.ndarray, rows: np.ndarray) -> bool:
    """Whether most of a large group is higher than all else, or a lump has misled the trend."""
    others = values[rows[~np.isin(rows, group)]]
    return middle(values[group], 0.2) > middle(others, 0.99)


def _inner_index(distances: Array, width: int) -> Array:
    """For each spacing, the mean of up to `width` spacings further in."""
    counts = np.arange(1, len(distances))
    sums = np.cumsum(counts * np.log(distances[:-1] / distances[1:]))
    last = np.minimum(counts - 1 + width, len(sums) - 1)
    means = (sums[last] - sums) / np.maximum(last - counts + 1, 1)
    return np.maximum(means, _LEAST_INDEX)
