"""The projection of a polytope on two coordinates."""

from fractions import Fraction

import numpy as np

from .._engine.exact.floats import as_integers
from .._engine.exact.integers import Vector, cross, inner
from .._engine.exact.whitening import Frame
from .halfspaces import Halfspaces
from .shape import Shape
from .solid import Solid
from .support import vertices_from_support

# In more dimensions the vertices may be too many, and only a few are on the outline.
_MOST_LISTED = 4


def _outline(solid: Solid, frame: Frame, axes: list[int]) -> list[Vector]:
    """Points (w, w * z) whose hull is the solid's shadow."""
    from scipy.spatial import ConvexHull

    # The two coordinates as functions of the whitened ones, and a round frame for them.
    functionals = np.linalg.inv(frame.whitening[1:, 1:])[:, axes]
    rotation = np.linalg.qr(functionals)[0]
    if solid.dim > _MOST_LISTED:
        seen = vertices_from_support(lambda d: solid.furthest(rotation @ d) @ rotation, 2)
        points = solid.system.points_from_images(solid.centre + seen @ rotation.T)
        return [as_integers([1, *map(Fraction, point)]) for point in points[:, axes].tolist()]
    outline = []
    for index in ConvexHull(solid.offsets @ rotation).vertices.tolist():
        rounded = [Fraction(1), *map(Fraction, solid.vertices[index].tolist())]
        w, *rest = solid.exact_vertex(index) or as_integers(rounded)
        outline.append([w, *(rest[axis] for axis in axes)])
    return outline


def _hull_sides(corners: list[Vector]) -> list[Vector]:
    """Halfplanes whose intersection is the hull of points (w, w * z), by a monotone chain."""
    if not corners:
        return [[-1, 0, 0]]
    keyed = {(Fraction(x, w), Fraction(y, w)): [w, x, y] for w, x, y in corners}
    ordered = [keyed[key] for key in sorted(keyed)]
    sides = []
    for sign, points in ((1, ordered), (-1, ordered[::-1])):
        chain: list[Vector] = []
        for point in points:
            while len(chain) > 1 and inner(cross(*chain[-2:]), point) <= 0:
                chain.pop()
            chain.append(point)
        sides += list(map(cross, chain, chain[1:]))
        for axis in (1, 2):  # The bounding box closes the ends of a segment or a point.
            w, *end = min(ordered, key=lambda point: sign * Fraction(point[axis], point[0]))
            sides.append([-sign * end[axis - 1], sign * w * (axis == 1), sign * w * (axis == 2)])
    return sides


def shadow(shape: Shape, frame: Frame, axes: list[int]) -> Halfspaces:
    """Halfplanes whose intersection is the projection on two of the frame's axes."""
    shape = shape if shape.dim > _MOST_LISTED else shape.resolved()
    if isinstance(shape, Solid):
        corners = _outline(shape, frame, axes)
    else:
        corners = [[w, *(rest[axis] for axis in axes)] for w, *rest in shape.corners or ()]
    flat = Frame(frame.centre[axes], frame.scale[axes], np.eye(3), frame.decimal[axes])
    return Halfspaces.from_exact(_hull_sides(corners), flat)
