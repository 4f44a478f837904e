"""The lines that bound each level's region in the plane, from one sort about each row.

A line with weight b strictly below it and w on it bounds the regions of levels b + 1 to b + w.
At the last of these, where it can be tilted about either end, it is implied by the tilted lines
as long as the region is not empty. So without ties each line serves one level.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..jit.compiling import kernel
from ..jit.records import IndexTable, Indices, Ints, Record
from ..jit.threads import Progress
from .rotation import Rotation, compare, look_from, project, sort_lines

_BLOCK = 1 << 22  # Halfplanes held before the redundant ones are dropped.


class _Lines(Record):
    rotation: Rotation
    weight: Ints
    lightest: int  # The least weight of a row.
    levels: Ints  # Rising.
    cursor: Ints  # For each side of the line, its last place in `levels`.
    count: int
    pairs: IndexTable  # The region lies to the left, going from the first row to the second.
    place: Indices  # In `levels`.


@kernel
def _lines_through(lines: _Lines, row: int) -> bool:
    """Write the halfplanes whose first row, in sorted order, is this one; say if they all fit."""
    rotation = lines.rotation
    weight = lines.weight
    order = lines.rotation.order
    look_from(rotation, row)
    project(rotation)
    count = total = left = 0
    for other in range(len(weight)):
        total += weight[other]
        if other != row:
            order[count] = other
            left += weight[other] * (rotation.side[other] > 0)
            count += 1
    sort_lines(rotation, count)
    # The weights on the current line, on either side of the row.
    ahead = 0
    behind = 0
    is_first = True
    for position in range(count):
        other = order[position]
        ahead += weight[other] * (rotation.side[other] > 0)
        behind += weight[other] * (rotation.side[other] < 0)
        is_first &= other > row
        if position + 1 < count and compare(rotation, other, order[position + 1]) == 0:
            continue
        on = ahead + behind + weight[row]
        for turn in range(2 * is_first):  # Both sides, unless an earlier row has this line.
            below = left - ahead if turn else total - on - (left - ahead)
            start = lines.cursor[turn]  # The first level above `below`, which moves little.
            while start > 0 and lines.levels[start - 1] > below:
                start -= 1
            while start < len(lines.levels) and lines.levels[start] <= below:
                start += 1
            lines.cursor[turn] = start
            while start < len(lines.levels) and lines.levels[start] <= below + on - lines.lightest:
                if lines.count == len(lines.place):
                    return False
                slot = turn ^ (rotation.side[other] < 0)
                lines.pairs[lines.count, slot] = row
                lines.pairs[lines.count, 1 - slot] = other
                lines.place[lines.count] = start
                lines.count = lines.count + 1
                start = start + 1
        left = left + behind - ahead
        ahead = 0
        behind = 0
        is_first = True
    return True


def lines_by_level(
    rotation: Rotation, weight: Ints, levels: Sequence[int], progress: Progress
) -> Iterator[list[np.ndarray]]:
    """Pairs of rows for each level, a block at a time."""
    lines = _Lines(rotation=rotation, weight=weight, levels=np.array(levels, np.int64))
    lines.lightest = int(weight.min())
    lines.cursor = np.zeros(2, np.int64)
    row = 0
    room = _BLOCK
    while row < len(weight):
        lines.pairs = np.empty((room, 2), np.int32)
        lines.place = np.empty(room, np.int32)
        lines.count = count = 0
        while row < len(weight) and _lines_through(lines, row):
            row = row + 1
            count = lines.count
            progress(1)
        if not count:
            room *= 2
            continue
        place = lines.place[:count].astype(np.min_scalar_type(len(levels)))  # Sorts by radix.
        ends = np.cumsum(np.bincount(place, minlength=len(levels)))
        yield np.split(lines.pairs.take(np.argsort(place, kind="stable"), axis=0), ends[:-1])
