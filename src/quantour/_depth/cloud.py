"""A sample of any size and rank, with its depths and regions counted in whole units of weight."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np

from .._arrays import Array, Mask, frozen
from .._engine.contours.walk import expected_facets
from .._engine.depth.counting import MOST_DIMENSIONS, Counter
from .._engine.exact.floats import ExactColumn, as_integers
from .._engine.exact.integers import Span, Vector
from .._engine.exact.whitening import Frame
from .._engine.jit.threads import Progress
from .._geometry.halfspaces import Halfspaces
from .._geometry.region import Region
from .._geometry.solid import Solid
from .._parallel import monitor, run_many
from .._quantiles.fitting import fit_contours
from .._quantiles.limits import OutOfReach
from .._sample.sample import Sample, make_sample
from .faces import find_faces

_BLOCK = 1 << 14  # Points whose exact coordinates are held at once.
_MANY_PLANES = 40_000  # From here on, finding only the faces beats walking over a whole contour.
_WEIGHT_BITS = 61
# Weights of many digits are cut to fit a machine word, which lowers a depth by less than one
# part in 2**PRECISION.
PRECISION = 30


class Cloud:
    """Rows without covariates. A level is a weight in whole multiples of `unit`."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.rows = sample.rows
        self.names = sample.response_names
        table = self.rows.table
        self.unit = self.rows.weight_unit
        parts = ExactColumn(table.part_mantissa, table.part_exponent[0], table.part_base, self.unit)
        #: For each distinct row, in units, as Python integers.
        self.weights = np.add.reduceat(parts.integers(), table.first_part[:-1])
        self.total = int(self.weights.sum())
        self.has_word_weights = self.total.bit_length() <= _WEIGHT_BITS
        self.columns = self.rows.spanning_columns
        self.dimension = len(self.columns)
        self.is_flat = self.dimension < len(self.names)

    @classmethod
    def read(cls, data: Any, weights: Any = None, argument: str = "data") -> "Cloud":
        return cls(make_sample(data, weights=weights, full_rank=False, argument=argument))

    @cached_property
    def within(self) -> "Cloud":
        """The same rows in coordinates of their affine hull, if that is more than a point."""
        if not self.is_flat:
            return self
        sample = self.sample
        names = tuple(self.names[column] for column in self.columns)
        responses = frozen(sample.responses[:, self.columns])
        return Cloud(Sample(responses, sample.covariates, sample.weights, names, ()))

    @cached_property
    def counter(self) -> Counter:
        if self.dimension > MOST_DIMENSIONS:
            raise ValueError(
                f"Exact depth takes up to {MOST_DIMENSIONS} dimensions, and the data span "
                f"{self.dimension}. Drop columns, or get an upper bound from "
                "depth(points, data, directions=1000)."
            )
        return Counter(self.within.rows)

    def exact_row(self, row: int) -> list[Fraction]:
        return [column.integer(row) * column.unit for column in self.rows.columns]

    @cached_property
    def _equations(self) -> list[Vector]:
        """The affine hull, as pairs of opposite halfspaces."""
        span = Span(len(self.names) + 1)
        for row in range(self.rows.count):
            if span.add(as_integers([1, *self.exact_row(row)])) and span.rank > self.dimension:
                break
        return [[sign * value for value in row] for row in span.complement() for sign in (1, -1)]

    def in_hull(self, points: Array) -> Mask:
        """Which points lie in the rows' affine hull."""
        if not self.is_flat:
            return np.ones(len(points), bool)
        return Halfspaces.from_exact(self._equations, self.rows.frame).contains(points)

    def level_of(self, count: Any) -> int:
        """The least level whose weight reaches a count, or rounds to it."""
        if (
            isinstance(count, bool)
            or not isinstance(count, Real)
            or not 0 < float(count) < math.inf
        ):
            raise ValueError(f"count must be a positive number of rows, such as 10; got {count!r}.")
        near = float(count)
        # Weights above the midpoint between this float and the one before round to it.
        midpoint = (Fraction(near) + Fraction(math.nextafter(near, 0))) / 2
        level = math.ceil(midpoint / self.unit)
        return level + (float(level * self.unit) < near)

    @cached_property
    def has_whole_counts(self) -> bool:
        return self.unit.denominator == 1 and self.total * self.unit < 2**63

    def counts_of(self, levels: np.ndarray) -> np.ndarray:
        if self.has_whole_counts:
            return np.asarray(levels * self.unit.numerator, np.int64)
        return np.asarray(levels * self.unit.numerator / self.unit.denominator, float)

    def count_of(self, level: int) -> Any:
        return self.counts_of(np.array([level], object)).item()

    def level_above(self, level: int) -> int:
        """The least level that is surely deeper than a point found to have this one."""
        return level + 1 + (0 if self.has_word_weights else level >> PRECISION)

    def levels_at(self, points: Array, progress: Progress | None = None) -> np.ndarray:
        """The depth of each point, as Python integers."""
        levels = np.zeros(len(points), object)
        inside = self.in_hull(points)
        if self.dimension == 0 or not inside.any():
            levels[inside] = self.total
            return levels
        local, copy = np.unique(points[inside][:, self.columns], axis=0, return_inverse=True)
        if self.dimension == 1:
            values = self.within.rows.values[:, 0]
            weights = self.within.weights
            found = lighter_tail(values, weights, local[:, 0], local[:, 0])
        else:
            blocks = np.array_split(local, len(local) // _BLOCK + 1)
            exact = map(self.counter.read, blocks)
            found = np.concatenate([self.within.lightest(block, progress)[0] for block in exact])
        levels[inside] = found[copy.ravel()]
        return levels

    @cached_property
    def _word_weights(self) -> tuple[np.ndarray, int]:
        return _fit_in_words(self.weights)

    def lightest(
        self, points: np.ndarray, progress: Progress | None = None
    ) -> tuple[np.ndarray, Array]:
        """For a table of fractions: each depth, and a rough normal into a lightest halfspace.

        The rows must span their space. Normals are in the standard units of their frame.
        """
        words, shift = self._word_weights
        depths, normals = self.counter.count(points, words, progress)
        levels = depths.astype(object) << shift
        vague = np.arange(len(points))
        while shift:  # A point lighter than most rows is counted again, with heavy rows capped.
            lost = self.rows.count << shift
            low = levels[vague]
            vague = vague[(low >> PRECISION < lost) & (low + lost > self.weights.min())]
            if not len(vague):
                break
            words, finer = _fit_in_words(np.minimum(self.weights, levels[vague].max() + lost))
            if finer >= shift:
                break
            shift = finer
            levels[vague] = self.counter.count(points[vague], words)[0].astype(object) << shift
        return levels, normals

    def tau_of(self, level: int) -> Fraction:
        """The middle of the quantile levels that give this region."""
        return Fraction(2 * level - 1, 2 * self.total)

    def weight_in(self, system: Halfspaces) -> int:
        return int(self.weights[system.contains(self.rows.values)].sum())

    def share_in(self, system: Halfspaces) -> float:
        return self.weight_in(system) / self.total

    def region_of(self, system: Halfspaces, level: int, faces: Any = None) -> Region:
        tau = float(self.tau_of(level)) if level <= self.total else None
        return Region(system, self.names, tau, {}, True, partial(self.share_in, system), faces)

    def empty(self, level: int) -> Region:
        nowhere = Halfspaces.from_exact([[-1] + [0] * len(self.names)], self.rows.frame)
        return self.region_of(nowhere, level)

    def lift(self, region: Region, level: int) -> Region:
        """A region of `within` as one of all the columns."""
        if not self.is_flat:
            return region
        system = region._system
        width = len(self.names) + 1
        places = [0, *(column + 1 for column in self.columns)]
        frame = self.rows.frame
        centre = frame.centre.copy()
        scale = frame.scale.copy()
        decimal = frame.decimal
        centre[self.columns] = system.frame.centre
        scale[self.columns] = system.frame.scale
        whitening = np.eye(width)
        planes = np.zeros((len(system), width))
        whitening[np.ix_(places, places)] = system.frame.whitening
        planes[:, places] = system.planes
        exact = partial(_widen, system.exact, places, width)
        lifted = Halfspaces(planes, system.error, Frame(centre, scale, whitening, decimal), exact)
        return self.region_of(lifted.also(self._equations), level)

    def regions(
        self, levels: Sequence[int], n_jobs: int | None = None, progress: bool = False
    ) -> list[Region]:
        """The points at least as deep as each level."""
        reached = sorted({level for level in levels if level <= self.total})
        if self.dimension == 0:
            point = Halfspaces.from_exact(self._equations, self.rows.frame)
            found = {level: self.region_of(point, level) for level in reached}
        else:
            within = self.within
            cut = run_many(partial(within._by_cutting, progress), reached, n_jobs)
            found = {level: region for level, region in zip(reached, cut, strict=True) if region}
            left = [level for level in reached if level not in found]
            found |= within._by_contours(left, n_jobs, progress) if left else {}
            found = {level: self.lift(region, level) for level, region in found.items()}
        return [found.get(level) or self.empty(level) for level in levels]

    def _by_contours(
        self, levels: list[int], n_jobs: int | None, progress: bool
    ) -> dict[int, Region]:
        taus = list(map(self.tau_of, levels))
        try:
            contours = fit_contours(self.sample, taus, n_jobs=n_jobs, progress=progress)
        except OutOfReach as error:
            raise ValueError(
                f"An exact depth region of {self.rows.count:,} distinct rows in {self.dimension} "
                "dimensions is out of reach. Use fewer rows or columns, or get an outer "
                "approximation from quantile_contour(data, tau, directions=1000)."
            ) from error
        return {
            level: self.region_of(contour._system.cut({}), level, contour._likely_faces)
            for level, contour in zip(levels, contours, strict=True)
        }

    def _by_cutting(self, progress: bool, level: int) -> Region | None:
        """A region in space from its faces alone, if that pays and ends in a proof."""
        tau = self.tau_of(level)
        if self.dimension != 3 or not self.has_word_weights:
            return None
        if expected_facets(self.rows, min(tau, Fraction(1, 2))) < _MANY_PLANES:
            return None
        with monitor(progress, 0, "corners") as watcher:
            system, is_proved = find_faces(self.counter, self._word_weights[0], level, tau, watcher)
        region = self.region_of(system, level)
        if is_proved:
            return region
        try:
            corners = corners_of(region)
        except ValueError:  # The planes found so far enclose nothing.
            return None
        # What is left may be empty, or so thin that its few corners can be judged one by one.
        if corners is None or len(corners) > 100:
            return None
        if not len(corners) or (self.lightest(corners)[0] >= level).all():
            return region
        return self.empty(level) if len(corners) == 1 else None


def _widen(exact: Callable[[int], Vector], places: list[int], width: int, index: int) -> Vector:
    """A plane in some columns as one in all, with zeros for the others."""
    by_place = dict(zip(places, exact(index), strict=True))
    return [by_place.get(place, 0) for place in range(width)]


def corners_of(region: Region) -> np.ndarray | None:
    """The vertices as a table of fractions; None for a solid, whose vertices are rounded."""
    corners = region._shape.corners
    if corners is None:
        return None
    return np.array([[Fraction(value, w) for value in rest] for w, *rest in corners], object)


def sides_of(region: Region) -> Sequence[Vector]:
    """The faces of a region that is not empty, as integers t with t . (1, z) >= 0 inside."""
    shape = region._shape
    if isinstance(shape, Solid):
        return list(map(shape.system.exact, shape._listed().faces.tolist()))
    return shape.sides


def lighter_tail(values: Array, weights: np.ndarray, low: Array, high: Array) -> np.ndarray:
    """The lesser of the weights at or below `high` and at or above `low`, for sorted values."""
    below = np.concatenate([np.zeros(1, weights.dtype), np.cumsum(weights)])
    above = below[-1] - below[np.searchsorted(values, low, "left")]
    return np.asarray(np.minimum(below[np.searchsorted(values, high, "right")], above))


def _fit_in_words(weights: np.ndarray) -> tuple[np.ndarray, int]:
    """The weights less their last bits, so that the total fits a machine word; and how many."""
    shift = max(int(weights.sum()).bit_length() - _WEIGHT_BITS, 0)
    return (weights >> shift).astype(np.int64), shift
