"""Nested sets of the rows near the hyperplane, so that a step need not look at the others.

Images and hyperplanes have length 1, so a row cannot change side before the hyperplane has
moved by the size of its residual. Level k holds every row whose residual at its anchor is
within its radius, and each level's ball lies inside its parent's. The levels are prefixes of
one permutation of the rows; level 0 is all of them.

If a crowd of rows stays near, the levels below some base are rebuilt through a lens. Their balls
are then in other coordinates, and hold only while the base's does.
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
from .lenses import (
    MOST_LENSES,
    TRIAL,
    Lenses,
    copy_lens,
    fit_trial,
    new_lenses,
    show_plane,
    show_rows,
)
from .line_search import Turn, first_rows_met, locate, locate_at_row

_SHRINK = 6.0  # The ratio of one level's radius to the next.
_FIRST_RADIUS = 0.15
_CROWDED = 8  # A level with more rows than so many leaves may be worth a lens.
_PAUSE = 20_000  # The least work between two tries at one.
_LEAST_TOLERANCE = 2.0**18  # Any less, and ordinary bases would be inverted exactly too.


class Screen(Record):
    rows: Indices
    images: SingleTable  # In the order of `rows`, so that a level is read in one stream.
    probe: SingleTable
    depth: int
    size: Ints
    radius: Floats
    anchor: FloatTable
    leaf: int  # A level of at most this many rows has no child,
    finest: float  # nor has one with a smaller radius than this.
    is_unfinished: int  # Whether a coarse hyperplane kept the last level from having a child.
    lenses: Lenses
    lens: int  # The last one in use.
    base: Ints  # For each lens, the level whose rows it shows to the levels below.
    crowded: int
    pause: int
    next_try: int  # The `state.work` after which to look for a crowd.


def new_screen(rows: Rows, leaf: int) -> Screen:
    depth = 1 + int(math.log(max(rows.count / 8, 1), _SHRINK))
    levels = 1 + depth * MOST_LENSES
    images = with_spare(rows.count, padded(rows.width), dtype=np.float32)
    images[:] = rows.table.image
    return Screen(
        rows=np.arange(rows.count, dtype=np.int32),
        images=images,
        probe=np.zeros((1, padded(rows.width)), np.float32),
        size=np.full(levels, rows.count),
        radius=np.full(levels, np.inf),
        anchor=np.zeros((levels, padded(rows.width))),
        leaf=leaf,
        finest=2 * _FIRST_RADIUS * _SHRINK ** (1 - depth),
        lenses=new_lenses(rows.width),
        base=np.zeros(MOST_LENSES, np.int64),
        crowded=_CROWDED * leaf,
        pause=_PAUSE,
    )


@step
def _room_with_lenses(state: State, screen: Screen, level: int) -> float:
    """The least share of its radius that is left in a level's ball, or in any base's above it."""
    share = math.inf
    radius = screen.radius[level]
    for lens in range(screen.lens, -1, -1):
        if level > screen.base[lens]:
            error = show_plane(state, screen.lenses, lens)
            moved = math.sqrt(squared_distance(screen.lenses.plane, 0, screen.anchor, level))
            left = 1 - (moved + error) / screen.radius[level]
            share = min(share, left) if left > 0 else -1.0
            level = screen.base[lens]
    return float(share * radius)


@inline
def room(state: State, screen: Screen, level: int) -> float:
    """How much further the hyperplane can surely move before it leaves a level's ball."""
    if screen.lens:
        return _room_with_lenses(state, screen, level)
    squares = squared_distance(state.plane, 0, screen.anchor, level)
    return float(screen.radius[level] - math.sqrt(squares) - state.plane_error)


@step
def _partition(state: State, screen: Screen, level: int) -> int:
    """Move the rows of the next level to the front of this one, and return their number."""
    rows, images = screen.rows, screen.images
    count = screen.size[level]
    for column in range(state.table.width):
        screen.probe[0, column] = screen.anchor[level + 1, column]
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
def rise_above(state: State, screen: Screen, level: int) -> None:
    """Drop a level, those below it, and the lenses that are based on any of them."""
    count = 0
    while screen.lens and screen.base[screen.lens] >= level:
        count = screen.size[screen.base[screen.lens]]
        screen.lens -= 1
    if count:
        show_rows(state, screen.lenses, screen.lens, screen.rows, count, screen.images)
    screen.depth = max(level - 1, 0)


@step
def _descend(state: State, screen: Screen) -> None:
    """Add levels around `state.plane`."""
    error = show_plane(state, screen.lenses, screen.lens)
    level = screen.depth
    screen.is_unfinished = 0
    while screen.size[level] > screen.leaf:
        radius = _FIRST_RADIUS
        if level > screen.base[screen.lens]:
            if screen.radius[level] < screen.finest:
                break
            radius = screen.radius[level] / _SHRINK
        if not error <= 0.5 * radius:
            screen.is_unfinished = 1
            break
        screen.radius[level + 1] = radius
        set_multiple(screen.anchor, level + 1, 1.0, screen.lenses.plane, 0)
        screen.size[level + 1] = _partition(state, screen, level)
        state.work += screen.size[level]
        level += 1
    screen.depth = level


@step
def _thin_crowd(state: State, screen: Screen) -> int:
    """Add a lens if some level keeps too many rows. Returns the work to do before the next try."""
    size = screen.size
    level = screen.depth
    if screen.lens and screen.is_unfinished and level < screen.base[screen.lens] + 2:
        rise_above(state, screen, screen.base[screen.lens])  # It magnifies errors too much.
        _descend(state, screen)
        return 0
    while level and not (size[level] > screen.crowded and 2 * size[level] > size[level - 1]):
        level -= 1
    if level < screen.base[screen.lens] + 2:
        return 0
    crowd = size[level]
    if not fit_trial(state, screen.lenses, screen.lens, screen.rows, crowd):
        return 100 * crowd
    while level and size[level] < 3 * crowd:  # A base with more rows lasts longer.
        level -= 1
    if screen.lens + 1 == MOST_LENSES:
        level = min(level, screen.base[screen.lens])
    rise_above(state, screen, level + 1)
    if screen.lens == 0 or screen.base[screen.lens] < level:
        screen.lens += 1
    lenses, lens = screen.lenses, screen.lens
    screen.base[lens] = level
    copy_lens(lenses, lens, TRIAL)
    lenses.shortest[lens] = show_rows(state, lenses, lens, screen.rows, size[level], screen.images)
    # Floats must tell the crowd's rows apart, all but as many as cost an exact inverse to settle.
    gap = lenses.shortest[lens] * state.table.width**2 / crowd
    state.basis.tolerance = min(state.basis.tolerance, max(gap / state.noise, _LEAST_TOLERANCE))
    _descend(state, screen)
    return int(10 * size[level])


@step
def follow(state: State, screen: Screen) -> None:
    """Rebuild the levels that `state.plane` has left, or is about to leave."""
    level = screen.depth
    while level and not room(state, screen, level) > 0.2 * screen.radius[level]:
        level -= 1
    if level < screen.depth or level == 0 or screen.is_unfinished:
        rise_above(state, screen, level + 1)
        _descend(state, screen)
    if state.work > screen.next_try:
        pause = screen.pause + _thin_crowd(state, screen)
        screen.next_try = state.work + pause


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
