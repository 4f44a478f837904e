"""Values beyond any tail, however heavy the column's own tail is.

With distances d₁ ≥ d₂ ≥ … from the centre, a Pareto tail of index ξ makes the spacings
k · log(dₖ / dₖ₊₁) independent and exponential with mean ξ (Rényi), and lighter tails make the
outer ones smaller. So the k outermost values are apart if their spacing is many times the mean of
the next spacings, which is Hill's estimate of ξ.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .trend import Residuals, middle, variety
from .units import is_slip

_FAR = 6.0  # In scales. Nothing nearer is ever a lone value.
_SPACINGS = 6.0  # A Pareto tail has such a spacing once in exp(6) = 400 times.
_SPACINGS_OF_SLIPS = 3.0  # For a value that would be ordinary in another unit.
_LEAST_INDEX = 0.13  # About that of a normal tail, with the distances that are used here.
_LEAST_RATIO = 1.3
_FALSE_SHARE = 0.03
_LUMPY_DISTANCE = 4.0
_LUMPY_SHARE = 0.025  # Student's tail of 3 degrees has 0.01 beyond that distance.
# The more rows lie apart, the likelier they are a true group: (share of rows, the gap it needs).
_GAPS = ((0.02, _LEAST_RATIO), (0.12, 2.0), (0.4, 20.0))


class Apart(NamedTuple):
    rows: np.ndarray
    is_wrong: bool  # Otherwise they may be a group of their own.


def has_long_tail(values: Array) -> bool:
    """A quick test for a column without a trend: if it fails, no value can be far."""
    distances = np.abs(values - middle(values))
    return bool(distances.max() > _FAR * middle(distances))


def beyond_tail(fit: Residuals, rows: np.ndarray, side: int) -> list[Apart]:
    """Those of the rows that lie apart on one side: the surely wrong, then a doubtful group."""
    z = side * fit.z[rows]
    if not len(z) or z.max() < _FAR:
        return []
    body = z[(z > 0) & (z < _FAR)]
    own_scale = max(middle(body, 0.8) / 1.28, 1) if len(body) else 1
    order = np.argsort(-z)[: max(int((z > 0).sum()), min(len(z), 15))]
    outwards = rows[order]
    distances = np.maximum(z[order], 0) / own_scale
    nearest = np.maximum(distances - fit.steps[outwards] / own_scale, 0)

    wrong = apart = 0
    for count, ratio in _gaps(fit, outwards, distances, nearest, len(rows)):
        needed = next((gap for share, gap in _GAPS if count <= max(share * len(z), 3)), np.inf)
        if needed == _LEAST_RATIO or _leave_the_range(side * fit.values, outwards[:count], rows):
            apart = count
            wrong = count if ratio > needed else wrong
    if fit.is_log:
        wrong = max(wrong, _beyond_student(fit, outwards, nearest, len(rows)))
        # Where a lump of equal values has set the scale, many true values look far.
        if (nearest[max(wrong, apart) :] > _LUMPY_DISTANCE).sum() > _LUMPY_SHARE * len(rows) + 2:
            return []
    found = [Apart(outwards[:wrong], True), Apart(outwards[wrong:apart], False)]
    found = [Apart(some[fit.stand_alone(some)], is_wrong) for some, is_wrong in found]
    return [group for group in found if len(group.rows)]


def _gaps(
    fit: Residuals, outwards: np.ndarray, distances: Array, nearest: Array, total: int
) -> list[tuple[int, float]]:
    """For each gap that no tail explains: the rows beyond it, and the ratio across it.

    `nearest` are the `distances` less what rounding could explain.
    """
    # The 1 keeps the spacings of a small table finite where they come near the centre.
    ratios = (1 + nearest[:-1]) / (1 + distances[1:])
    gaps = np.flatnonzero((nearest[:-1] > _FAR) & (ratios > _LEAST_RATIO))
    counts = gaps + 1
    index = _inner_index(1 + distances, max(total // 20, 12))[gaps]
    least = np.where(is_slip(fit, outwards[gaps]), _SPACINGS_OF_SLIPS, _SPACINGS)
    # A mistake at the k-th gap costs k rows, and so must be rarer.
    is_clear = counts * np.log(ratios[gaps]) / index > least + 1.5 * np.log(counts)
    return list(zip(counts[is_clear].tolist(), ratios[gaps][is_clear].tolist(), strict=True))


def _beyond_student(fit: Residuals, outwards: np.ndarray, distances: Array, total: int) -> int:
    """How many of the outermost are gross, and far more than Student's tail of 3 degrees has.

    Errors of all sizes leave no gap. This is the rule of Benjamini and Hochberg.
    """
    rows = outwards[: max(total // 50, 1)]
    ranks = np.arange(1, len(rows) + 1)
    # P(T > t) is at most 1.1 / t³, and a scale is 1.2 of T's units.
    expected = total * 1.1 / (1.2 * distances[: len(rows)]) ** 3
    is_gross = np.abs(fit.z[rows] * fit.scale[rows]) > np.log(2)
    is_gross &= np.minimum(np.abs(fit.plain_z(rows)), distances[: len(rows)]) > 2 * _FAR
    return int(ranks[is_gross & (expected < _FALSE_SHARE * ranks)].max(initial=0))


def _leave_the_range(values: Array, group: np.ndarray, rows: np.ndarray) -> bool:
    """Whether most of a large group is higher than all else, or a lump has misled the trend."""
    others = values[rows[~np.isin(rows, group)]]
    return middle(values[group], 0.2) > middle(others, 0.99) and variety(others) > 6


def _inner_index(distances: Array, width: int) -> Array:
    """For each spacing, the mean of up to `width` spacings further in."""
    counts = np.arange(1, len(distances))
    sums = np.cumsum(counts * np.log(distances[:-1] / distances[1:]))
    last = np.minimum(counts - 1 + width, len(sums) - 1)
    means = (sums[last] - sums) / np.maximum(last - counts + 1, 1)
    return np.maximum(means, _LEAST_INDEX)
