"""What each fitted row's value could be, as the likelihood sees it."""

import numpy as np

from ..._arrays import Array
from .likelihood import Intervals
from .margin import Cells
from .resolution import Resolution
from .transform import Transform

_COMMON = 0.02  # A value with this share of the rows cannot be taken as exact.
_NARROW = 1e-4  # An interval of t that is taken as a point.


def cell_ends(cells: Cells, resolution: Resolution, ties: bool = True) -> Array:
    """Each row's value, and the least and the most that it could be."""
    _, low, high = resolution.ends(*cells, rounds=False)
    points = np.flatnonzero(low == high)
    values = cells.values[points]
    below = above = np.full(len(points), (resolution.step or 0.0) / 2)
    if ties and len(points):
        spread = float(np.mean(np.abs(values - np.median(values))))
        below, above = np.maximum(_tied_cells(values, spread), below)
    low[points], high[points] = values - below, values + above
    return np.array([cells.values, low, high])


def intervals_of(transform: Transform, ends: Array) -> tuple[Intervals, Array]:
    """The rows' t, and what turns the log likelihood of t into that of the data."""
    values = ends[0]
    point, low, high = transform.apply(ends, np.log)
    # A cell that runs past a pole is open there.
    is_point = ~(high - low >= _NARROW) | (np.isinf(low) & np.isinf(high))
    corrections = np.zeros(len(values))
    widths = (ends[2] - ends[1])[is_point]
    widths = np.where((widths > 0) & np.isfinite(widths), widths, 1.0)
    with np.errstate(divide="ignore"):
        slopes = transform.log_slope(values[is_point])
    corrections[is_point] = np.where(np.isfinite(slopes), slopes, 0.0) + np.log(widths)
    return Intervals(np.where(is_point, point, low), np.where(is_point, point, high)), corrections


def _tied_cells(values: Array, spread: float) -> tuple[Array, Array]:
    """How far below and above each value its cell reaches: 0 unless many rows share it.

    An exact value with many rows would draw the scale to nothing. So it reaches halfway to its
    neighbours, and at least as far as its share of a smooth distribution would.
    """
    distinct, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    is_common = counts >= max(5, _COMMON * len(values))
    if len(distinct) < 2 or not is_common.any():
        return np.zeros(len(values)), np.zeros(len(values))
    halves = np.pad(np.diff(distinct), 1, mode="edge") / 2
    is_lone = counts > 4 * np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
    least = is_lone * spread * counts / len(values)
    below, above = (is_common * np.maximum(half, least) for half in (halves[:-1], halves[1:]))
    return below[position], above[position]
