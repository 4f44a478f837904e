"""Drive the depth kernels: exact and float coordinates in, weights of halfspaces out."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..._arrays import Array
from ..exact.determinants import Exact, new_exact, to_digits
from ..exact.distinct_rows import Rows
from ..exact.floats import read_number
from ..jit.records import Ints
from ..jit.threads import Progress
from .cones import new_cone
from .lightest import DONE, TIED, Search, advance, new_search
from .octants import search_octants
from .rotation import Rotation, new_rotation, own_row

MOST_DIMENSIONS = 5
_GOLDEN_RATIO = 0.6180339887498949
_MANY_ROWS = 250  # In space, searching the octants pays from here on.


class Counter:
    """Rows that span two to five dimensions, ready for exact counts."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        whole = np.column_stack([column.integers() for column in rows.columns])
        self.whole = whole
        self._units = [column.unit for column in rows.columns]
        self._centre = whole[rows.table.centre_row[1:], np.arange(rows.responses)]
        scale = map(Fraction, rows.frame.scale.tolist())
        self._steps = _ratios([unit / size for unit, size in zip(self._units, scale, strict=True)])
        self._digits = to_digits(whole)
        self._standard = self._standardise(whole, np.ones(1, object))
        self._spread = np.asarray(np.linalg.inv(rows.frame.whitening[1:, 1:]), float)

    def _standardise(self, numerators: np.ndarray, denominators: np.ndarray) -> Array:
        # (numerator / denominator - centre) * unit / scale, rounded once.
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
        return np.argsort(np.arange(self.rows.count) * _GOLDEN_RATIO % 1)

    def exact_rows(self, order: np.ndarray | slice) -> Exact:
        """The rows, to be seen from each of themselves."""
        digits = self._digits[order]
        return new_exact(digits, digits, np.ones((*self.whole.shape, 1), np.int64))

    def rotation(self, points: np.ndarray | None = None) -> Rotation:
        """The rows as seen from a table of fractions, or else from each of themselves."""
        if points is None:
            exact = self.exact_rows(slice(None))
            standard = self._standard
        else:
            above, below = (part.reshape(points.shape) for part in _ratios(points.ravel().tolist()))
            unit_above, unit_below = _ratios(self._units)
            above = above * unit_below
            below = below * unit_above
            common = np.gcd(above, below)
            above = above // common
            below = below // common
            exact = new_exact(self._digits, to_digits(above), to_digits(below))
            standard = self._standardise(above, below)
        return new_rotation(exact, self._standard.T, standard, self._spread)

    def count(
        self, points: np.ndarray, weight: Ints, progress: Progress | None = None
    ) -> tuple[Ints, Array]:
        """For a table of fractions: each depth, and a rough normal into a lightest halfspace."""
        depths = np.full(len(points), -1)
        normals = np.zeros(points.shape)
        if self.is_large_solid:
            rotation = self.rotation(points)
            cone = new_cone(self.rows.count + 1)
            rows = self._standard[self.shuffle].T.copy()
            shuffled = weight[self.shuffle]
            whitening = self.rows.frame.whitening[1:, 1:]
            for index, point in enumerate(rotation.points):
                others = self.shuffle != own_row(rotation, index)
                kept = rows.compress(others, axis=1), shuffled[others]
                if found := search_octants(cone, *kept, point, whitening):
                    depths[index] = found[0] + shuffled[~others].sum()
                    normals[index] = found[1]
                    if progress:
                        progress(self.passes())
        if (left := depths < 0).any():
            search = _run(new_search(self.rotation(points[left]), weight), progress)
            depths[left] = search.depths
            normals[left] = search.normals
        return depths, normals

    @property
    def is_large_solid(self) -> bool:
        return self.rows.responses == 3 and self.rows.count > _MANY_ROWS

    def passes(self) -> int:
        """How many passes over the rows one point takes, at most."""
        return math.comb(self.rows.count, self.rows.responses - 2)

    def steps(self) -> float:
        """The usual work for one point. A step takes some nanoseconds."""
        count = self.rows.count
        return count * (math.sqrt(_MANY_ROWS * count) if self.is_large_solid else self.passes())


def _ratios(values: Sequence[Fraction]) -> tuple[np.ndarray, np.ndarray]:
    above = [value.numerator for value in values]
    below = [value.denominator for value in values]
    return np.array(above, object), np.array(below, object)


def _run(search: Search, progress: Progress | None = None) -> Search:
    """Advance to the end, and answer the kernel's questions about rows in an axis's span."""
    status = None
    point = -1
    known: dict[bytes, int] = {}
    while status != DONE:
        search.passes = 0
        status = advance(search)
        if progress:
            progress(search.passes)
        if status == TIED:
            if search.point != point:
                point = search.point
                known = {}
            members = np.flatnonzero(search.rotation.side == 0)
            members = members[members != search.rotation.own]
            if (name := members.tobytes()) not in known:
                known[name] = _depth_in_span(search, members)
            if search.planar + known[name] < search.best:
                search.best = search.planar + known[name]
                search.normals[point] = search.normal
    return search


def _depth_in_span(search: Search, members: np.ndarray) -> int:
    """The depth of the current point among the rows in the span of the current axis."""
    rotation = search.rotation
    exact = search.rotation.exact
    point = [search.point]
    kept = [column for column in range(len(rotation.columns)) if rotation.pivots >> column & 1]
    tables = exact.rows[members], exact.numerators[point], exact.denominators[point]
    within = new_rotation(
        new_exact(*(table[:, kept] for table in tables)),
        rotation.columns[:, members][kept],
        rotation.points[point][:, kept],
        rotation.spread[:, kept],
    )
    return int(_run(new_search(within, search.weight[members])).depths[0])


def least_weight_in_octant(vectors: np.ndarray, weight: Ints) -> int:
    """The least weight of the whole vectors v with m . v <= 0, over all m > 0 in space."""
    always = (vectors <= 0).all(axis=1)
    never = (vectors >= 0).all(axis=1)
    crossing = ~always & ~never
    # The axes are made too heavy to count, which keeps m positive.
    table = np.vstack([vectors[crossing], np.eye(3, dtype=int).astype(object)])
    heavy = np.append(weight[crossing], [weight[crossing].sum() + 1] * 3)
    floats = np.asarray(table / np.abs(table).max(axis=1, keepdims=True), float)
    origin = np.zeros((1, 3, 1), np.int64)
    exact = new_exact(to_digits(table), origin, origin + 1)
    rotation = new_rotation(exact, floats.T, np.zeros((1, 3)), np.eye(3))
    return int(weight[always].sum() + _run(new_search(rotation, heavy)).depths[0])
