"""The Tukey median: the centroid of the deepest region."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from .._arrays import Array, frozen
from .._engine.exact.floats import as_integers, read_number
from .._engine.exact.integers import Span, inner
from .._engine.exact.whitening import Frame
from .._geometry.region import Region
from .cloud import Cloud, corners_of, sides_of

Point = list[Fraction]


@dataclass(frozen=True, eq=False, repr=False)
class TukeyMedian:
    """The deepest point of a sample. Get one from `tukey_median`.

    Attributes
    ----------
    point : array of shape (m,)
        The centroid of `region`, rounded to floats.
    depth : float
        The greatest depth of any point, as a share.
    count : int or float
        The same as a number of rows, or their weight.
    region : Region
        All the points of that depth. It may be a segment or a single point.
    """

    point: Array
    depth: float
    count: float
    region: Region

    def __repr__(self) -> str:
        pairs = zip(self.region.names, self.point.tolist(), strict=True)
        where = ", ".join(f"{name}={value:.6g}" for name, value in pairs)
        return f"TukeyMedian({where}; depth={self.depth:.4g}, count={self.count:.10g})"


def _polygon_centroid(corners: np.ndarray, first: int, second: int) -> Point:
    """The centroid of a polygon in any space, on which two columns are coordinates."""
    apex, *rest = sorted(corners, key=lambda point: (point[first], point[second]))
    spokes = sorted(
        (point - apex for point in rest),
        key=lambda spoke: (spoke[first] == 0, spoke[second] / (spoke[first] or 1)),
    )
    # The mean of the triangles' centroids, apex + (a + b) / 3, weighted by their areas.
    fan = [(a[first] * b[second] - a[second] * b[first], a + b) for a, b in pairwise(spokes)]
    return list(apex + sum(size * ends for size, ends in fan) / (3 * sum(size for size, _ in fan)))


def exact_centre(region: Region) -> Point:
    """A point of a region: its centroid, exactly up to two dimensions, else to rounding."""
    corners = corners_of(region)
    if corners is None:
        shape: Any = region._shape
        frame = region._system.frame
        if region.contains(region.centroid):
            return list(map(read_number, region.centroid.tolist(), frame.decimal.tolist()))
        # The solid is so small that no float is inside; the centre of its largest ball will do.
        local = shape.centre - frame.whitening[0, 1:]
        return _from_standard(frame, np.linalg.solve(frame.whitening[1:, 1:].T, local))
    mean = list(corners.sum(axis=0) / len(corners))
    if region.dim < 2:
        return mean
    span = Span(len(region.names) + 1, region._shape.corners or ())
    if region.dim == 2:
        return _polygon_centroid(corners, *(pivot - 1 for pivot in span.pivots if pivot))
    # Rounding would leave a flat region, so only the coordinates that are free on it are kept.
    rounded = np.array([Fraction(1), *map(Fraction, region.centroid.tolist())])
    lifted = rounded[span.pivots] @ np.array(span.rows, object) / span.determinant
    whole = as_integers(lifted)
    is_inside = all(inner(side, whole) >= 0 for side in sides_of(region))
    return list(lifted[1:]) if is_inside else mean


def _from_standard(frame: Frame, standard: Array) -> Point:
    parts = (array.tolist() for array in (frame.centre, frame.decimal, frame.scale, standard))
    return [
        read_number(centre, decimal) + Fraction(scale) * Fraction(value)
        for centre, decimal, scale, value in zip(*parts, strict=True)
    ]


def _level_at(cloud: Cloud, point: Point) -> tuple[int, Array]:
    levels, normals = cloud.lightest(np.array([point], object))
    return int(levels[0]), normals[0]


def _climb(cloud: Cloud) -> int:
    """The depth of a point that is nearly deepest, found by the ellipsoid method.

    A point in another's lightest halfspace is no deeper than it, so each step halves the search.
    """
    frame = cloud.rows.frame
    dimension = cloud.dimension
    standard = frame.standardise(cloud.rows.values)[:, 1:]
    axes = np.linalg.inv(frame.whitening[1:, 1:]).T
    centre = np.median(standard, axis=0)
    axes *= 3 * np.median(np.abs((standard - centre) @ frame.whitening[1:, 1:]).max(axis=1))
    best = 1
    steps = round(2.5 * dimension**2 * np.log(cloud.rows.count))
    if cloud.counter.is_large_solid and cloud.has_word_weights:
        steps = 1  # There a deep region costs only a few depths, so regions do the climbing.
    for _ in range(steps):
        level, normal = _level_at(cloud, _from_standard(frame, centre))
        best = max(best, level)
        pull = normal @ axes
        if not (length := np.linalg.norm(pull)) > 1e-100:
            break
        # The ellipsoid is centre + axes @ (unit ball). This is the least one about its kept half.
        pull /= length
        move = axes @ pull
        centre = centre - move / (dimension + 1)
        axes -= (1 - np.sqrt((dimension - 1) / (dimension + 1))) * np.outer(move, pull)
        axes *= dimension / np.sqrt(dimension**2 - 1)
    nearest = int(np.abs(standard - centre).sum(axis=1).argmin())  # A row adds its own weight.
    return max(best, _level_at(cloud, cloud.exact_row(nearest))[0])


def deepest(cloud: Cloud, **options: Any) -> tuple[int, Region]:
    """The greatest depth in the cloud's units, and its region."""
    if cloud.dimension < 2:
        level = int(cloud.levels_at(cloud.rows.values).max())
        return level, cloud.regions([level])[0]
    within = cloud.within
    level = _climb(within)
    known: dict[int, Region] = {}
    while True:  # Only an empty region above it proves a level to be the deepest.
        above = within.level_above(level)
        (region,) = within.regions([above], **options)
        if region.dim < 0:
            region = known.get(level) or within.regions([level], **options)[0]
            return level, cloud.lift(region, level)
        level = max(above, _level_at(within, exact_centre(region))[0])
        known = {above: region}


def tukey_median(
    data: Any, *, weights: Any = None, n_jobs: int | None = None, progress: bool = False
) -> TukeyMedian:
    """The centroid of the deepest region, found exactly.

    Parameters
    ----------
    data : array, list or data frame of shape (n, m)
        One row is enough. The rows may span up to five dimensions.
    weights : sequence of n numbers, optional
        A whole number counts a row that many times; zero leaves it out.
    n_jobs : int, optional
        The number of threads; -1 uses all cores. The result does not depend on it.
    progress : bool
        Show a progress bar on standard error during long work.

    Returns
    -------
    TukeyMedian

    Examples
    --------
    >>> import quantour as qt
    >>> qt.tukey_median([(0, 0), (4, 0), (4, 2), (0, 2)])
    TukeyMedian(y1=2, y2=1; depth=0.5, count=2)
    """
    cloud = Cloud.read(data, weights)
    level, region = deepest(cloud, n_jobs=n_jobs, progress=progress)
    point = frozen(np.array(exact_centre(region), float))
    return TukeyMedian(point, level / cloud.total, cloud.count_of(level), region)
