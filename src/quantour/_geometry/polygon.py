"""Halfplanes to a polygon. Floats discard those that are surely redundant; integers finish."""

import math
from functools import cached_property, cmp_to_key
from itertools import pairwise

import numpy as np

from .._arrays import Array
from .._engine.compiling import kernel
from .._engine.integers import Vector, cross, divide, inner
from .._engine.numbers import EPSILON
from .._engine.records import Floats, FloatTable, Indices
from .halfspaces import Halfspaces
from .shape import Shape


class Polygon(Shape):
    """A polygon with an interior, from its sides in counter-clockwise order."""

    dim = 2
    corners: list[Vector]

    def __init__(self, sides: list[Vector]) -> None:
        super().__init__(2)
        self.sides = sides
        self.corners = [cross(sides[index - 1], side) for index, side in enumerate(sides)]

    @cached_property
    def mass(self) -> tuple[float, Array]:
        apex, *rest = self.corners
        # Each triangle of the fan is rounded once and none is negative, so nothing cancels.
        fan = [
            (inner(apex, cross(left, right)), 2 * apex[0] * left[0] * right[0])
            for left, right in pairwise(rest)
        ]
        shift = max(area.bit_length() - scale.bit_length() for area, scale in fan)
        shares = np.array([(a << max(-shift, 0)) / (s << max(shift, 0)) for a, s in fan])
        offsets = self.vertices[1:] - self.vertices[0]
        centroid = self.vertices[0] + shares @ (offsets[:-1] + offsets[1:]) / (3 * shares.sum())
        return math.fsum(divide(area, scale) for area, scale in fan), centroid


@kernel
def _discard(planes: FloatTable, error: Floats, kept: Indices) -> int:
    """Move to the front of `kept` the halfplanes that their neighbours do not surely imply.

    Each removal is proved on its own, so a wrong order costs time and not correctness.
    """
    top = 0
    for position in range(len(kept)):
        last = kept[position]
        while top >= 2:
            first, middle = kept[top - 2], kept[top - 1]
            b, x, y = planes[middle, 0], planes[middle, 1], planes[middle, 2]
            b1, x1, y1 = planes[first, 0] - b, planes[first, 1] - x, planes[first, 2] - y
            b2, x2, y2 = planes[last, 0] - b, planes[last, 1] - x, planes[last, 2] - y
            before, after, bend = x1 * y - y1 * x, x * y2 - y * x2, x1 * y2 - y1 * x2
            doubt = 3 * (error[first] + error[middle] + error[last]) + 64 * EPSILON
            reach = abs(b1) + abs(x1) + abs(y1) + abs(b2) + abs(x2) + abs(y2) + doubt
            if not min(before, after, before + after + bend) > 2 * doubt:
                break
            if not b * bend - after * b1 - before * b2 > doubt * reach:
                break
            top -= 1
        kept[top] = last
        top += 1
    return top


def _survivors(halfplanes: Halfspaces) -> list[int]:
    planes = halfplanes.planes
    kept = np.argsort(np.arctan2(planes[:, 2], planes[:, 1]), kind="stable").astype(np.int32)
    count = len(kept) + 1
    while len(kept) < count:  # The scan cannot see across its ends, so start halfway next time.
        count = len(kept)
        for _ in range(2):
            kept = kept[: _discard(planes, halfplanes.error, kept)]
            kept = np.concatenate((kept[len(kept) // 2 :], kept[: len(kept) // 2]))
    order = np.argsort(np.arctan2(planes[kept, 2], planes[kept, 1]))
    return list(kept[order].tolist())


def _is_upper(side: Vector) -> bool:
    return side[2] > 0 or (side[2] == 0 and side[1] < 0)


def _by_angle(left: Vector, right: Vector) -> int:
    return _is_upper(left) - _is_upper(right) or left[2] * right[1] - left[1] * right[2]


def _tighter(left: Vector, right: Vector) -> Vector:
    sizes = abs(left[1]) + abs(left[2]), abs(right[1]) + abs(right[2])
    return left if left[0] * sizes[1] <= right[0] * sizes[0] else right


def intersect_halfplanes(halfplanes: Halfspaces) -> Polygon | None:
    """The polygon, or None if the intersection has no interior or is unbounded."""
    sides: list[Vector] = []
    for side in sorted(
        (
            side
            for side in map(halfplanes.exact, _survivors(halfplanes))
            if any(side[1:]) or side[0] < 0
        ),
        key=cmp_to_key(_by_angle),
    ):
        if not any(side[1:]):
            return None
        if sides and _by_angle(sides[-1], side) == 0:
            side = _tighter(sides.pop(), side)
        sides.append(side)
    if len(sides) < 3 or any(
        a[1] * b[2] <= a[2] * b[1] for a, b in zip(sides, sides[1:] + sides[:1], strict=True)
    ):
        return None
    # Go round until every side in turn has been seen to have a positive length.
    place = confirmed = 0
    while confirmed < len(sides):
        place %= len(sides)
        corner = cross(sides[place - 1], sides[(place + 1) % len(sides)])
        if inner(sides[place], corner) < 0:
            place, confirmed = place + 1, confirmed + 1
        elif corner[0] <= 0:
            return None
        else:
            del sides[place]
            place, confirmed = place - 1, max(confirmed - 1, 0)
    return Polygon(sides)
