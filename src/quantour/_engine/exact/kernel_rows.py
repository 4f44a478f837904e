"""The rows as the kernels see them, and the kernels that whiten and measure them."""

import math

import numpy as np

from ..jit.compiling import inline, kernel, step
from ..jit.lanes import add_multiples, gather, lanes_of, squared_lengths, where_above
from ..jit.records import Floats, FloatTable, Ints, IntTable, Record, ShortTable
from ..jit.row_arithmetic import add_multiple, dot, padded, set_multiple, set_on_grid, set_quotient
from .floats import EPSILON

# Adding and subtracting this rounds a term to a grid on which all sums of terms are exact.
GRID = 6.0
_LANES = np.arange(4.0)


class Table(Record):
    """The rows z = (1, covariates, responses), each scaled to length 1 after whitening."""

    count: int
    width: int
    regressors: int  # The intercept and the covariates.
    image: FloatTable  # This and the other tables are padded to a multiple of four columns.
    scale: Floats
    whitening: FloatTable
    axes: FloatTable  # The images of the coordinate axes,
    axes_inverse: FloatTable  # and their inverse.
    spread: float  # At most the least eigenvalue of the rows' moments before whitening.
    weight: Floats
    scaled_weight: Floats  # Weight times length, scaled to sum to 1.
    mass: float  # That sum before scaling.
    total: Floats  # The sum of the images, with scaled weights.
    noise: float  # Bounds the error of an image, and of any such sum of images.
    # An exact row, centred, is 2**log_length times as long as its image, and the determinant
    # of exact rows is at most 2**log_volume times the product of those lengths.
    log_length: Floats
    log_axes: Floats
    log_longest: float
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


def new_table(count: int, width: int, regressors: int) -> Table:
    """Room for all but the weights and the columns' bases."""
    wide = padded(width)
    return Table(
        count=count,
        width=width,
        regressors=regressors,
        image=np.zeros((count, wide)),
        scale=np.empty(width),
        whitening=np.zeros((wide, wide))[:width],
        axes=np.zeros((width, wide)),
        axes_inverse=np.zeros((width, wide)),
        scaled_weight=np.empty(count),
        total=np.zeros(wide),
        log_length=np.empty(count),
        log_axes=np.empty(width),
        mantissa=np.zeros((width, count), np.int64),
        exponent=np.zeros((width, count), np.int16),
        centre_row=np.zeros(width, np.int64),
    )


@kernel
def standardise(table: Table, values: FloatTable, ranked: IntTable, units: Floats) -> None:
    """Centre each column near its median, and scale it by a size that outliers do not inflate.

    `ranked` sorts some of the rows by each column. Where a column has a unit, its values are
    that times their mantissas, whose differences are exact.
    """
    image, scale, centres = table.image, table.scale, table.centre_row
    for column in range(1, table.width):
        centres[column] = ranked[len(ranked) // 2, column - 1]
        scale[column] = 0.0  # For now, the largest deviation.
    for row in range(table.count):
        for column in range(1, table.width):
            image[row, column] = values[row, column - 1] - values[centres[column], column - 1]
            if units[column]:
                whole = table.mantissa[column, row] - table.mantissa[column, centres[column]]
                image[row, column] = whole * units[column]
            scale[column] = max(scale[column], abs(image[row, column]))
    for column in range(1, table.width):
        # The 80% point of the deviations, leaving out ties to rounding, as in a spline's zeros.
        untied = 0
        for place in range(len(ranked)):
            deviation = abs(image[ranked[place, column - 1], column])
            untied += deviation > 2.0**-44 * abs(values[centres[column], column - 1])
        low, high = 0, len(ranked) - 1
        size = 0.0
        for _ in range((untied + 4) // 5 + (untied > 2)):
            left = -image[ranked[low, column - 1], column]
            right = image[ranked[high, column - 1], column]
            size = max(left, right)
            low += left > right
            high -= left <= right
        largest = scale[column]
        floor = max(largest * 1e-100, 1e-150)  # This keeps every square in range.
        scale[column] = max(size if size else largest, floor) if largest else 1.0
    scale[0] = 1.0
    for row in range(table.count):
        image[row, 0] = 1.0
        for column in range(1, table.width):
            image[row, column] /= scale[column]


@inline
def _transform(table: Table, row: int, work: FloatTable, place: int) -> None:
    """Put a row times the whitening in a row of `work`."""
    set_multiple(work, place, 0.0, table.image, row)
    for first in range(0, table.width, 4):  # The whitening is triangular, and padded with zeros.
        entries = gather(table.image[row], (first, first + 1, first + 2, first + 3))
        add_multiples(work, place, entries, table.whitening, first, first)


@inline
def _column_places(table: FloatTable, first: int, column: int) -> tuple[int, int, int, int]:
    """Where a column's entries in four rows are, counting from the start of the table."""
    size = table.shape[1]
    place = first * size + column
    return place, place + size, place + 2 * size, place + 3 * size


@step
def _whiten_further(table: Table, work: FloatTable, ridge: float, is_first: bool) -> float:
    """One of Tyler's steps, which spreads the rows' directions more evenly.

    The ridge bounds the condition number when the rows are flat. Returns the sum of squares
    of the new whitening.
    """
    width = table.width
    whitening = table.whitening
    # M = ridge I + mean of z z' / ‖z‖², for the rows z as whitened so far.
    for slot in range(width):
        for column in range(width):
            work[slot, column] = ridge * (slot == column)
    four = width, width + 1, width + 2, width + 3
    for first in range(0, table.count, 4):
        for lane in range(4):
            row = min(first + lane, table.count - 1)
            if is_first:  # The whitening is still the identity.
                set_multiple(work, width + lane, 1.0, table.image, row)
            else:
                _transform(table, row, work, width + lane)
        shares = lanes_of(1 / table.count) / squared_lengths(work, four)
        shares = where_above(gather(_LANES, (0, 1, 2, 3)), table.count - 1 - first, 0.0, shares)
        for slot in range(width):  # Just the upper triangle.
            factors = gather(work[0], _column_places(work, width, slot)) * shares
            add_multiples(work, slot, factors, work, width, slot)
    # W ← W R⁻¹ with M = R'R: Cholesky's elimination, mirrored on the whitening's columns.
    squares = 0.0
    for slot in range(width):
        pivot = math.sqrt(max(work[slot, slot], ridge))
        for other in range(slot + 1, width):
            factor = work[slot, other] / (pivot * pivot)
            add_multiple(work, other, -factor, work, slot)
            for row in range(slot + 1):
                whitening[row, other] -= factor * whitening[row, slot]
        for row in range(slot + 1):
            whitening[row, slot] /= pivot
            squares += whitening[row, slot] * whitening[row, slot]
    first = whitening[0, 0]
    for slot in range(width):
        for column in range(width):
            whitening[slot, column] /= first
    return squares


@step
def _measure_axes(table: Table, gain: Floats, log_unit: Floats) -> None:
    """Fill in the axes' images, and put in `gain` how much the whitening stretches each."""
    whitening = table.whitening
    axes = table.axes
    inverse = table.axes_inverse
    for axis in range(table.width - 1, -1, -1):
        gain[axis] = math.sqrt(dot(whitening, axis, whitening, axis))
        add_multiple(axes, axis, 1 / gain[axis], whitening, axis)
        inverse[axis, axis] = 1 / axes[axis, axis]  # Back-substitution, as `axes` is triangular.
        for other in range(axis + 1, table.width):
            add_multiple(inverse, axis, -axes[axis, other] / axes[axis, axis], inverse, other)
        log_scale = math.log2(table.scale[axis]) - log_unit[axis]
        table.log_axes[axis] = math.log2(gain[axis]) - log_scale
        table.log_longest = max(table.log_longest, table.log_axes[axis])
        table.log_volume += log_scale - math.log2(whitening[axis, axis])


@inline
def add_on_grid(sums: FloatTable, factor: float, image: FloatTable, row: int) -> None:
    """Add a multiple of a row to a sum, whose exact part is `sums[0]` and small rest `sums[1]`.

    The next two rows are room to work in.
    """
    set_multiple(sums, 2, factor, image, row)
    set_on_grid(sums, 3, GRID, sums, 2)
    add_multiple(sums, 2, -1.0, sums, 3)
    add_multiple(sums, 0, 1.0, sums, 3)
    add_multiple(sums, 1, 1.0, sums, 2)


@step
def _sum_images(table: Table, work: FloatTable) -> None:
    """Scale the weights to sum to 1, and fill in `table.total`."""
    for column in range(table.width):
        work[0, column] = work[1, column] = 0.0
    for row in range(table.count):
        table.scaled_weight[row] /= table.mass
        add_on_grid(work, table.scaled_weight[row], table.image, row)
    for column in range(table.width):
        table.total[column] = work[0, column] + work[1, column]


@kernel
def measure(table: Table, work: FloatTable, log_unit: Floats, misread: Floats) -> None:
    """Turn standardised rows into images, and fill in the rest of the table.

    `misread` bounds each column's error so far, and `table.noise` that of the weights. `work`
    has four rows more than the table has columns.
    """
    width = table.width
    image = table.image
    for column in range(width):
        table.whitening[column, column] = 1.0
    # The least eigenvalue of M is at least 1 / trace(M⁻¹).
    table.spread = 1 / _whiten_further(table, work, 1e-12, True)
    _whiten_further(table, work, 1e-3, False)
    gain = work[0]
    _measure_axes(table, gain, log_unit)
    # An image's error is `gain` times those of its entries: rounding, and misreading.
    misreading = 0.0
    for column in range(width):
        misreading += misread[column] * gain[column]
    worst = mass = 0.0
    longest = table.log_longest
    for row in range(table.count):
        _transform(table, row, work, width)
        length = math.sqrt(dot(work, width, work, width))
        size = 0.0
        for column in range(width):
            size += abs(image[row, column]) * gain[column]
        worst = max(worst, ((width + 6) * EPSILON * size + misreading) / length)
        set_quotient(image, row, length, work, width)
        table.scaled_weight[row] = table.weight[row] * length
        mass += table.scaled_weight[row]
        table.log_length[row] = math.log2(length)
        longest = max(longest, table.log_length[row])
    table.mass, table.log_longest = mass, longest
    table.noise = 2 * (worst + table.noise) + 12 * EPSILON
    _sum_images(table, work)
