"""Halfspaces to a polytope in integers: slow, but right for flat, tiny and empty ones.

This is the double description method on the cone of points (w, w * z). It takes in a halfspace
only when some vertex violates it, so it sees few of them.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from .._arrays import Array
from .._engine.exact.integers import Span, Vector, divide, inner
from .halfspaces import Halfspaces
from .shape import UNBOUNDED, Shape
from .volume import mass_from_points

Ray = tuple[int, ...]


def _combine(a: int, left: Ray, b: int, right: Ray) -> Ray:
    ray = [a * x + b * y for x, y in zip(left, right, strict=True)]
    common = math.gcd(*ray)
    return tuple(value // common for value in ray)


class _Cone:
    """A cone as the sum of lines and rays, cut down by one side at a time."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.lines: list[Ray] = [tuple(int(i == j) for j in range(width)) for i in range(width)]
        self.rays: dict[Ray, int] = {}  # For each, a bit for every side that it lies on.
        self.sides: list[Vector] = []

    def add(self, side: Vector) -> None:
        bit = 1 << len(self.sides)
        self.sides.append(side)
        crossing = next((line for line in self.lines if inner(side, line)), None)
        if crossing is None:
            self._clip(side, bit)
            return
        self.lines.remove(crossing)
        if inner(side, crossing) < 0:
            crossing = tuple(-value for value in crossing)

        def slide(ray: Ray) -> Ray:
            return _combine(inner(side, crossing), ray, -inner(side, ray), crossing)

        self.lines = list(map(slide, self.lines))
        self.rays = {slide(ray): on | bit for ray, on in self.rays.items()} | {crossing: bit - 1}

    def _clip(self, side: Vector, bit: int) -> None:
        """Drop the rays outside a side, and add one where each edge crosses it."""
        old = self.rays
        needed = self.width - len(self.lines) - 2  # The sides that an edge lies on, at least.
        value = {ray: inner(side, ray) for ray in old}
        self.rays = {
            ray: on | bit * (value[ray] == 0) for ray, on in old.items() if value[ray] >= 0
        }
        for lost in (ray for ray in old if value[ray] < 0):
            near = [(ray, on) for ray, on in old.items() if (on & old[lost]).bit_count() >= needed]
            for kept, on in near:
                shared = on & old[lost]
                # Two rays share an edge when no third lies on all the sides that they share.
                if value[kept] > 0 and sum(other & shared == shared for _, other in near) == 2:
                    self.rays[_combine(value[kept], lost, -value[lost], kept)] = shared | bit


def _violated(halfspaces: Halfspaces, ray: Ray) -> Vector | None:
    """A halfspace that a ray violates, the worst first as far as floats can tell."""
    image, error = halfspaces.image(ray)
    value = halfspaces.planes @ image
    suspects = np.flatnonzero(value <= 2 * (halfspaces.error + error))
    if len(suspects) > 100 and inner(worst := halfspaces.exact(int(value.argmin())), ray) < 0:
        return worst
    for index in suspects[np.argsort(value[suspects])].tolist():
        if inner(side := halfspaces.exact(index), ray) < 0:
            return side
    return None


def intersect_exactly(halfspaces: Halfspaces, hints: Iterable[int] = ()) -> Shape:
    """The intersection, starting from the halfspaces that are hinted to matter."""
    cone = _Cone(halfspaces.dimension + 1)
    cone.add([1] + [0] * halfspaces.dimension)
    for index in hints:
        cone.add(halfspaces.exact(index))
    verified: set[Ray] = set()
    while any(ray[0] for ray in cone.rays):
        reverse = [tuple(-value for value in line) for line in cone.lines]
        probe = next((r for r in (*cone.lines, *reverse, *cone.rays) if r not in verified), None)
        if probe is None:
            if cone.lines or not all(ray[0] for ray in cone.rays):
                raise ValueError(UNBOUNDED)
            return ExactPolytope(cone.rays, cone.sides)
        if side := _violated(halfspaces, probe):
            cone.add(side)
        else:
            verified.add(probe)
    return Shape(halfspaces.dimension)


class ExactPolytope(Shape):
    """A polytope of any dimension from 0 up. A flat one has a pair of sides for each equation."""

    corners: list[Vector]

    def __init__(self, rays: dict[Ray, int], sides: list[Vector]) -> None:
        super().__init__(len(sides[0]) - 1)
        ordered = sorted(rays, key=lambda ray: [Fraction(value, ray[0]) for value in ray[1:]])
        self.corners = list(map(list, ordered))
        span = Span(self.dimension + 1, ordered)
        self.dim = span.rank - 1
        touching = {}  # Each side, by the bits of the corners on it.
        for place, side in enumerate(sides):
            touching[sum((rays[ray] >> place & 1) << i for i, ray in enumerate(ordered))] = side
        # A facet is a set of corners, neither none nor all, that lies in no other such set.
        proper = [on for on in touching if 0 < on < (1 << len(ordered)) - 1]
        facets = [on for on in proper if sum(on & other == on for other in proper) == 1]
        equations = span.complement()
        opposites = [[-value for value in row] for row in equations]
        self.sides = [touching[on] for on in facets] + equations + opposites

    @cached_property
    def mass(self) -> tuple[float, Array]:
        points = np.array([[Fraction(z, w) for z in rest] for w, *rest in self.corners])
        rest = points - points[0]
        edges = []
        local = []
        size = Fraction(1)
        # Elimination with complete pivoting gives coordinates in which the polytope is round.
        for _ in range(self.dim):
            row, column = np.unravel_index(np.abs(rest).argmax(), rest.shape)
            size *= abs(rest[row, column])
            edges.append(rest[row])
            local.append(rest[:, column] / rest[row, column])
            rest = rest - np.outer(local[-1], edges[-1])
        if self.dim == 0:
            return 0.0, self.vertices[0]
        volume, centre = mass_from_points(np.array(local, float).T)
        centroid = points[0] + np.array(list(map(Fraction, centre.tolist()))) @ np.array(edges)
        stretch = divide(size.numerator, size.denominator) if self.dim == self.dimension else 0.0
        return stretch * volume, centroid.astype(float)
