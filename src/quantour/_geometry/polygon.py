"""Halfplanes to a polygon. Floats discard those that are surely redundant; integers finish."""

import math
from functools import cached_property, cmp_to_key
from itertools import pairwise

import numpy as np

from .._arrays import Array
from .._engine.exact.floats import EPSILON
from .._engine.exact.integers import Vector, cross, divide, inner
from .._engine.jit.compiling import inline, kernel
from .._engine.jit.records import Floats, FloatTable, Indices
from .halfspaces import Halfspaces
from .shape import Shape

_MANY = 10_000  # Among more halfplanes than this, a sample is looked at first.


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
        # The centroid weighs the triangles by area, scaled by a power of 2 to stay within floats.
        shift = max(area.bit_length() - scale.bit_length() for area, scale in fan)
        shares = np.array([(a << max(-shift, 0)) / (s << max(shift, 0)) for a, s in fan])
        offsets = self.vertices[1:] - self.vertices[0]
        centroid = self.vertices[0] + shares @ (offsets[:-1] + offsets[1:]) / (3 * shares.sum())
        return math.fsum(divide(area, scale) for area, scale in fan), centroid


@inline
def _implied(planes: FloatTable, first: int, middle: int, last: int, doubt: float) -> bool:
    """Whether two halfplanes imply a third between them, if each is off by less than `doubt`."""
    # Each is b + x y1 + y y2 >= 0. The outer two are taken less the middle, so that little cancels.
    b, x, y = planes[middle, 0], planes[middle, 1], planes[middle, 2]
    b1, x1, y1 = planes[first, 0] - b, planes[first, 1] - x, planes[first, 2] - y
    b2, x2, y2 = planes[last, 0] - b, planes[last, 1] - x, planes[last, 2] - y
    before = x1 * y - y1 * x  # Cross products of the normals.
    after = x * y2 - y * x2
    bend = x1 * y2 - y1 * x2
    reach = abs(b1) + abs(x1) + abs(y1) + abs(b2) + abs(x2) + abs(y2) + doubt
    # The middle normal must lie between the others, and their corner inside the middle halfplane.
    in_order = min(before, after, before + after + bend) > 2 * doubt
    return bool(in_order and b * bend - after * b1 - before * b2 > doubt * reach)


@kernel
def _sketch(planes: FloatTable, kept: Indices) -> int:
    """Move to the front of `kept` the halfplanes that seem to be sides. Nothing rests on it."""
    top = 0
    for position in range(len(kept)):
        last = kept[position]
        while top and last >= 0:
            middle = kept[top - 1]
            x, y = planes[middle, 1], planes[middle, 2]
            x2, y2 = planes[last, 1], planes[last, 2]
            along = x * x2 + y * y2
            if abs(x * y2 - y * x2) < 1e-9 * along:  # Parallel: the tighter one stays.
                if planes[last, 0] * (x * x + y * y) >= planes[middle, 0] * along:
                    last = -1
                    break
            elif top < 2 or not _implied(planes, kept[top - 2], middle, last, 0.0):
                break
            top -= 1
        if last >= 0:
            kept[top] = last
            top += 1
    return top


@inline
def _round_the_list(items: Indices, place: int) -> int:
    return int(items[place if 0 <= place < len(items) else place % len(items)])


@kernel
def _sift(planes: FloatTable, error: Floats, sketch: Indices, kept: Indices) -> int:
    """Move to the front of `kept` all but those that the sketch surely implies.

    Both are in order of angle. Each removal is proved on its own, so a wrong order would cost
    time and not correctness.
    """
    top = passed = 0
    for position in range(len(kept)):
        middle = kept[position]
        implied = False
        if passed < len(sketch) and middle == sketch[passed]:
            passed += 1
        else:
            for wider in range(3):  # A neighbour may be parallel to it.
                first = _round_the_list(sketch, passed - 1 - (wider == 1))
                last = _round_the_list(sketch, passed + (wider == 2))
                doubt = 3 * (error[first] + error[middle] + error[last]) + 64 * EPSILON
                implied = _implied(planes, first, middle, last, doubt)
                if implied:
                    break
        if not implied:
            kept[top] = middle
            top += 1
    return top


def _order_of_angle(planes: FloatTable) -> Indices:
    if len(planes) > _MANY:  # A sweep's are in order already, which a sample shows.
        sample = planes[:: len(planes) // 5000]
        turns = np.diff(np.arctan2(sample[:, 2], sample[:, 1]))
        if (turns < -1e-12).sum() <= 1:
            return np.arange(len(planes), dtype=np.int32)
    return np.arctan2(planes[:, 2], planes[:, 1]).argsort(kind="stable").astype(np.int32)


def _thinned(halfplanes: Halfspaces, kept: Indices, stride: int) -> Indices:
    """Drop those that are implied by a sketch from every so many."""
    some = kept[::stride]
    sketch = some.copy()
    for _ in range(3):  # A scan cannot see across its ends, so the next starts halfway.
        sketch = sketch[: _sketch(halfplanes.planes, sketch)]
        sketch = np.concatenate((sketch[len(sketch) // 2 :], sketch[: len(sketch) // 2]))
    chosen = np.zeros(len(halfplanes), bool)
    chosen[sketch] = True
    return kept[: _sift(halfplanes.planes, halfplanes.error, some[chosen[some]], kept)]


def possible_sides(halfplanes: Halfspaces) -> list[int]:
    """Halfplanes with the same intersection as all of them, nearly in order of angle."""
    kept = _order_of_angle(halfplanes.planes)
    if len(kept) > _MANY:
        kept = _thinned(halfplanes, kept, 16)
    return list(_thinned(halfplanes, kept, 1).tolist())


def _is_upper(side: Vector) -> bool:
    return side[2] > 0 or (side[2] == 0 and side[1] < 0)


def _by_angle(left: Vector, right: Vector) -> int:
    return _is_upper(left) - _is_upper(right) or left[2] * right[1] - left[1] * right[2]


def _tighter(left: Vector, right: Vector) -> Vector:
    sizes = abs(left[1]) + abs(left[2]), abs(right[1]) + abs(right[2])
    return left if left[0] * sizes[1] <= right[0] * sizes[0] else right


def _one_for_each_angle(sides: list[Vector]) -> list[Vector]:
    """Sides in order of angle, with only the tightest of those that are parallel."""
    kept: list[Vector] = []
    for side in sorted(sides, key=cmp_to_key(_by_angle)):
        if kept and _by_angle(kept[-1], side) == 0:
            side = _tighter(kept.pop(), side)
        kept.append(side)
    return kept


def intersect_halfplanes(halfplanes: Halfspaces) -> Polygon | None:
    """The polygon, or None if the intersection has no interior or is unbounded."""
    sides = list(map(halfplanes.exact, possible_sides(halfplanes)))
    if any(side[0] < 0 and not any(side[1:]) for side in sides):  # No point satisfies it.
        return None
    sides = _one_for_each_angle([side for side in sides if any(side[1:])])
    # It is bounded only if each normal is less than half a turn from the next.
    neighbours = pairwise(sides + sides[:1])
    if len(sides) < 3 or any(a[1] * b[2] <= a[2] * b[1] for a, b in neighbours):
        return None
    # Go round until every side in turn has been seen to have a positive length.
    place = confirmed = 0
    while confirmed < len(sides):
        place %= len(sides)
        corner = cross(sides[place - 1], sides[(place + 1) % len(sides)])
        if inner(sides[place], corner) < 0:
            place += 1
            confirmed += 1
        elif corner[0] <= 0:
            return None
        else:
            del sides[place]  # Both its neighbours must be looked at again.
            place -= 1
            confirmed = max(min(confirmed - 1, len(sides) - 2), 0)
    return Polygon(sides)
