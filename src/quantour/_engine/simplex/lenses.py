"""Changes of coordinates that spread out rows which the screen cannot tell apart.

Rows that are far out in one column, as with 9999 for a missing value, have nearly the same image.
They hold the hyperplane close to it for thousands of steps, and all of them stay near. A lens is
an upper triangular matrix F of length 1. It shows an image z as z F and a hyperplane p as F⁻¹ p,
both scaled to length 1, so every row keeps its side. Lens 0 is the identity.
"""

import math

import numpy as np

from ..exact.floats import EPSILON
from ..exact.measuring import take_tyler_step, transform
from ..exact.state import State
from ..jit.compiling import inline, step
from ..jit.records import FloatCube, Floats, FloatTable, Indices, Record, SingleTable
from ..jit.row_arithmetic import add_multiple, dot, padded, set_multiple, set_quotient

MOST_LENSES = 4
TRIAL = MOST_LENSES  # The number of a spare one, which is fitted before it is taken into use.
_SAMPLE = 48  # Rows to which a lens is fitted.
_ROUNDS = 18  # Each shrinks a crowd's direction about threefold.


class Lenses(Record):
    matrices: FloatCube
    shortest: Floats  # The least length of z F among the rows that each has shown.
    moments: FloatTable
    image: FloatTable  # The row last shown,
    plane: FloatTable  # and the hyperplane.


def new_lenses(width: int) -> Lenses:
    size = padded(width)
    identity = np.diag(np.arange(size) < width).astype(float)
    return Lenses(
        matrices=np.tile(identity, (TRIAL + 1, 1, 1)),
        shortest=np.ones(MOST_LENSES),
        moments=np.zeros((width, size)),
        image=np.zeros((1, size)),
        plane=np.zeros((1, size)),
    )


@inline
def _normalise(vector: FloatTable) -> float:
    length = math.sqrt(dot(vector, 0, vector, 0))
    set_quotient(vector, 0, length, vector, 0)
    return length


@step
def copy_lens(lenses: Lenses, target: int, source: int) -> None:
    for slot in range(lenses.matrices.shape[1]):
        set_multiple(lenses.matrices[target], slot, 1.0, lenses.matrices[source], slot)


@step
def _multiply(state: State, lenses: Lenses, lens: int, row: int) -> float:
    """Show a row in `lenses.image`, and return the length of z F."""
    transform(state.table, row, lenses.matrices[lens], lenses.image, 0)
    return _normalise(lenses.image)


@step
def _divide(state: State, lenses: Lenses, lens: int) -> float:
    """Show `state.plane` in `lenses.plane`, and return the length of F⁻¹ p."""
    width = state.table.width
    matrix, plane = lenses.matrices[lens], lenses.plane
    for slot in range(width - 1, -1, -1):
        value = state.plane[0, slot]
        for column in range(slot + 1, width):
            value -= matrix[slot, column] * plane[0, column]
        plane[0, slot] = value / matrix[slot, slot]
    return _normalise(plane)


@step
def fit_trial(state: State, lenses: Lenses, start: int, rows: Indices, count: int) -> bool:
    """Bend a copy of a lens until half of a crowd is far from the hyperplane; say if that works."""
    width = state.table.width
    trial, moments, image = lenses.matrices[TRIAL], lenses.moments, lenses.image
    copy_lens(lenses, TRIAL, start)
    for _ in range(_ROUNDS):
        _divide(state, lenses, TRIAL)
        for slot in range(width):
            set_multiple(moments, slot, 0.0, trial, slot)
        far = 0
        for draw in range(_SAMPLE):
            _multiply(state, lenses, TRIAL, rows[count * draw // _SAMPLE])
            far += dot(image, 0, lenses.plane, 0) ** 2 * width > 0.05
            for slot in range(width):
                add_multiple(moments, slot, image[0, slot] / _SAMPLE, image, 0)
        state.work += 2 * _SAMPLE * width
        if 2 * far >= _SAMPLE:
            return True
        length = math.sqrt(take_tyler_step(trial, moments, width, 0.1))
        for slot in range(width):
            set_quotient(trial, slot, length, trial, slot)
    return False


@step
def show_rows(
    state: State, lenses: Lenses, lens: int, rows: Indices, count: int, images: SingleTable
) -> float:
    """Write `rows[:count]` as a lens shows them, and return the least length of z F."""
    width = state.table.width
    shortest = math.inf
    for position in range(count):
        shortest = min(shortest, _multiply(state, lenses, lens, rows[position]))
        for column in range(width):
            images[position, column] = lenses.image[0, column]
    state.work += count * width
    return shortest


@inline
def show_plane(state: State, lenses: Lenses, lens: int) -> float:
    """Put `state.plane` in `lenses.plane` as a lens shows it, and bound the error of a height."""
    if lens == 0:
        set_multiple(lenses.plane, 0, 1.0, state.plane, 0)
        return state.plane_error
    width = state.table.width
    length = _divide(state, lenses, lens)
    # Back-substitution and z F are each exact for a matrix within `width` roundings of F.
    error = 1.01 * (state.plane_error + 2 * state.noise) / length + 4 * (width + 2) * EPSILON
    return float(error / lenses.shortest[lens])
