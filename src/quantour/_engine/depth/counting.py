"""Drive the depth kernels: exact and float coordinates in, weights of halfspaces out."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..._arrays import Array
from ..exact.determinants import Exact, new_exact, to_digits
from ..exact.distinct_rows import Rows
from ..exact.floats import Column, read_number
from ..jit.records import Ints
from ..jit.threads import Progress
from .cones import new_cone
from .lightest import DONE, TIED, Search, advance, new_search
from .octants import search_octants
from .rotation import Pencil, new_pencil, own_row

MOST_DIMENSIONS = 5
_MANY_ROWS = 250  # In space, searching the octants pays from here on.


def integers_of(column: Column) -> np.ndarray:
    """A column's values in its own unit, as Python integers."""
    whole = column.mantissa.astype(object)
    return whole * column.base ** column.exponent.astype(object) if column.exponent.any() else whole


class Counter:
    """Rows that span two to five dimensions, ready for exact counts."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        whole = np.column_stack([integers_of(column) for column in rows.columns])
        self.whole = whole
        self._units = [column.unit for column in rows.columns]
        self._centre = whole[rows.table.centre_row[1:], np.arange(rows.responses)]
        scale = map(Fraction, rows.frame.scale.tolist())
        self._steps = _ratios([unit / size for unit, size in zip(self._units, scale, strict=True)])
        self._digits = to_digits(whole)
        self._standard = self._standardise(whole, np.ones(1, object))
        self._spread = np.asarray(np.linalg.inv(rows.frame.whitening[1:, 1:]), float)

    def _standardise(self, numerators: np.ndarray, denominators: np.ndarray) -> Array:
        above, below = self._steps
        offsets = (numerators - denominators * self._centre) * above
        return np.asarray(offsets / (denominators * below), float)

    def read(self, points: Array) -> np.ndarray:
        """Points as a table of fractions, each coordinate read as its column is."""
        table = np.empty(points.shape, object)
        for column, decimal in enumerate(self.rows.frame.decimal.tolist()):
            values, position = np.unique(points[:, column], return_inverse=True)
            exact = [read_number(value, decimal) for value in values.tolist()]
            table[:, column] = np.array(exact, object)[position]
        return table

    @cached_property
    def shuffle(self) -> np.ndarray:
        """A fixed order in which neighbours are far apart. No result depends on it."""
        return np.argsort(np.arange(self.rows.count) * 0.6180339887498949 % 1)

    def exact_rows(self, order: np.ndarray | slice) -> Exact:
        """The rows, to be seen from each of themselves."""
        digits = self._digits[order]
        return new_exact(digits, digits, np.ones((*self.whole.shape, 1), np.int64))

    def pencil(self, points: np.ndarray | None = None) -> Pencil:
        """The rows as seen from a table of fractions, or else from each of themselves."""
        if points is None:
            exact, standard = self.exact_rows(slice(None)), self._standard
        else:
            above, below = (part.reshape(points.shape) for part in _ratios(points.ravel().tolist()))
            unit_above, unit_below = _ratios(self._units)
            above, below = above * unit_below, below * unit_above
            common = np.gcd(above, below)
            above, below = above // common, below // common
            exact = new_exact(self._digits, to_digits(above), to_digits(below))
            standard = self._standardise(above, below)
        return new_pencil(exact, self._standard.T, standard, self._spread)

    def count(
        self, points: np.ndarray, weight: Ints, progress: Progress | None = None
    ) -> tuple[Ints, Array]:
        """For a table of fractions: each depth, and a rough normal into a lightest halfspace."""
        depths, normals = np.full(len(points), -1), np.zeros(points.shape)
        if self.is_large_solid:
            pencil, cone = self.pencil(points), new_cone(self.rows.count + 1)
            rows, shuffled = self._standard[self.shuffle].T.copy(), weight[self.shuffle]
            whitening = self.rows.frame.whitening[1:, 1:]
            for index, point in enumerate(pencil.points):
                others = self.shuffle != own_row(pencil, index)
                kept = rows.compress(others, axis=1), shuffled[others]
                if found := search_octants(cone, *kept, point, whitening):
                    depths[index], normals[index] = found[0] + shuffled[~others].sum(), found[1]
                    if progress:
                        progress(self.hinges())
        if (left := depths < 0).any():
            search = _run(new_search(self.pencil(points[left]), weight), progress)
            depths[left], normals[left] = search.depths, search.normals
        return depths, normals

    @property
    def is_large_solid(self) -> bool:
        return self.rows.responses == 3 and self.rows.count > _MANY_ROWS

    def hinges(self) -> int:
        """How many passes over the rows one point takes, at most."""
        return math.comb(self.rows.count, self.rows.responses - 2)

    def steps(self) -> float:
        """The usual work for one point. A step takes some nanoseconds."""
        count = self.rows.count
        return count * (math.sqrt(_MANY_ROWS * count) if self.is_large_solid else self.hinges())


def _ratios(values: Sequence[Fraction]) -> tuple[np.ndarray, np.ndarray]:
    above, below = [value.numerator for value in values], [value.denominator for value in values]
    return np.array(above, object), np.array(below, object)


def _run(search: Search, progress: Progress | None = None) -> Search:
    status, point = None, -1
    known: dict[bytes, int] = {}
    while status != DONE:
        search.hinges = 0
        status = advance(search)
        if progress:
            progress(search.hinges)
        if status == TIED:
            if search.point != point:
                point, known = search.point, {}
            members = np.flatnonzero(search.pencil.side == 0)
            members = members[members != search.pencil.own]
            if (name := members.tobytes()) not in known:
                known[name] = _depth_in_span(search, members)
            if search.planar + known[name] < search.best:
                search.best = search.planar + known[name]
                search.normals[point] = search.normal
    return search


def _depth_in_span(search: Search, members: np.ndarray) -> int:
    """The depth of the current point among the rows in the span of the current hinge."""
    pencil, exact, point = search.pencil, search.pencil.exact, [search.point]
    kept = [column for column in range(len(pencil.columns)) if pencil.pivots >> column & 1]
    tables = exact.rows[members], exact.numerators[point], exact.denominators[point]
    within = new_pencil(
        new_exact(*(table[:, kept] for table in tables)),
        pencil.columns[:, members][kept],
        pencil.points[point][:, kept],
        pencil.spread[:, kept],
    )
    return int(_run(new_search(within, search.weight[members])).depths[0])


def least_weight_in_octant(vectors: np.ndarray, weight: Ints) -> int:
    """The least weight of the whole vectors v with m . v <= 0, over all m > 0 in space."""
    always, never = (vectors <= 0).all(axis=1), (vectors >= 0).all(axis=1)
    crossing = ~always & ~never
    # The axes are made too heavy to count, which keeps m positive.
    table = np.vstack([vectors[crossing], np.eye(3, dtype=int).astype(object)])
    heavy = np.append(weight[crossing], [weight[crossing].sum() + 1] * 3)
    floats = np.asarray(table / np.abs(table).max(axis=1, keepdims=True), float)
    origin = np.zeros((1, 3, 1), np.int64)
    exact = new_exact(to_digits(table), origin, origin + 1)
    pencil = new_pencil(exact, floats.T, np.zeros((1, 3)), np.eye(3))
    return int(weight[always].sum() + _run(new_search(pencil, heavy)).depths[0])
