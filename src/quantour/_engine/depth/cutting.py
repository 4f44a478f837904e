"""Kernels that judge a corner of an outer region in space, and cut it off if it is too shallow."""

import math

import numpy as np

from ..exact.determinants import Exact, determinant_sign
from ..exact.floats import EPSILON
from ..jit.compiling import inline, kernel, step
from ..jit.records import Flags, Floats, FloatTable, Ints, IntTable, Record
from .cones import ROUNDING, Cone, add_row, search_cone

DEEP = 0
CUT = 1
UNSURE = 2
_SLICE = 5_000_000
_ON = 1e-13  # In the search for a cut, which is verified afterwards, this counts as zero.


class Cutter(Record):
    cone: Cone
    exact: Exact
    image: FloatTable  # The rows' images. Axes: column, row.
    weight: Ints
    noise: float
    level: int
    triples: IntTable  # Each plane's rows, in an order that puts the region on the positive side.
    planes: FloatTable
    error: Floats
    meeting: IntTable  # The three planes of each corner to be judged,
    corners: FloatTable  # and roughly its image.
    done: int
    verdicts: Ints
    cuts: IntTable
    heights: FloatTable
    basis: FloatTable  # Orthonormal: the rows that a cut turns about, the cut, and its motion.
    is_near: Flags
    order: Ints


@step
def _measure(cutter: Cutter, vectors: FloatTable, index: int, slot: int) -> None:
    """Set `heights[slot]` to the inner product of one vector with each row's image."""
    image = cutter.image
    heights = cutter.heights
    a, b, c, d = vectors[index, 0], vectors[index, 1], vectors[index, 2], vectors[index, 3]
    for row in range(len(cutter.weight)):
        heights[slot, row] = (
            a * image[0, row] + b * image[1, row] + c * image[2, row] + d * image[3, row]
        )


@step
def _exact_side(cutter: Cutter, plane: int, row: int) -> int:
    exact = cutter.exact
    triples = cutter.triples
    exact.point = triples[plane, 0]
    exact.chosen[0] = triples[plane, 1]
    exact.chosen[1] = triples[plane, 2]
    exact.chosen[2] = row
    cutter.cone.work += 100
    return determinant_sign(exact, 0b111)


@inline
def _height_error(cutter: Cutter, plane: int) -> float:
    return float(1.01 * (cutter.error[plane] + cutter.noise) + 8 * EPSILON)


@kernel
def weight_below(cutter: Cutter, plane: int) -> int:
    """Exactly, for the rows strictly below."""
    _measure(cutter, cutter.planes, plane, 0)
    error = _height_error(cutter, plane)
    below = 0
    heights = cutter.heights
    for row in range(len(cutter.weight)):
        below += cutter.weight[row] * (heights[0, row] < -error)
        if abs(heights[0, row]) <= error and _exact_side(cutter, plane, row) < 0:
            below += cutter.weight[row]
    return below


@step
def _fill_cone(cutter: Cutter, corner: int) -> None:
    """Give the cone the rows' heights above the three planes that meet at a corner."""
    cone = cutter.cone
    heights = cutter.heights
    order = cutter.order
    slack = 0.0
    for slot in range(3):
        plane = cutter.meeting[corner, slot]
        slack = max(slack, 2 * (_height_error(cutter, plane) + ROUNDING))
        _measure(cutter, cutter.planes, plane, slot)
    sure = near = 0
    for row in range(len(cutter.weight)):
        first, second, third = heights[0, row], heights[1, row], heights[2, row]
        is_below = (first < -slack) & (second < -slack) & (third < -slack)
        is_above = (first > slack) & (second > slack) & (third > slack)
        sure += cutter.weight[row] * is_below
        cutter.is_near[row] = is_below == is_above
    for row in range(len(cutter.weight)):
        order[np.uint64(near)] = row
        near += cutter.is_near[row]
    cone.count = 0
    cone.sure = sure
    cone.slack = slack
    for place in range(near):
        row = order[place]
        for slot in range(3):
            plane = cutter.meeting[corner, slot]
            height = heights[slot, row]
            error = _height_error(cutter, plane)
            heights[slot, row] = height + error + ROUNDING * abs(height)
            if abs(height) <= error and _exact_side(cutter, plane, row) <= 0:
                heights[slot, row] = min(heights[slot, row], 0.0)
        add_row(cone, heights[0, row], heights[1, row], heights[2, row], cutter.weight[row])
    cone.work += len(cutter.weight)


@step
def _is_cut_already(cutter: Cutter, corner: int) -> bool:
    """Whether the cut of an earlier corner, which has taken that one's place, removes this too."""
    for other in range(corner - 1, -1, -1):
        if cutter.verdicts[other] == CUT:
            height = 0.0
            for axis in range(4):
                height += cutter.corners[corner, axis] * cutter.corners[other, axis]
            if height < -1e-9:
                return True
    return False


@step
def _orthonormalise(basis: FloatTable, index: int) -> None:
    """Gram and Schmidt's step for one row. The second pass removes the first one's rounding."""
    for _ in range(2):
        for earlier in range(index + 1):
            along = 0.0
            for axis in range(4):
                along += basis[index, axis] * basis[earlier, axis]
            for axis in range(4):
                if earlier < index:
                    basis[index, axis] -= along * basis[earlier, axis]
                else:
                    basis[index, axis] /= math.sqrt(along) + 1e-300


@step
def _sort_by_time(order: Ints, times: FloatTable, count: int) -> None:
    stride = count
    while stride > 1:  # Shell's sort.
        stride = stride // 3 + 1 if stride > 3 else 1
        for place in range(stride, count):
            row = order[place]
            while place >= stride and times[2, order[place - stride]] > times[2, row]:
                order[place] = order[place - stride]
                place -= stride
            order[place] = row


@step
def _last_row_met(cutter: Cutter) -> int:
    """Move the heights by their rates until one more row below would be too many; -1 if never."""
    heights = cutter.heights
    weight = cutter.weight
    order = cutter.order
    below = 0
    for row in range(len(weight)):
        height = heights[0, row]
        rate = heights[1, row]
        below += weight[row] * (height < -_ON)
        # height + time * rate reaches 0 only if the two have opposite signs.
        crosses = (abs(rate) > _ON) & ((height < -_ON) == (rate > 0))
        heights[2, row] = abs(height / rate) if crosses else math.inf
    start = -1.0
    stop = 30 / len(weight)
    while start < 1e9:  # Sort the crossings in growing spans of time, as few are needed.
        count = 0
        for row in range(len(weight)):
            order[count] = row
            count += (heights[2, row] > start) & (heights[2, row] <= stop)
        _sort_by_time(order, heights, count)
        for place in range(count):
            row = order[place]
            below += weight[row] if heights[1, row] < 0 else -weight[row]
            if below >= cutter.level:
                return int(row)
        start = stop
        stop = 4 * stop
    return -1


@step
def _find_cut(cutter: Cutter, corner: int) -> bool:
    """Move a light halfspace through the corner inwards, until it rests on three rows."""
    basis = cutter.basis
    for axis in range(4):
        basis[0, axis] = 0.0
        for slot in range(3):
            basis[0, axis] += (
                cutter.cone.mix[slot] * cutter.planes[cutter.meeting[corner, slot], axis]
            )
    for held in range(3):
        for axis in range(4):
            basis[held + 1, axis] = -cutter.corners[corner, axis] if held else -1.0 * (axis == 0)
        _orthonormalise(basis, held)
        if held:
            _orthonormalise(basis, held + 1)
        _measure(cutter, basis, held, 0)
        _measure(cutter, basis, held + 1, 1)
        row = _last_row_met(cutter)
        if row < 0:
            return False
        cutter.cuts[corner, held] = row
        for axis in range(4):
            basis[held + 1, axis] = (
                basis[held, axis] + cutter.heights[2, row] * basis[held + 1, axis]
            )
            basis[held, axis] = cutter.image[axis, row]
        _orthonormalise(basis, held)
    for axis in range(4):
        cutter.corners[corner, axis] = basis[3, axis]
    return True


@kernel
def judge_corners(cutter: Cutter) -> None:
    """Go on through the corners. One that is cut is replaced by the cut's plane, roughly."""
    cone = cutter.cone
    cone.work = 0
    while cutter.done < len(cutter.verdicts) and cone.work < _SLICE:
        corner = cutter.done
        cutter.done = cutter.done + 1
        if _is_cut_already(cutter, corner):
            cutter.verdicts[corner] = UNSURE
            continue
        _fill_cone(cutter, corner)
        cone.best = cone.doubt = cutter.level
        search_cone(cone, cutter.level, 0)
        if cone.best < cutter.level:
            cutter.verdicts[corner] = CUT if _find_cut(cutter, corner) else UNSURE
        else:
            cutter.verdicts[corner] = UNSURE if cone.doubt < cutter.level else DEEP


def plane_through(images: FloatTable) -> FloatTable:
    """For stacks of three rows of length 4, the vector t with t . z = det(rows, z)."""
    a, b, c = np.moveaxis(images, 1, 0)
    others = [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]
    minors = [(a[:, kept] * np.cross(b[:, kept], c[:, kept])).sum(axis=1) for kept in others]
    return np.asarray(np.column_stack(minors) * [-1, 1, -1, 1])
