"""The bag and the fence as shapes. Between the rays through corners their edges are curved."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Array, Mask, as_points, frozen
from .cloud import corners_of
from .gauge import Blend

FLAT_SHAPES = ("point", "segment")  # By dimension.
_STEP = np.radians(1.5)  # Between traced points, where the bag has been made round.


def _cross(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.asarray(left[..., 0] * right[..., 1] - left[..., 1] * right[..., 0])


def _angles(points: Array) -> Array:
    return np.asarray(np.arctan2(points[:, 1], points[:, 0]))


def _sides(corners: np.ndarray) -> tuple[Array, Array, Array]:
    """A polygon's sides that miss the origin: their ends, and n with n x p = 1 along each."""
    following = np.roll(corners, -1, axis=0)
    areas = _cross(corners, following)
    starts = corners[areas > 0]
    ends = following[areas > 0]
    areas = areas[areas > 0]
    lines = (starts - ends) / areas[:, None]
    return np.array(starts, float), np.array(ends, float), np.array(lines, float)


def _radii(sides: tuple[Array, Array, Array], rays: Array, middle: Array) -> Array:
    """A polygon's radii along rays that all leave by the same side as `middle`, if by any."""
    starts, ends, lines = sides
    facing = np.flatnonzero((_cross(starts, middle) > 0) & (_cross(middle, ends) > 0))
    return 1 / _cross(lines[facing[0]], rays) if len(facing) else np.zeros(len(rays))


def _trace(shares: list[float], polygons: list[np.ndarray]) -> Array:
    """The edge of a blend of polygons about the origin. The last has an interior."""
    spokes = [np.array(polygon[polygon.any(axis=1)], float) for polygon in polygons]
    turns = np.sort(_angles(np.vstack(spokes)))
    outlines = list(map(_sides, polygons))
    pieces = []
    for start, stop in zip(turns, [*turns[1:], turns[0] + 2 * np.pi], strict=True):
        if stop - start > 1e-12:
            angles = np.linspace(start, stop, 2 * int((stop - start) / _STEP / 2) + 3)
            rays = np.column_stack([np.cos(angles), np.sin(angles)])
            middle = rays[len(rays) // 2]
            radii = np.array([_radii(sides, rays, middle) for sides in outlines])
            for end in spokes[0] if len(polygons[0]) == 2 else ():  # A segment makes whiskers.
                if abs(_cross(rays[0], end)) < 1e-11 * (rays[0] @ end):
                    pieces.append([shares[0] * end + shares[1] * radii[1, 0] * rays[0]])
            pieces.append(list((shares @ radii)[:, None] * rays))
    points = np.vstack(pieces)
    return np.asarray(points[np.abs(points - np.roll(points, 1, axis=0)).max(axis=1) > 1e-11])


def _offsets(blend: Blend) -> Array:
    """From the centre to points along the edge of a planar blend, counter-clockwise."""
    shares, gauges = zip(*blend.parts, strict=True)
    polygons = [np.asarray(corners_of(gauge.region)) - blend.centre for gauge in gauges]
    outer = polygons[-1]
    if len(outer) < 3 or len(polygons) == 1:
        # The ends of nested segments come in the same order, and a point is both its ends.
        return np.array(sum(map(np.multiply, polygons, shares)), float)
    # Trace in coordinates on two vectors that span the outer polygon, where it is nearly round.
    first = outer[np.abs(outer[:, 0]).argmax()]
    second = np.array([0, np.abs(_cross(first, outer)).max() / first[0]])
    area = _cross(first, second).item()
    local = [np.column_stack([_cross(p, second), _cross(first, p)]) / area for p in polygons]
    return _trace(list(map(float, shares)), local) @ np.array([first, second], float)


@dataclass(frozen=True, eq=False, repr=False)
class Bag:
    """A bagplot's bag, or its fence. It is star-shaped about the median, and nearly convex.

    Attributes
    ----------
    names : tuple of str
        The two columns.
    """

    _blend: Blend
    _factor: Fraction
    names: tuple[str, ...]

    @property
    def dim(self) -> int:
        """2, or 1 or 0 where ties make it a segment or a point."""
        return self._blend.parts[-1][1].region.dim

    @cached_property
    def _offsets(self) -> Array:
        return float(self._factor) * _offsets(self._blend)

    @cached_property
    def vertices(self) -> Array:
        """Points on the edge, counter-clockwise: every corner, and some along each curve."""
        return frozen(np.array(self._blend.centre, float) + self._offsets)

    @property
    def volume(self) -> float:
        """The area within `vertices`."""
        # The shoelace formula.
        area = _cross(self._offsets, np.roll(self._offsets, -1, axis=0)).sum() / 2
        return float(area) if self.dim == 2 else 0.0

    def contains(self, points: Any) -> Mask:
        """Whether each point lies inside or on the edge. The test is exact."""
        table, single = as_points(points, self.names)
        inside = self._blend.distances(table, self._factor)[1]
        return inside[0] if single else inside

    def __repr__(self) -> str:
        if self.dim < 2:
            return f"Bag(a {FLAT_SHAPES[self.dim]})"
        return f"Bag(area={self.volume:.4g})"
