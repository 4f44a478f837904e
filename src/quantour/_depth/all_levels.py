"""Many regions of a planar sample at once, from one sort of the lines through each row.

A line with weight b strictly below it and w on it bounds the regions of levels b + 1 to b + w.
At the last of these, where it can be tilted about either end, it is implied by the tilted lines
as long as the region is not empty. So without ties each line serves one level.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._engine.depth.rotation import Pencil, compare, look_from, project, sort_lines
from .._engine.exact.floats import EPSILON, as_integers
from .._engine.exact.integers import Vector, cross
from .._engine.exact.whitening import lengths
from .._engine.jit.compiling import kernel
from .._engine.jit.records import IndexTable, Indices, Ints, Record
from .._engine.jit.threads import Progress
from .._geometry.halfspaces import Halfspaces
from .._geometry.polygon import _survivors
from .cloud import Cloud

_BLOCK = 1 << 22  # Halfplanes held before the redundant ones are dropped.


class _Lines(Record):
    pencil: Pencil
    weight: Ints
    lightest: int
    levels: Ints
    cursor: Ints
    count: int
    pairs: IndexTable  # The region lies to the left, going from the first row to the second.
    place: Indices  # In `levels`.


@kernel
def _lines_through(lines: _Lines, row: int) -> bool:
    """Write the halfplanes whose first row, in sorted order, is this one; say if they all fit."""
    pencil, weight, order = lines.pencil, lines.weight, lines.pencil.order
    look_from(pencil, row)
    project(pencil)
    count = total = left = 0
    for other in range(len(weight)):
        total += weight[other]
        if other != row:
            order[count] = other
            left += weight[other] * (pencil.side[other] > 0)
            count += 1
    sort_lines(pencil, count)
    start = ahead = behind = 0
    is_first = True
    for position in range(count):
        other = order[position]
        ahead += weight[other] * (pencil.side[other] > 0)
        behind += weight[other] * (pencil.side[other] < 0)
        is_first &= other > row
        if position + 1 < count and compare(pencil, other, order[position + 1]) == 0:
            continue
        on = ahead + behind + weight[row]
        for turn in range(2 * is_first):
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
                slot = turn ^ (pencil.side[other] < 0)
                lines.pairs[lines.count, slot], lines.pairs[lines.count, 1 - slot] = row, other
                lines.place[lines.count] = start
                lines.count, start = lines.count + 1, start + 1
        left, ahead, behind, is_first = left + behind - ahead, 0, 0, True
    return True


def _blocks(cloud: Cloud, levels: Sequence[int], progress: Progress) -> Iterator[list[np.ndarray]]:
    """Pairs of rows for each level, a block at a time."""
    weight = cloud.weights.astype(np.int64)
    lines = _Lines(pencil=cloud.counter.pencil(), weight=weight, levels=np.array(levels, np.int64))
    lines.lightest, lines.cursor = int(weight.min()), np.zeros(2, np.int64)
    row, room = 0, _BLOCK
    while row < len(weight):
        lines.pairs, lines.place = np.empty((room, 2), np.int32), np.empty(room, np.int32)
        lines.count = count = 0
        while row < len(weight) and _lines_through(lines, row):
            row, count = row + 1, lines.count
            progress(1)
        if not count:
            room *= 2
            continue
        place = lines.place[:count].astype(np.min_scalar_type(len(levels)))  # Sorts by radix.
        ends = np.cumsum(np.bincount(place, minlength=len(levels)))
        yield np.split(lines.pairs.take(np.argsort(place, kind="stable"), axis=0), ends[:-1])


def _exact_line(points: list[Vector], pairs: np.ndarray, index: int) -> Vector:
    return cross(points[pairs.item(index, 0)], points[pairs.item(index, 1)])


def planar_systems(cloud: Cloud, levels: Sequence[int], progress: Progress) -> list[Halfspaces]:
    """The halfplanes of rising levels, none deeper than the median, for rows that span a plane."""
    rows = cloud.rows
    points = [as_integers([1, *cloud.exact_row(row)]) for row in range(rows.count)]

    def system(pairs: np.ndarray) -> Halfspaces:
        image: Any = rows.table.image
        (a, b, c, _), (d, e, f, _) = (image.take(pairs[:, end], axis=0).T for end in (0, 1))
        planes = np.column_stack([b * f - c * e, c * d - a * f, a * e - b * d])
        error = 2.1 * rows.table.noise + 8 * EPSILON
        length = np.maximum(lengths(planes), error)
        exact = partial(_exact_line, points, pairs)
        return Halfspaces(planes / length[:, None], error / length + 4 * EPSILON, rows.frame, exact)

    kept = [np.empty((0, 2), np.int32)] * len(levels)
    for block in _blocks(cloud, levels, progress):
        for place, pairs in enumerate(block):
            pairs = np.concatenate([kept[place], pairs])
            kept[place] = pairs[_survivors(system(pairs))]
    return list(map(system, kept))
