"""Nested sets of the rows near the hyperplane, so that a step need not look at the others.

Images and hyperplanes have length 1, so a row cannot change side before the hyperplane has
moved by the size of its residual. Level k holds every row whose residual at its anchor is
within its radius, and each level's ball lies inside its parent's. The levels are prefixes of
one permutation of the rows; level 0 is all of them.
"""

import math

import numpy as np

from ..exact.distinct_rows import Rows
from ..exact.state import State
from ..jit.compiling import inline, step
from ..jit.lanes import bits_at_most, dots
from ..jit.memory import with_spare
from ..jit.records import Floats, FloatTable, Indices, Ints, Record, SingleTable
from ..jit.row_arithmetic import padded, set_multiple, squared_distance, swap_rows, trailing_zeros
from .line_search import Turn, first_rows_met, locate, locate_at_row

_SHRINK = 6.0  # The ratio of one level's radius to the next.


class Screen(Record):
    rows: Indices
    images: SingleTable  # In the order of `rows`, so that a level is read in one stream.
    probe: SingleTable
    depth: int
    size: Ints
    radius: Floats
    anchor: FloatTable
    leaf: int  # A level of at most this many rows has no child.


def new_screen(rows: Rows, leaf: int) -> Screen:
    levels = 2 + int(math.log(max(rows.count / 8, 1), _SHRINK))
    radius = 0.9 * _SHRINK ** -np.arange(float(levels))
    radius[0] = np.inf
    images = with_spare(rows.count, padded(rows.width), dtype=np.float32)
    images[:] = rows.table.image
    return Screen(
        rows=np.arange(rows.count, dtype=np.int32),
        images=images,
        probe=np.zeros((1, padded(rows.width)), np.float32),
        size=np.full(levels, rows.count),
        radius=radius,
        anchor=np.zeros((levels, padded(rows.width))),
        leaf=leaf,
    )


@inline
def room(state: State, screen: Screen, level: int) -> float:
    """How much further the hyperplane can surely move before it leaves a level's ball."""
    squares = squared_distance(state.plane, 0, screen.anchor, level)
    return float(screen.radius[level] - math.sqrt(squares) - state.plane_error)


@step
def _partition(state: State, screen: Screen, level: int) -> int:
    """Move the rows of the next level to the front of this one, and return their number."""
    rows, images = screen.rows, screen.images
    count = screen.size[level]
    for column in range(state.table.width):
        screen.probe[0, column] = state.plane[0, column]
    # The margin covers the error of the images, single precision, and the rounding of `room`.
    margin = 4 * state.noise + (images.shape[1] + 16) * 2.0**-25
    reach = screen.radius[level + 1] * (1.001 + state.noise) + margin
    kept = 0
    for start in range(0, count, 32):  # Test a batch and then move it, so that nothing waits.
        near = 0
        size = min(32, count - start)
        for first in range(start, start + size, 4):
            heights = dots(images, (first, first + 1, first + 2, first + 3), screen.probe, 0)
            near |= bits_at_most(heights * heights, reach * reach) << (first - start)
        near &= (1 << size) - 1
        while near:
            position = start + trailing_zeros(near)
            near &= near - 1
            rows[position], rows[kept] = rows[kept], rows[position]
            swap_rows(images, position, kept)
            kept += 1
    return kept


@step
def follow(state: State, screen: Screen) -> None:
    """Rebuild the levels that `state.plane` has left, or is about to leave."""
    level = screen.depth
    if level and room(state, screen, level) > 0.2 * screen.radius[level]:
        return
    level = max(level - 1, 0)
    while level and room(state, screen, level) < screen.radius[level + 1]:
        level -= 1
    while screen.size[level] > screen.leaf and level + 1 < len(screen.size):
        if state.plane_error > 0.5 * screen.radius[level + 1]:
            break
        kept = _partition(state, screen, level)
        state.work += screen.size[level]
        level += 1
        screen.size[level] = kept
        set_multiple(screen.anchor, level, 1.0, state.plane, 0)
    screen.depth = level


@step
def first_near_rows_met(state: State, screen: Screen, turn: Turn) -> int:
    """`first_rows_met` among all rows. It leaves the hyperplane reached in `state.plane`."""
    level = screen.depth
    while True:
        met = first_rows_met(state, screen.rows, screen.size[level], turn)
        if met:
            locate_at_row(state, turn, state.met[0])
        else:
            locate(state, turn, 0.0, 1.0)
        if level == 0 or room(state, screen, level) > 0:
            return met
        level -= 1
