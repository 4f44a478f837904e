"""A rough fit of a column's location and scale, which wrong values cannot pull.

It is additive, with a broken line for each number and a level for each category. It only points
at suspects, so it may be crude: `Residuals.stand_alone` then compares each with its neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Mask
from .._tables.variables import Variable

QUARTILE = 0.6745  # Of a standard normal.
_MOST_FITTED = 4000  # The trend is learnt from so many rows, and then judges all.
_ROWS_A_SEGMENT = 40
_MOST_SEGMENTS = 8
_FEWEST_IN_LEVEL = 5
_BISQUARE = 3.5  # In scales: a row any further out has no say.
_SCALE_RIDGE = 8.0  # In rows: the pull of each coefficient of the scale towards none.
_TWO_GROUPS = 0.77  # Of the variance. Cut in two, a normal has 0.64 between, and a uniform 0.75.
_FINE = 20  # The `variety` of a column in which groups are more than lumps of equal values.
_NEIGHBOURS = 20
_ALONE = 4.0  # In the neighbours' scales.


class Component(NamedTuple):
    """Each row lies `fraction` of the way from the knot or level `first` to the next."""

    first: np.ndarray
    fraction: np.ndarray
    size: int
    position: np.ndarray  # For finding neighbours: a number's rank, or a level's distant place.


class TrendBasis(NamedTuple):
    """The covariates, prepared once for all the responses."""

    terms: tuple[Component, ...]
    rank: np.ndarray  # Of each row's covariates, among the distinct ones.

    @classmethod
    def of(cls, covariates: Sequence[Variable], count: int) -> "TrendBasis":
        numbers = max(sum(variable.levels is None for variable in covariates), 1)
        terms = []
        rank = np.zeros(count, np.int64)
        for variable in covariates:
            distinct, codes, counts = np.unique(
                variable.values, return_inverse=True, return_counts=True
            )
            if len(distinct) < 2:
                continue
            rank = refined(rank, codes)
            if variable.levels is None:
                terms.append(_broken_line(distinct, codes, counts, count // numbers))
            else:
                terms.append(Component(codes, np.zeros(count), len(distinct), 2.0 * codes))
        return cls(tuple(terms), rank)

    def shuffled(self, rows: np.ndarray, values: Array) -> np.ndarray:
        """The rows in an order that looks random, but follows from their contents alone."""
        codes = np.unique(values[rows], return_inverse=True)[1]
        order = np.argsort(self.rank[rows] * len(rows) + codes)
        return np.asarray(rows[order[np.random.default_rng(0).permutation(len(rows))]])

    def matrix(self, rows: np.ndarray) -> Array:
        matrix = np.zeros((len(rows), 1 + sum(term.size + 1 for term in self.terms)))
        matrix[:, 0] = 1
        each = np.arange(len(rows))
        start = 1
        for term in self.terms:
            matrix[each, start + term.first[rows]] = 1 - term.fraction[rows]
            matrix[each, start + term.first[rows] + 1] = term.fraction[rows]
            start += term.size + 1
        return matrix

    def curve(self, coefficients: Array) -> Array:
        """At every row."""
        curve = np.full(len(self.rank), coefficients[0])
        start = 1
        for term in self.terms:
            own = coefficients[start : start + term.size + 1]
            curve += own[term.first] + term.fraction * np.diff(own)[term.first]
            start += term.size + 1
        return curve

    def has_company(self, rows: np.ndarray) -> Mask:
        """For every row, whether enough of these rows share its levels and segments."""
        enough = np.ones(len(self.rank), bool)
        for term in self.terms:
            counts = np.bincount(term.first[rows], minlength=term.size)
            enough &= (counts >= _FEWEST_IN_LEVEL)[term.first]
        return enough


def refined(groups: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Split numbered groups of rows by a column's codes, and number the parts in order."""
    keys = groups * (codes.max() + 1) + codes
    if keys.max() > 4 * len(keys):
        return np.unique(keys, return_inverse=True)[1]
    return np.asarray((np.cumsum(np.bincount(keys) > 0) - 1)[keys])


def _broken_line(distinct: Array, codes: np.ndarray, counts: np.ndarray, rows: int) -> Component:
    ranks = np.cumsum(counts) / len(codes)
    segments = min(max(rows // _ROWS_A_SEGMENT, 1), _MOST_SEGMENTS)
    # Growth is steepest at an end, and a skewed covariate is sparse there.
    ends = [share for share in (0.01, 0.04) if share * min(rows, _MOST_FITTED) >= 15]
    shares = np.concatenate([np.linspace(0, 1, segments + 1), ends, 1 - np.array(ends)])
    knots = distinct[np.unique(np.searchsorted(ranks, shares - 1e-9))]
    place = np.interp(distinct, knots, np.arange(len(knots)))
    first = np.minimum(place.astype(np.intp), len(knots) - 2)
    return Component(first[codes], (place - first)[codes], len(knots), ranks[codes])


@dataclass(frozen=True, eq=False)
class Residuals:
    """A column against its trend. The arrays cover every row of the table."""

    basis: TrendBasis
    rows: np.ndarray
    """Those that the trend is of, shuffled."""
    values: Array
    is_log: bool
    is_split: bool
    """Whether the rows seemed to be two groups, and the trend is that of the larger."""
    location: Array
    scale: Array
    z: Array
    """(value − location) / scale, in logarithms if `is_log`."""
    steps: Array
    """How much of z the rounding of the value could explain."""

    def plain_z(self, rows: np.ndarray) -> Array:
        """Like `z`, but of the values themselves, so that zero is a finite way off."""
        location = self.location[rows]
        scale = self.scale[rows]
        if not self.is_log:
            return np.asarray((self.values[rows] - location) / scale)
        change = self.values[rows] / np.exp(location) - 1
        return np.asarray(change / np.abs(np.expm1(np.where(change < 0, -scale, scale))))

    def stand_alone(self, suspects: np.ndarray) -> Mask:
        """Which suspects are far from their neighbours too, so that the trend is not to blame."""
        if not self.basis.terms or not len(suspects):
            return np.ones(len(suspects), bool)
        from scipy.spatial import KDTree

        points = np.column_stack([term.position for term in self.basis.terms])
        tree = KDTree(points[self.rows], balanced_tree=False, compact_nodes=False)
        nearest = tree.query(points[suspects], min(_NEIGHBOURS, len(self.rows)))[1]
        neighbours = self.rows[nearest]
        side = np.sign(self.z[suspects])[:, None]
        outwards = side * (self.values[neighbours] - self.values[suspects, None])
        is_outermost = ((outwards < 0) | np.isin(neighbours, suspects)).all(axis=1)
        around = self.z[neighbours]
        centre = np.median(around, axis=1)
        spread = np.median(np.abs(around - centre[:, None]), axis=1) / QUARTILE
        is_far = np.abs(self.z[suspects] - centre) > _ALONE * np.maximum(spread, 1)
        return np.asarray(is_far & is_outermost)


def residuals(
    basis: TrendBasis, values: Array, rows: np.ndarray, may_log: bool, may_split: bool
) -> Residuals | None:
    """Fit a trend to some rows. None if they are too few or too alike to have one."""
    rows = basis.shuffled(rows, values)
    part = rows[:_MOST_FITTED]
    distinct = np.unique(values[part])
    matrix = basis.matrix(part)
    free = 1 + sum(term.size - 1 for term in basis.terms)
    if len(distinct) < 2 or len(part) < 3 * free + 9:
        return None
    is_log = may_log and bool(values[rows].min() > 0)
    step = np.diff(distinct).min()
    target = np.log(values) if is_log else values
    steps = np.log1p(step / values) if is_log else np.full(len(values), step)
    centre = middle(target[part])
    offsets = target[part] - centre
    unit = middle(np.abs(offsets[offsets != 0])) if offsets.any() else np.nan
    least = max(middle(steps[part]) / unit / 2, 1e-9)
    offsets = np.clip(offsets / unit, -1e9, 1e9)
    if not (np.isfinite(offsets).all() and np.isfinite(least)):
        return None
    main = _main_group(matrix, offsets) if may_split and variety(values[part]) > _FINE else None
    is_split = main is not None
    if is_split:
        matrix, offsets = matrix[main], offsets[main]
    location, log_scale = _fit(matrix, offsets, least)
    location = centre + unit * basis.curve(location)
    # Fitted rows lie nearer to a trend than others would.
    scale = unit * np.exp(basis.curve(log_scale)) * len(part) / (len(part) - free)
    z = np.where(basis.has_company(rows), (target - location) / scale, np.nan)
    rows = rows[np.isfinite(z[rows])]
    if not len(rows):
        return None
    return Residuals(basis, rows, values, is_log, is_split, location, scale, z, steps / scale)


def middle(values: Array, share: float = 0.5) -> float:
    """A quantile that is one of the values: much quicker than NumPy's."""
    position = int(share * (len(values) - 1))
    return float(np.partition(values, position)[position])


def variety(values: Array) -> float:
    """The number of equally common values that would give as many ties."""
    counts = np.unique(values, return_counts=True)[1]
    return float(len(values) ** 2 / (counts @ counts))


def _main_group(matrix: Array, target: Array) -> Mask | None:
    """The larger of two large groups, if there are two: a robust fit would settle between them."""
    moments = matrix.T @ matrix + 1e-6 * np.eye(matrix.shape[1])
    target = np.clip(target, middle(target, 0.002), middle(target, 0.998))
    fitted = matrix @ np.linalg.solve(moments, matrix.T @ target)
    errors = target - fitted
    errors = np.clip(errors, middle(errors, 0.02), middle(errors, 0.98))
    # The groups may be apart only where the spread is least, as among the youngest children.
    for among in (errors, errors[fitted < middle(fitted, 0.25)]):
        if len(among) > 6 * matrix.shape[1] and (cut := _cut_between_groups(among)) is not None:
            is_below = errors <= cut
            return np.asarray(is_below == (is_below.mean() > 0.5))
    return None


def _cut_between_groups(errors: Array) -> float | None:
    """Otsu's threshold, if it parts two large groups."""
    centred = np.sort(errors) - errors.mean()
    below = np.arange(1, len(errors))
    between = np.cumsum(centred)[:-1] ** 2 * len(errors) / (below * below[::-1])
    cut = int(between.argmax())
    is_large = min(below[cut], below[-1 - cut]) > 0.1 * len(errors)
    is_clear = between[cut] > _TWO_GROUPS * (centred @ centred)
    return float(centred[cut : cut + 2].mean() + errors.mean()) if is_large and is_clear else None


def _fit(matrix: Array, target: Array, least: float) -> tuple[Array, Array]:
    """The coefficients of location and log scale: by least absolute deviations, then bisquare."""
    ridge = np.diag(np.arange(matrix.shape[1]) > 0)

    def solve(weights: Array) -> Array:
        weighted = matrix.T * (weights / weights.mean())
        return np.linalg.solve(weighted @ matrix + 1e-6 * ridge, weighted @ target)

    sizes = np.abs(target)
    for _ in range(6):
        location = solve(1 / np.maximum(sizes, max(middle(sizes) / 2, least)))
        sizes = np.abs(target - matrix @ location)

    log_scale = np.zeros(matrix.shape[1])
    # Nearly half of the rows may be in another unit, so the first scale is from the nearest third.
    log_scale[0] = np.log(max(middle(sizes, 0.35) / 0.454, least))
    inverse = np.linalg.inv(matrix.T @ matrix + _SCALE_RIDGE * ridge)
    for _ in range(4):
        scale = np.exp(matrix @ log_scale)
        closeness = np.maximum(1 - (sizes / scale / _BISQUARE) ** 2, 0)
        location = solve((closeness**2 + 1e-3 / (1 + (sizes / scale) ** 2)) / scale**2)
        sizes = np.abs(target - matrix @ location)
        ratios = np.maximum(sizes, QUARTILE * least) / scale
        near = ratios <= max(_BISQUARE, middle(ratios, 0.35))
        # Rows far out say nothing of the scale. If they crowd, their neighbours will clear them.
        logs = np.log(ratios + 0.3)
        log_scale += inverse @ (matrix.T @ np.where(near, logs - logs[near].mean(), 0))
        ratios = np.maximum(sizes, QUARTILE * least) / np.exp(matrix @ log_scale)
        log_scale[0] += np.log(middle(ratios[near]) / QUARTILE)
    return location, log_scale
