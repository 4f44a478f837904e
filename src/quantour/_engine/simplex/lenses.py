"""Changes of coordinates that spread out rows which the screen cannot tell apart.

Rows that are far out in one column, as with 9999 for a missing value, have nearly the same image.
They hold the hyperplane close to it for thousands of steps, and all of them stay near. A lens is
an upper triangular matrix F of length 1. It shows an image z as z F and a hyperplane p as F⁻¹ p,
both scaled to length 1, so every row keeps its side. Lens 0 is the identity.
"""

import math

import numpy as np

from ..exact.floats import EPSILON
from ..exact.measuring import take_tyler_step
from ..exact.state import State
from ..jit.compiling import inline, step
from ..jit.records import Floats, FloatTable, Indices, Record, SingleTable
from ..jit.row_arithmetic import add_multiple, dot, padded, set_multiple, set_quotient

MOST_LENSES = 4
_SAMPLE = 48  # Rows to which a lens is fitted.
_ROUNDS = 18  # Each shrinks a crowd's direction about threefold.


class Lenses(Record):
    matrices: FloatTable  # One below the other.
    shortest: Floats  # The least length of z F among the rows that each has shown.
    trial: FloatTable
    moments: FloatTable
    image: FloatTable  # The row last shown,
    plane: FloatTable  # and the hyperplane.


def new_lenses(width: int) -> Lenses:
    shape = width, padded(width)
    return Lenses(
        matrices=np.tile(np.eye(*shape), (MOST_LENSES, 1)),
        shortest=np.ones(MOST_LENSES),
        trial=np.zeros(shape),
        moments=np.zeros(shape),
        image=np.zeros((1, padded(width))),
        plane=np.zeros((1, padded(width))),
    )


@inline
def _normalise(vector: FloatTable) -> float:
    length = math.sqrt(dot(vector, 0, vector, 0))
    set_quotient(vector, 0, length, vector, 0)
    return length


@step
def _multiply(state: State, row: int, matrices: FloatTable, first: int, to: FloatTable) -> float:
    """Show a row through the matrix that starts at `first`, and return the length of z F."""
    image = state.table.image
    set_multiple(to, 0, image[row, 0], matrices, first)
    for column in range(1, state.table.width):
        add_multiple(to, 0, image[row, column], matrices, first + column)
    return _normalise(to)


@step
def _divide(state: State, matrices: FloatTable, first: int, to: FloatTable) -> float:
    """Show `state.plane` in the same way, and return the length of F⁻¹ p."""
    width = state.table.width
    for slot in range(width - 1, -1, -1):
        value = state.plane[0, slot]
        for column in range(slot + 1, width):
            value -= matrices[first + slot, column] * to[0, column]
        to[0, slot] = value / matrices[first + slot, slot]
    return _normalise(to)


@step
def fit_trial(state: State, lenses: Lenses, start: int, rows: Indices, count: int) -> bool:
    """Bend a copy of a lens until half of a crowd is far from the hyperplane; say if that works."""
    width = state.table.width
    trial, moments, image = lenses.trial, lenses.moments, lenses.image
    for slot in range(width):
        set_multiple(trial, slot, 1.0, lenses.matrices, start * width + slot)
    for _ in range(_ROUNDS):
        _divide(state, trial, 0, lenses.plane)
        for slot in range(width):
            set_multiple(moments, slot, 0.0, trial, slot)
        far = 0
        for draw in range(_SAMPLE):
            _multiply(state, rows[count * draw // _SAMPLE], trial, 0, image)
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
        length = _multiply(state, rows[position], lenses.matrices, lens * width, lenses.image)
        shortest = min(shortest, length)
        for column in range(width):
            images[position, column] = lenses.image[0, column]
    state.work += count * width
    return shortest


@step
def adopt_trial(
    state: State, lenses: Lenses, lens: int, rows: Indices, count: int, images: SingleTable
) -> None:
    """Make the trial a lens, for `rows[:count]`."""
    width = state.table.width
    for slot in range(width):
        set_multiple(lenses.matrices, lens * width + slot, 1.0, lenses.trial, slot)
    lenses.shortest[lens] = show_rows(state, lenses, lens, rows, count, images)


@inline
def show_plane(state: State, lenses: Lenses, lens: int) -> float:
    """Put `state.plane` in `lenses.plane` as a lens shows it, and bound the error of a height."""
    if lens == 0:
        set_multiple(lenses.plane, 0, 1.0, state.plane, 0)
        return state.plane_error
    width = state.table.width
    length = _divide(state, lenses.matrices, lens * width, lenses.plane)
    # Back-substitution and z F are each exact for a matrix within `width` roundings of F.
    error = 1.01 * (state.plane_error + 2 * state.noise) / length + 4 * (width + 2) * EPSILON
    return float(error / lenses.shortest[lens])
