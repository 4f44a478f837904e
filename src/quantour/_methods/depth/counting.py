"""Drive the depth kernels: exact and float coordinates in, weights of halfspaces out."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..._arrays import Array
from ..._engine.numbers import Column, read_number
from ..._engine.records import Ints
from ..._engine.rows import Rows
from ..._engine.threads import Progress
from .digits import new_exact, to_digits
from .lightest import DONE, TIED, Search, advance, new_search
from .pencil import Pencil, new_pencil

MOST_DIMENSIONS = 5


def integers_of(column: Column) -> np.ndarray:
    """A column's values in its own unit, as Python integers."""
    whole = column.mantissa.astype(object)
    return whole * column.base ** column.exponent.astype(object) if column.exponent.any() else whole


class Counter:
    """Rows that span two to five dimensions, ready for exact counts."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        whole = np.column_stack([integers_of(column) for column in rows.columns])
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

    def pencil(self, points: np.ndarray | None = None) -> Pencil:
        """The rows as seen from a table of fractions, or else from each of themselves."""
        if points is None:
            standard = self._standard
            exact = new_exact(self._digits, self._digits, np.ones((*standard.shape, 1), np.int64))
        else:
            above, below = (part.reshape(points.shape) for part in _ratios(points.ravel().tolist()))
            unit_above, unit_below = _ratios(self._units)
            above, below = above * unit_below, below * unit_above
            common = np.gcd(above, below)
            above, below = above // common, below // common
            exact = new_exact(self._digits, to_digits(above), to_digits(below))
            standard = self._standardise(above, below)
        return new_pencil(exact, self._standard.T, standard, self._spread)

    def count(self, points: np.ndarray, weight: Ints, progress: Progress | None = None) -> Search:
        """Find the lightest halfspace through each point of a table of fractions."""
        return _run(new_search(self.pencil(points), weight), progress)

    def hinges(self) -> int:
        """How many passes over the rows one point takes."""
        return math.comb(self.rows.count, self.rows.responses - 2)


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
