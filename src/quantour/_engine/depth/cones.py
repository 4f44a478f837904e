"""The lightest halfspace within a triangle of directions in space, by branch and bound.

A direction is a mix m >= 0 of the triangle's three corners, and it counts a row with heights h if
m . h <= 0. So each row is a line across the triangle. A cell is split along such a line until the
rows that it counts throughout are heavy enough, which takes far fewer steps than there are
crossings of lines.

The caller raises the heights by their error and by `ROUNDING` times their size. Then a row that
these plain floats count is surely counted, and the lower bounds are proved.
"""

import numpy as np

from ..jit.compiling import inline, step
from ..jit.records import Floats, FloatTable, Ints, IntTable, Record

ROUNDING = 1e-12  # Far above the relative error of a corner after `_DEEPEST` splits.
_DEEPEST = 200
_MOST_CORNERS = 24
_START, _STOP, _SURE, _CORNERS = range(4)


class Cone(Record):
    count: int
    heights: FloatTable
    weight: Ints
    sure: int  # The weight of the rows left out of `heights` because they always count.
    slack: float  # Bounds how far the heights were raised above the exact ones.
    best: int  # The least weight seen in a cell of some width,
    mix: Floats  # and where.
    doubt: int  # A lower bound for the cells too thin to judge.
    work: int
    cells: IntTable  # A stack. Each cell has a stretch of `pool`, and a stretch of `corners`.
    corners: FloatTable
    pool: Ints
    polygon: FloatTable  # The current cell's corners, and a row's value at each.


def new_cone(count: int) -> Cone:
    return Cone(
        heights=np.empty((count, 3)),
        weight=np.empty(count, np.int64),
        mix=np.zeros(3),
        cells=np.empty((_DEEPEST, 4), np.int64),
        corners=np.empty((_DEEPEST * _MOST_CORNERS, 3)),
        pool=np.empty(24 * count + 4096, np.int64),
        polygon=np.empty((_MOST_CORNERS, 4)),
    )


@inline
def add_row(cone: Cone, first: float, second: float, third: float, weight: int) -> None:
    """Take in a row's heights. It is kept only if its line may cross the triangle."""
    highest = max(first, second, third)
    place = cone.count
    cone.sure += weight * (highest <= 0)
    cone.heights[place, 0] = first
    cone.heights[place, 1] = second
    cone.heights[place, 2] = third
    cone.weight[place] = weight
    cone.count += (highest > 0) & (min(first, second, third) <= cone.slack)


@inline
def _value(cone: Cone, row: int, corner: int) -> float:
    heights = cone.heights
    at = cone.polygon
    value = heights[row, 0] * at[corner, 0] + heights[row, 1] * at[corner, 1]
    return float(value + heights[row, 2] * at[corner, 2])


@step
def _is_wide(cone: Cone, size: int) -> bool:
    """Whether the cell's area over its perimeter is far above the error of its lines."""
    at = cone.polygon
    area = 0.0
    rim = 0.0
    for corner in range(1, size):
        x = at[corner, 0] - at[0, 0]
        y = at[corner, 1] - at[0, 1]
        area += (at[corner - 1, 0] - at[0, 0]) * y - (at[corner - 1, 1] - at[0, 1]) * x
        rim += abs(x) + abs(y)
    return abs(area) > 1e3 * cone.slack * rim


@step
def _push_side(cone: Cone, top: int, size: int, sign: int) -> None:
    """Write the part of the current cell where the stored values have a sign."""
    at = cone.polygon
    place = top * _MOST_CORNERS
    for corner in range(size):
        following = corner + 1 if corner + 1 < size else 0
        here = sign * at[corner, 3]
        there = sign * at[following, 3]
        if here >= 0:
            for axis in range(3):
                cone.corners[place, axis] = at[corner, axis]
            place += 1
        if (here > 0 and there < 0) or (here < 0 and there > 0):
            # The line crosses this edge where near * here + far * there = 0.
            near = there / (there - here)
            far = here / (here - there)
            for axis in range(3):
                cone.corners[place, axis] = near * at[corner, axis] + far * at[following, axis]
            place += 1
    cone.cells[top, _CORNERS] = place - top * _MOST_CORNERS


@step
def _split(cone: Cone, top: int, size: int, start: int, stop: int, sure: int) -> None:
    """Push the two sides of whichever of a few lines cuts the cell most evenly."""
    pool = cone.pool
    best = -1.0
    for place in range(stop - 1, max(start, stop - 4) - 1, -1):
        low = high = 0.0
        for corner in range(size):
            value = _value(cone, pool[place], corner)
            low = min(low, value)
            high = max(high, value)
        if min(high, -low) / (high - low) > best:
            best = min(high, -low) / (high - low)
            pool[place], pool[stop - 1] = pool[stop - 1], pool[place]
    row = pool[stop - 1]
    for corner in range(size):
        cone.polygon[corner, 3] = _value(cone, row, corner)
    for side in range(2):
        _push_side(cone, top + side, size, 2 * side - 1)
        cone.cells[top + side, _START] = start
        cone.cells[top + side, _STOP] = stop - 1
        cone.cells[top + side, _SURE] = sure + cone.weight[row] * (1 - side)


@step
def search_cone(cone: Cone, goal: int, tolerance: int) -> None:
    """Lower `best`, skipping cells that cannot beat it by more than the tolerance.

    Once `best` is below `goal`, the tolerance is at least half their difference.
    """
    cells = cone.cells
    pool = cone.pool
    at = cone.polygon
    top = 1
    for row in range(cone.count):
        pool[row] = row
    for corner in range(3):
        for axis in range(3):
            cone.corners[corner, axis] = corner == axis
    cells[0, _START] = 0
    cells[0, _STOP] = cone.count
    cells[0, _SURE] = cone.sure
    cells[0, _CORNERS] = 3
    while top:
        top -= 1
        sure, size, start = cells[top, _SURE], cells[top, _CORNERS], cells[top, _STOP]
        enough = cone.best - max(tolerance, (goal - cone.best) // 2)
        if sure >= enough:
            continue
        is_stack_full = top + 2 > _DEEPEST
        if is_stack_full or 2 * size > _MOST_CORNERS or start + cone.count > len(pool):
            cone.doubt = min(cone.doubt, sure)
            continue
        for corner in range(size):
            for axis in range(3):
                at[corner, axis] = cone.corners[top * _MOST_CORNERS + corner, axis]
        stop = start
        at_centre = 0
        for place in range(cells[top, _START], start):
            row = pool[place]
            low = high = total = _value(cone, row, 0)
            for corner in range(1, size):
                value = _value(cone, row, corner)
                low = min(low, value)
                high = max(high, value)
                total = total + value
            sure += cone.weight[row] * (high <= 0)
            at_centre += cone.weight[row] * ((total <= 0) & (high > 0))
            pool[stop] = row
            stop += (low < 0) & (high > 0)
        cone.work += start - cells[top, _START] + 10
        if sure + at_centre < cone.best:
            if not _is_wide(cone, size):
                cone.doubt = min(cone.doubt, sure)
                continue
            cone.best = sure + at_centre
            for axis in range(3):
                cone.mix[axis] = 0.0
                for corner in range(size):
                    cone.mix[axis] += at[corner, axis] / size
        if sure < enough and stop > start:
            _split(cone, top, size, start, stop, sure)
            top += 2
