"""The Tukey depth of given points."""

from typing import Any

import numpy as np

from .._arrays import Array, as_points
from .._engine.contours.sphere import spread_directions
from .._engine.exact.floats import EPSILON
from .._parallel import monitor
from .._quantiles.limits import read_direction_count
from .cloud import Cloud, lighter_tail

_MOST_STEPS = 2e12


class UpperBound(np.ndarray):
    """Depths from a chosen number of directions: none is below the exact depth."""

    is_exact = False

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]  # What is computed from a bound need not be one.


def exact_levels(cloud: Cloud, points: Array, progress: bool = False) -> np.ndarray:
    """Each point's depth in the cloud's units, unless that would take hours."""
    if cloud.dimension < 2:
        return cloud.levels_at(points)
    passes = cloud.counter.passes() * len(points)
    if len(points) * cloud.counter.steps() > _MOST_STEPS:
        raise ValueError(
            f"The exact depth of {len(points):,} point(s) among {cloud.rows.count:,} rows in "
            f"{cloud.dimension} dimensions would take hours. Give fewer points or rows, or get an "
            "upper bound from depth(points, data, directions=1000)."
        )
    with monitor(progress, passes, "passes") as watcher:
        return cloud.levels_at(points, watcher)


def _bound_levels(cloud: Cloud, points: Array, count: int, progress: bool) -> np.ndarray:
    """The least depth on `count` lines, spread evenly once the rows are whitened."""
    if cloud.dimension < 2:
        return cloud.levels_at(points)
    within = cloud.within
    frame = within.rows.frame
    rows = frame.standardise(within.rows.values)[:, 1:]
    local = frame.standardise(points[:, cloud.columns])[:, 1:]
    misread = frame.reading_error(frame.decimal)[1:]
    row_error, error = (
        (cloud.dimension + 8) * EPSILON * np.abs(table) + 2 * misread + 1e-300
        for table in (rows, local)
    )
    weights = within.weights.astype(np.int64 if cloud.total < 2**63 else object)
    levels = np.full(len(points), cloud.total, weights.dtype)
    normals = spread_directions(count, cloud.dimension) @ frame.whitening[1:, 1:].T
    with monitor(progress, count, "directions") as watcher:
        for normal in normals:
            # Rows that rounding leaves in doubt count on both sides, so the bound holds.
            margin = error @ np.abs(normal) + (row_error @ np.abs(normal)).max()
            heights = rows @ normal
            at = local @ normal
            order = np.argsort(heights)
            found = lighter_tail(heights[order], weights[order], at - margin, at + margin)
            levels = np.minimum(levels, found)
            watcher(1)
    return np.where(cloud.in_hull(points), levels, 0).astype(object)


def find_levels(cloud: Cloud, points: Array, directions: int | None, progress: bool) -> np.ndarray:
    if directions is None:
        return exact_levels(cloud, points, progress)
    return _bound_levels(cloud, points, read_direction_count(directions), progress)


def depth(
    points: Any,
    data: Any,
    *,
    weights: Any = None,
    as_count: bool = False,
    directions: int | None = None,
    progress: bool = False,
) -> Any:
    """Tukey's depth: the least share of the rows in a closed halfspace that holds the point.

    It is exact, ties included, for data that span up to five dimensions. With n rows in d
    dimensions the work for each point grows at most as n ** (d - 1).

    Parameters
    ----------
    points : array, list or data frame of shape (k, m), or one bare point
        A data frame is read by column name.
    data : array, list or data frame of shape (n, m)
        One row is enough. Rows that lie on a line or a plane are answered within it.
    weights : sequence of n numbers, optional
        A whole number counts a row that many times; zero leaves it out.
    as_count : bool
        Give the number of rows, or their weight, instead of the share.
    directions : int, optional
        Try only this many well-spread directions, in any dimension. The result is then an
        upper bound: an array that prints as ``UpperBound`` and has ``is_exact = False``.
    progress : bool
        Show a progress bar on standard error during long work.

    Returns
    -------
    array of shape (k,), or one number for a bare point

    Examples
    --------
    >>> import quantour as qt
    >>> grid = [(a, b) for a in range(3) for b in range(3)]
    >>> qt.depth([(0, 0), (1, 1), (5, 5)], grid, as_count=True)
    array([1, 5, 0])
    >>> qt.depth((1, 0.5), grid)
    0.3333333333333333
    """
    cloud = Cloud.read(data, weights)
    table, single = as_points(points, cloud.names)
    levels = find_levels(cloud, table, directions, progress)
    values = cloud.counts_of(levels) if as_count else np.asarray(levels / cloud.total, float)
    if directions is not None:
        return (values.reshape(()) if single else values).view(UpperBound)
    return values.item() if single else values
