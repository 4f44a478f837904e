"""Tukey's depth regions, by count."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._geometry.region import Region
from .._parallel import monitor
from .all_levels import planar_systems
from .cloud import Cloud
from .median import deepest

_MOST_REGIONS = 100_000


def depth_region(
    data: Any,
    count: float,
    *,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Region:
    """The points whose Tukey depth is at least `count` rows, exactly.

    Parameters
    ----------
    data : array, list or data frame of shape (n, m)
        One row is enough. Rows that lie on a line or a plane give a region within it.
    count : number
        1 gives the convex hull, and a count beyond the median's gives an empty region. With
        weights it is a weight, and need not be whole.
    weights : sequence of n numbers, optional
        A whole number counts a row that many times; zero leaves it out.
    n_jobs : int, optional
        The number of threads; -1 uses all cores. The result does not depend on it.
    progress : bool
        Show a progress bar on standard error during long work.

    Returns
    -------
    Region
        Its `tau` is ``(count - 1/2) / n``, a level at which `quantile_contour` has this region.

    Examples
    --------
    >>> import quantour as qt
    >>> grid = [(a, b) for a in range(4) for b in range(4)]
    >>> qt.depth_region(grid, 4).volume
    2.0
    >>> qt.depth_region([(0, 0), (1, 2), (2, 4), (3, 6)], 2).vertices
    array([[1., 2.],
           [2., 4.]])
    """
    cloud = Cloud.read(data, weights)
    return cloud.regions([cloud.level_of(count)], n_jobs=n_jobs, progress=progress)[0]


def depth_regions(
    data: Any,
    counts: Iterable[float] | None = None,
    *,
    weights: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> dict[Any, Region]:
    """Many depth regions at once. In the plane that is much quicker than one at a time.

    Parameters
    ----------
    data, weights, n_jobs, progress
        As in `depth_region`.
    counts : sequence of numbers, optional
        By default 1, 2, 3 and so on, up to the last whose region is not empty.

    Returns
    -------
    dict
        The region of each count.

    Examples
    --------
    >>> import quantour as qt
    >>> grid = [(a, b) for a in range(3) for b in range(3)]
    >>> {count: region.dim for count, region in qt.depth_regions(grid).items()}
    {1: 2, 2: 2, 3: 2, 4: 0, 5: 0}
    """
    cloud = Cloud.read(data, weights)
    top = None
    if counts is None:
        top = deepest(cloud, n_jobs=n_jobs)[0]
        last = math.floor(top * cloud.unit)
        if not 1 <= last <= _MOST_REGIONS:
            raise ValueError(
                f"With these weights the deepest count is {cloud.count_of(top):g}, so there would "
                f"be {last:,} regions. List the ones that you want in counts."
            )
        counts = range(1, last + 1)
    wanted = counts if np.iterable(counts) else [counts]
    levels = {count: cloud.level_of(count) for count in wanted}
    distinct = sorted(set(levels.values()))
    found = {}
    # Sorting about every row costs as much as sweeping one level for each 25 rows.
    if cloud.dimension == 2 and cloud.has_word_weights and 25 * len(distinct) > cloud.rows.count:
        top = top or deepest(cloud, n_jobs=n_jobs)[0]
        within = cloud.within
        reached = [level for level in distinct if level <= top]
        with monitor(progress, cloud.rows.count, "rows") as watcher:
            systems = planar_systems(within, reached, watcher) if reached else []
        for level, system in zip(reached, systems, strict=True):
            found[level] = cloud.lift(within.region_of(system, level), level)
        found |= {level: cloud.empty(level) for level in distinct[len(reached) :]}
    else:
        regions = cloud.regions(distinct, n_jobs=n_jobs, progress=progress)
        found = dict(zip(distinct, regions, strict=True))
    return {count: found[level] for count, level in levels.items()}
