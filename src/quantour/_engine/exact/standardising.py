"""Centre each column near its median, and scale it by a size that outliers do not inflate."""

from functools import partial, reduce

import numpy as np

from ..jit.compiling import kernel
from ..jit.records import Floats, FloatTable, IntTable
from ..jit.threads import RunAll, by_blocks
from .kernel_rows import ImageTable


@kernel
def _centre(
    table: ImageTable, values: FloatTable, units: Floats, largest: Floats, first: int, end: int
) -> None:
    image, centres = table.image, table.centre_row
    for row in range(first, end):
        for column in range(1, table.width):
            image[row, column] = values[row, column - 1] - values[centres[column], column - 1]
            if units[column]:
                whole = table.mantissa[column, row] - table.mantissa[column, centres[column]]
                image[row, column] = whole * units[column]
            if abs(image[row, column]) > largest[column]:
                largest[column] = abs(image[row, column])


@kernel
def _choose_scales(table: ImageTable, values: FloatTable, ranked: IntTable) -> None:
    """`table.scale` starts as the largest deviations."""
    image, scale, centres = table.image, table.scale, table.centre_row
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


@kernel
def _divide(table: ImageTable, first: int, end: int) -> None:
    for row in range(first, end):
        table.image[row, 0] = 1.0
        for column in range(1, table.width):
            table.image[row, column] /= table.scale[column]


def standardise(
    table: ImageTable, values: FloatTable, units: Floats, stretch: Floats | float, run_all: RunAll
) -> None:
    """Where a column has a unit, its values are that times mantissas, which subtract exactly."""
    stride = table.count // 1024 + 1
    ranked = stride * values[::stride].argsort(axis=0)
    table.centre_row[1:] = ranked[len(ranked) // 2]

    def centre(first: int, end: int) -> Floats:
        largest = np.zeros(table.width)
        _centre(table, values, units, largest, first, end)
        return largest

    table.scale[:] = reduce(np.maximum, by_blocks(run_all, centre, table.count))
    _choose_scales(table, values, ranked)
    table.scale[1:] *= stretch
    by_blocks(run_all, partial(_divide, table), table.count)
