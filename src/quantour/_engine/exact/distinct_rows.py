"""The data, prepared for the engine: distinct rows, in floats and in exact integers."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np

from ..jit.records import Floats, FloatTable, Ints
from ..jit.threads import BLOCK, RunAll, by_blocks, one_by_one, thread_map
from .cancelling import refine
from .floats import EPSILON, ExactColumn, log2, read_number
from .integer_columns import read_column
from .integers import Span, Vector, orthogonal_to, orthogonal_to_each
from .kernel_rows import new_table
from .measuring import measure, whiten
from .standardising import standardise
from .whitening import Frame


def _rough_order(column: Floats) -> tuple[Ints, Ints]:
    """An order that sorts by leading bits, and the places in it where those are shared.

    Sorting words that carry their own positions is several times as quick as `argsort`.
    """
    shift = len(column).bit_length()
    keys = (column + 0.0).view(np.int64)
    keys ^= keys >> 63 & (1 << 63) - 1  # As integers, negative floats run backwards.
    keys &= -1 << shift
    keys |= np.arange(len(keys))
    keys.sort()
    order = keys & (1 << shift) - 1
    keys >>= shift
    is_repeat = np.zeros(len(keys) + 1, bool)
    is_repeat[1:-1] = keys[1:] == keys[:-1]
    return order, (is_repeat[1:] | is_repeat[:-1]).nonzero()[0]


def _group_rows(values: FloatTable, weights: Floats) -> tuple[Ints, Ints]:
    """An order that sorts the rows, and where in it each distinct row starts and the last ends."""
    order, places = _rough_order(values[:, 0])
    if len(places) == 0:
        return order, np.arange(len(order) + 1)
    tied = order[places]
    ordered = values.take(tied, axis=0)
    among_tied = np.lexsort((weights[tied], *ordered.T[::-1]))
    order[places] = tied[among_tied]
    ordered = ordered.take(among_tied, axis=0)
    is_new = np.ones(len(order) + 1, bool)
    is_new[places[1:]] = (ordered[1:] != ordered[:-1]).any(axis=1)
    return order, is_new.nonzero()[0]


class Rows:
    """Distinct rows in a fixed order, so that no result depends on the order of the input.

    Parameters
    ----------
    values : (n, covariates + responses) finite floats
    weights : (n,) floats; rows of weight zero are left out
    regressors : the number of covariates plus one
    decimal : for each column, whether it may be read as decimals
    threads : how many may share this work, which changes nothing in it
    stretch : for each column, a factor on its scale, which changes the floats alone
    """

    def __init__(
        self,
        values: FloatTable,
        weights: Floats,
        regressors: int,
        decimal: Sequence[bool] | None = None,
        threads: int = 1,
        stretch: Floats | float = 1.0,
    ) -> None:
        self._threads = threads
        self._arguments = (values, weights, regressors, decimal)
        if weights.all():
            order, bounds = _group_rows(values, weights)
        else:
            used = weights.nonzero()[0]
            order, bounds = _group_rows(values[used], weights[used])
            order = used[order]
        self._groups = order, bounds
        self.count = len(bounds) - 1
        self.width = values.shape[1] + 1
        self.regressors = regressors
        self.responses = self.width - regressors
        #: For each distinct row, the first input row that equals it.
        self.source = order if self.count == len(order) else np.minimum.reduceat(order, bounds[:-1])
        self.table = table = new_table(self.count, self.width, regressors)
        log_weight = self._read_weights(weights, order, bounds)
        with thread_map(threads if self.count > BLOCK else 1) as run_all:
            distinct = self._fetch_values(run_all)
            decimal = decimal or [True] * (self.width - 1)
            misread = self._read_values(distinct, decimal, stretch, run_all)
            log_unit = np.array([0.0] + [log2(column.unit) for column in self.columns])
            whiten(table, log_unit, run_all)
            measure(table, refine(table, distinct, self.columns, misread), run_all)
        #: The weighted sum of the exact rows is 2**log_total times as long as `table.total`.
        self.log_total = math.log2(table.mass) + log_weight

    def __reduce__(self) -> tuple[Any, ...]:
        return Rows, self._arguments

    @property
    def values(self) -> FloatTable:
        """The distinct rows, without the intercept."""
        return self._fetch_values(one_by_one)

    @cached_property
    def position(self) -> np.ndarray:
        """For each input row, its distinct row, or -1 if its weight is zero."""
        order, bounds = self._groups
        position = np.full(len(self._arguments[0]), -1, np.int32)
        position[order] = np.arange(self.count).repeat(np.diff(bounds))
        return position

    @cached_property
    def frame(self) -> Frame:
        table = self.table
        columns = np.arange(self.width - 1)
        centre = self._arguments[0][self.source[table.centre_row[1:]], columns]
        whitening = table.whitening[:, : self.width].copy()
        return Frame(centre, table.scale[1:], whitening, table.base[1:] == 10)

    @cached_property
    def mean_length(self) -> float:
        """Turns a sum with scaled weights into a weighted mean over rows."""
        return self.table.mass / float(self.table.weight.sum())

    def _fetch_values(self, run_all: RunAll) -> FloatTable:
        given = np.ascontiguousarray(self._arguments[0], float)
        values = np.empty((self.count, self.width - 1))

        def fetch(first: int, end: int) -> None:  # In any other mode, `take` makes a second copy.
            given.take(self.source[first:end], 0, values[first:end], mode="clip")

        by_blocks(run_all, fetch, self.count)
        return values

    def _read_values(
        self, values: FloatTable, decimal: Sequence[bool], stretch: Floats | float, run_all: RunAll
    ) -> Floats:
        """Read and standardise the columns, and return bounds on their errors."""
        table = self.table

        def read(index: int) -> ExactColumn:
            room = table.mantissa[index + 1], table.exponent[index + 1]
            return read_column(values[:, index], decimal[index], room)

        self.columns: list[ExactColumn] = run_all(read, range(self.width - 1))
        self._bases = [column.base for column in self.columns]
        table.base = np.array([2, *self._bases])
        units = np.zeros(self.width)
        many_scales = []
        for index, column in enumerate(self.columns, 1):
            if column.base == 10 and float(column.unit) > 1e-200 and not column.exponent.any():
                units[index] = column.unit
            elif column.base == 10:
                many_scales.append(index)
        standardise(table, values, units, stretch, run_all)
        misread = np.zeros(self.width)
        for index in many_scales:  # Floats stand in for the decimals, unless that loses digits.
            offset = abs(values[table.centre_row[index], index - 1]) / table.scale[index]
            if offset < 100:
                misread[index] = 2 * EPSILON * offset
            else:
                self._standardise_exactly(index)
        return misread

    def _standardise_exactly(self, index: int) -> None:
        table = self.table
        column = self.columns[index - 1]
        centre = column.integer(table.centre_row[index])
        above, below = (column.unit / Fraction(table.scale[index])).as_integer_ratio()
        table.image[:, index] = (column.integers() - centre) * above / below

    def _read_weights(self, weights: Floats, order: Ints, bounds: Ints) -> float:
        """Merge the weights of equal rows; return log2 of their exact unit over their float one."""
        table = self.table
        # Rows without weights share one number, which it would be slow to sort.
        weights = weights[order] if weights.strides[0] else weights
        if (weights == weights[0]).all():
            unit = Fraction(1) if weights[0] == 1 else read_number(weights[0])
            parts = ExactColumn(bounds[1:] - bounds[:-1], np.zeros(self.count, np.int16), 10, unit)
            is_whole = True
        else:
            parts = read_column(weights)
            is_whole = not parts.exponent.any() and bool(parts.mantissa.sum(dtype=float) < 2**52)
            if is_whole:
                merged = np.add.reduceat(parts.mantissa, bounds[:-1])
                parts = parts._replace(mantissa=merged, exponent=parts.exponent[: self.count])
        #: Whether `table.weight` holds the weights exactly, as whole multiples of `weight_unit`.
        self.whole_weights = is_whole
        self.weight_unit = parts.unit
        table.part_mantissa = parts.mantissa
        table.part_exponent = parts.exponent[None]
        table.part_base = parts.base
        if is_whole:
            table.weight = parts.mantissa.astype(float)
            table.first_part = bounds if len(weights) == self.count else np.arange(self.count + 1)
            return 0.0
        largest = float(weights.max())
        table.weight = np.add.reduceat(weights / largest, bounds[:-1])
        table.first_part = bounds
        table.noise = (2 + int(np.diff(bounds).max())) * EPSILON
        return log2(Fraction(largest) / parts.unit)

    def exact_row(self, row: int) -> Vector:
        """A distinct row in its columns' integer units, after a 1 for the intercept."""
        mantissas = self.table.mantissa[1:, row].tolist()
        exponents = self.table.exponent[1:, row].tolist()
        return [1, *map(mul, mantissas, map(pow, self._bases, exponents))]

    def integer_plane(self, basis: Sequence[int]) -> Vector:
        """A vector orthogonal to the `exact_row` of each basis row."""
        return orthogonal_to([self.exact_row(row) for row in basis])

    def exact_plane(self, basis: Sequence[int], axis: int = 0) -> Vector:
        """Integers t with t . (1, z) = 0 at the basis rows z, in the user's units.

        If `axis` is not zero, entry `abs(axis)` has its sign.
        """
        plane = self.integer_plane(basis)
        sign = 1 if (plane[abs(axis)] > 0) == (axis > 0) else -1
        return [sign * value * factor for value, factor in zip(plane, self.per_unit, strict=True)]

    def exact_planes(self, bases: np.ndarray) -> np.ndarray:
        """`exact_plane` for each row of `bases`, of either sign, as a table of Python integers."""
        used, places = np.unique(bases, return_inverse=True)
        columns = [
            column._replace(mantissa=column.mantissa[used], exponent=column.exponent[used])
            for column in self.columns
        ]
        points = np.column_stack([column.integers() for column in columns])
        points = points[places.reshape(bases.shape)]
        normals = orthogonal_to_each(points[:, 1:] - points[:, :1])
        constants = -(normals * points[:, 0]).sum(axis=1)
        return np.asarray(np.column_stack([constants, normals]) * np.array(self.per_unit, object))

    @cached_property
    def per_unit(self) -> Vector:
        """Integers in proportion to the reciprocals of the columns' units."""
        units = [column.unit.as_integer_ratio() for column in self.columns]
        common = math.lcm(*(above for above, _ in units))
        return [common] + [common // above * below for above, below in units]

    @property
    def is_well_spread(self) -> bool:
        """Whether floats alone show that no column is, even nearly, a linear function of others."""
        return self.table.spread > 1e-8

    @cached_property
    def spanning_columns(self) -> list[int]:
        """Columns of `values` that are coordinates of the rows' affine hull, found exactly."""
        if self.is_well_spread:
            return list(range(self.width - 1))
        span = Span(self.width, map(self.exact_row, range(self.count)))
        return sorted(pivot - 1 for pivot in span.pivots if pivot)

    def scaled_for_sums(self) -> "Rows":
        """The same rows, scaled by their mean deviation where far values dominate it.

        A sum over all rows then keeps enough digits to tell the near ones apart. Stretched by
        more than half a float's digits, they would lose more than that gains.
        """
        spread = np.abs(self.frame.standardise(self.values)[:, 1:]).mean(axis=0)
        if spread.max() < 10:
            return self
        stretch = np.where(spread < 10, 1.0, np.minimum(30 * spread, 1e8))
        return Rows(*self._arguments, self._threads, stretch)

    @cached_property
    def every_eighth(self) -> "Rows":
        """Rows 0, 8, 16 and so on, whose solution is a good place to start from."""
        values = self._arguments[0].take(self.source[::8], axis=0)
        weights = np.maximum(self.table.weight[::8], 1e-100)
        return Rows(values, weights, self.regressors, self.frame.decimal.tolist(), self._threads)
