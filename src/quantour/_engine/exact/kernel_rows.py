"""The rows as the kernels see them. `standardising` and then `measuring` fill them in."""

import numpy as np

from ..jit.compiling import inline
from ..jit.records import Floats, FloatTable, Ints, IntTable, Record, ShortTable
from ..jit.row_arithmetic import add_multiple, padded, set_multiple, set_on_grid

# Adding and subtracting this rounds a term to a grid on which all sums of terms are exact.
GRID = 6.0


class ImageTable(Record):
    """The rows z = (1, covariates, responses), each scaled to length 1 after whitening."""

    count: int
    width: int
    regressors: int  # The intercept and the covariates.
    image: FloatTable  # This and the other tables are padded to a multiple of four columns.
    scale: Floats
    whitening: FloatTable
    axes: FloatTable  # The images of the coordinate axes,
    axes_inverse: FloatTable  # and their inverse,
    axes_error: Floats  # with a bound on the error of each of its columns.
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


def new_table(count: int, width: int, regressors: int) -> ImageTable:
    """Room for all but the weights and the columns' bases."""
    wide = padded(width)
    return ImageTable(
        count=count,
        width=width,
        regressors=regressors,
        image=np.zeros((count, wide)),
        scale=np.empty(width),
        whitening=np.zeros((wide, wide))[:width],
        axes=np.zeros((width, wide)),
        axes_inverse=np.zeros((width, wide)),
        axes_error=np.empty(width),
        scaled_weight=np.empty(count),
        total=np.zeros(wide),
        log_length=np.empty(count),
        log_axes=np.empty(width),
        mantissa=np.zeros((width, count), np.int64),
        exponent=np.zeros((width, count), np.int16),
        centre_row=np.zeros(width, np.int64),
    )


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
