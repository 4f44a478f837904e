"""The data as the kernels see them: distinct rows, in floats and in exact integers."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .frame import Frame, centre_rows, lengths, typical_size, unit_images, whiten
from .integers import Span, Vector, orthogonal_to
from .numbers import EPSILON, Column, as_integers, log2, read_column
from .records import Floats, FloatTable, Ints, IntTable, Record, ShortTable
from .vectors import padded

# Adding and subtracting this rounds a term to a grid on which all sums of terms are exact.
GRID = 6.0


class Table(Record):
    """The rows z = (1, covariates, responses), each scaled to length 1 after whitening."""

    count: int
    width: int
    regressors: int  # The intercept and the covariates.
    image: FloatTable  # Padded with zero columns to a multiple of four.
    axes: FloatTable  # The images of the coordinate axes,
    axes_inverse: FloatTable  # and their inverse.
    load: Floats  # Weight times length, scaled to sum to 1.
    weight: Floats
    total: Floats  # The sum of load times image.
    noise: float  # Bounds the error of an image, and of any sum of loads times images.
    # An exact row, centred, is 2**log_length times as long as its image, and the determinant
    # of exact rows is at most 2**log_volume times the product of those lengths.
    log_length: Floats
    log_volume: float
    mantissa: IntTable  # By column, then row.
    exponent: ShortTable
    base: Ints
    centre_row: Ints
    # The exact weight of row i is the sum of the parts from first_part[i] to first_part[i + 1].
    first_part: Ints
    part_mantissa: Ints
    part_exponent: ShortTable
    part_base: int


def _pad(table: FloatTable) -> FloatTable:
    if table.shape[1] % 4 == 0:
        return table
    wide = np.zeros((len(table), padded(table.shape[1])))
    wide[:, : table.shape[1]] = table
    return wide


def _sort_rows(values: FloatTable, weights: Floats) -> NDArray[np.intp]:
    order = np.argsort(values[:, 0])
    first = values[order, 0]
    if (first[1:] > first[:-1]).all():
        return order
    return np.lexsort((weights, *values.T[::-1]))


def _deviations(column: Column, floats: Floats, centre: int) -> tuple[Floats, float, bool]:
    """A column less its centre, a scale, and whether the floats' own rounding remains in it."""
    unit = float(column.unit)
    if column.base == 10 and unit > 1e-200 and not column.exponent.any():
        deviation = (column.mantissa - column.mantissa[centre]) * unit
        return deviation, typical_size(deviation), False
    deviation = floats - floats[centre]
    scale = typical_size(deviation)
    if column.base == 2 or abs(floats[centre]) < 100 * scale:
        return deviation, scale, column.base == 10
    middle, (above, below) = column.integer(centre), column.unit.as_integer_ratio()
    exact = [(column.integer(row) - middle) * above / below for row in range(len(floats))]
    return np.array(exact), scale, False


class Rows:
    """Distinct rows in a fixed order, so that no result depends on the order of the input.

    Parameters
    ----------
    values : (n, covariates + responses) finite floats
    weights : (n,) floats; rows of weight zero are left out
    regressors : the number of covariates plus one
    decimal : for each column, whether it may be read as decimals
    """

    def __init__(
        self,
        values: FloatTable,
        weights: Floats,
        regressors: int,
        decimal: Sequence[bool] | None = None,
    ) -> None:
        self._arguments = (values, weights, regressors, decimal)
        used = np.flatnonzero(weights > 0)
        kept = (values, weights) if len(used) == len(values) else (values[used], weights[used])
        order = used[_sort_rows(*kept)]
        ordered = values[order]
        is_new = np.ones(len(order), bool)
        is_new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
        starts = np.flatnonzero(is_new)
        self.count, self.width, self.regressors = len(starts), values.shape[1] + 1, regressors
        self.responses = self.width - regressors
        #: For each distinct row, an input row that equals it.
        self.source = np.minimum.reduceat(order, starts)
        #: For each input row, its distinct row, or -1 if its weight is zero.
        self.position = np.full(len(values), -1, np.int32)
        self.position[order] = np.cumsum(is_new) - 1
        self.table = Table(count=self.count, width=self.width, regressors=regressors)
        distinct = ordered if len(starts) == len(order) else ordered[starts]
        standard, misread = self._read_values(distinct, decimal)
        weight_error = self._read_weights(weights[order], starts)
        self._measure(standard, misread, weight_error)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rows, self._arguments

    @property
    def values(self) -> FloatTable:
        """The distinct rows, without the intercept."""
        return self._arguments[0][self.source]

    def _read_values(
        self, values: FloatTable, decimal: Sequence[bool] | None
    ) -> tuple[FloatTable, Floats]:
        table, centres = self.table, centre_rows(values)
        table.mantissa = np.zeros((self.width, self.count), np.int64)
        table.exponent = np.zeros((self.width, self.count), np.int16)
        standard = np.ones((self.count, self.width))
        scale, inexact = np.empty(self.width - 1), np.zeros(self.width - 1, bool)
        self.columns: list[Column] = []
        for index, centre in enumerate(centres):
            floats = np.ascontiguousarray(values[:, index])
            column = read_column(floats, decimal is None or decimal[index])
            deviation, scale[index], inexact[index] = _deviations(column, floats, centre)
            standard[:, index + 1] = deviation / scale[index]
            mantissa, exponent = table.mantissa[index + 1], table.exponent[index + 1]
            mantissa[:], exponent[:] = column.mantissa, column.exponent
            self.columns.append(Column(mantissa, exponent, column.base, column.unit))
        table.base = np.array([2] + [column.base for column in self.columns])
        table.centre_row = np.append(0, centres)
        middle = values[centres, np.arange(len(centres))] + 0.0
        self.frame = Frame(middle, scale, whiten(standard), table.base[1:] == 10)
        return standard, self.frame.reading_error(inexact)

    def _read_weights(self, weights: Floats, starts: NDArray[np.intp]) -> float:
        """Merge the weights of equal rows, and return the relative error of the float sums."""
        table = self.table
        if (weights == weights[0]).all():
            first = read_column(weights[:1])
            ones, zeros = np.ones(len(weights), np.int64), np.zeros(len(weights), np.int16)
            parts = Column(ones, zeros, 10, first.unit * first.integer(0))
        else:
            parts = read_column(weights)
        #: Whether `table.weight` holds the weights exactly, as whole multiples of `weight_unit`.
        self.whole_weights = not parts.exponent.any() and parts.mantissa.sum(dtype=float) < 2**52
        self.weight_unit = parts.unit
        if self.whole_weights:
            merged = np.add.reduceat(parts.mantissa, starts)
            parts = parts._replace(mantissa=merged, exponent=parts.exponent[: self.count])
            table.weight, table.first_part = merged.astype(float), np.arange(self.count + 1)
            self._log_weight, error = 0.0, 0.0
        else:
            largest = float(weights.max())
            table.weight = np.add.reduceat(weights / largest, starts)
            table.first_part = np.append(starts, len(weights))
            self._log_weight = log2(Fraction(largest) / parts.unit)
            error = (2 + int(np.diff(table.first_part).max())) * EPSILON
        table.part_mantissa, table.part_exponent = parts.mantissa, parts.exponent[None]
        table.part_base = parts.base
        return error

    def _measure(self, standard: FloatTable, misread: Floats, weight_error: float) -> None:
        table, whitening = self.table, self.frame.whitening
        image, length, error = unit_images(standard, whitening, misread)
        load = table.weight * length
        mass = float(load.sum())
        load /= mass
        total = np.empty(self.width)
        for column in range(self.width):
            terms = load * image[:, column]
            coarse = (terms + GRID) - GRID
            total[column] = coarse.sum() + (terms - coarse).sum()
        gain = lengths(whitening)
        axes = whitening / gain[:, None]
        table.image, table.axes, table.total = _pad(image), _pad(axes), _pad(total[None])[0]
        table.axes_inverse = np.asarray(np.linalg.inv(axes), float)
        table.load, table.log_length = load, np.log2(length)
        table.noise = 2 * (float(error.max()) + weight_error) + 12 * EPSILON
        #: The logarithm of each column's scale, counted in the column's exact unit.
        self.log_scale = np.array(
            [0.0]
            + [
                math.log2(scale) - log2(column.unit)
                for scale, column in zip(self.frame.scale.tolist(), self.columns, strict=True)
            ]
        )
        self.log_axes = np.log2(gain) - self.log_scale
        self.log_total = math.log2(mass) + self._log_weight
        table.log_volume = float((self.log_scale - np.log2(whitening.diagonal())).sum())
        #: Turns a sum over loads into a weighted mean over rows.
        self.mean_length = mass / float(table.weight.sum())

    def exact_row(self, row: int) -> Vector:
        """A distinct row in its columns' integer units, after a 1 for the intercept."""
        return [1] + [column.integer(row) for column in self.columns]

    def integer_plane(self, basis: Sequence[int]) -> Vector:
        """A vector orthogonal to the `exact_row` of each basis row."""
        return orthogonal_to([self.exact_row(row) for row in basis])

    def exact_plane(self, basis: Sequence[int], axis: int = 0) -> Vector:
        """Integers t with t . (1, z) = 0 at the basis rows z, in the user's units.

        If `axis` is not zero, entry `abs(axis)` has its sign.
        """
        plane = self.integer_plane(basis)
        sign = 1 if (plane[abs(axis)] > 0) == (axis > 0) else -1
        return [sign * value * factor for value, factor in zip(plane, self._per_unit, strict=True)]

    @cached_property
    def _per_unit(self) -> Vector:
        return as_integers([1] + [1 / column.unit for column in self.columns])

    @cached_property
    def spread(self) -> float:
        """The least eigenvalue of the images' second moments; near zero if the rows are flat."""
        image = self.table.image[:, : self.width]
        return float(np.linalg.eigvalsh(image.T @ image)[0]) / self.count

    @cached_property
    def spanning_columns(self) -> list[int]:
        """Columns of `values` that are coordinates of the rows' affine hull, found exactly."""
        if self.spread > 1e-6 + 4 * self.table.noise:
            return list(range(self.width - 1))
        span = Span(self.width, map(self.exact_row, range(self.count)))
        return sorted(pivot - 1 for pivot in span.pivots if pivot)

    @cached_property
    def every_eighth(self) -> "Rows":
        """Rows 0, 8, 16 and so on, whose solution is a good place to start from."""
        values = self._arguments[0][self.source[::8]]
        weights = np.maximum(self.table.weight[::8], 1e-100)
        return Rows(values, weights, self.regressors, self.frame.decimal.tolist())
