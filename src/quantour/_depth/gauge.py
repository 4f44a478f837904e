"""Distances from a centre in units of a region, with exact verdicts on its edge."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .._arrays import Array, Mask
from .._engine.exact.floats import EPSILON, as_integers
from .._engine.exact.integers import divide, inner
from .._geometry.halfspaces import Halfspaces
from .._geometry.region import Region
from .cloud import sides_of
from .median import Point


class Gauge:
    """Distance from a centre in units of a convex region that holds it, perhaps on its edge."""

    def __init__(self, region: Region, centre: Point) -> None:
        self.region = region
        self._system = region._system
        self._centre = as_integers([1, *centre])
        self._floats = np.array(centre, float)
        sides = [(inner(side, self._centre), side) for side in sides_of(region)]
        touching = [side for room, side in sides if room == 0]
        self._cone = Halfspaces.from_exact(touching, self._system.frame) if touching else None
        self._sides = [(room, side) for room, side in sides if room]
        # A side t gives the distance 1 - t . (1, z) / t . (1, centre), which is linear in z.
        slopes = [
            [divide(-value * self._centre[0], room) for value in side[1:]]
            for room, side in self._sides
        ]
        self._slopes = np.array([*slopes, [0.0] * len(centre)])

    def _heights(self, points: Array) -> tuple[Array, Array]:
        """Each point's distance by each side, and a bound on the error of any of them."""
        with np.errstate(all="ignore"):
            heights = (points - self._floats) @ self._slopes.T
            size = (np.abs(points) + np.abs(self._floats) + 1e-300) @ np.abs(self._slopes).max(0)
            return heights, (len(self._floats) + 8) * EPSILON * size

    def estimate(self, points: Array) -> tuple[Array, Array]:
        """The distances and bounds on their errors, which are zero where they are infinite."""
        value, error = np.empty((2, len(points)))
        rows = (1 << 18) // len(self._slopes) + 1
        for start in range(0, len(points), rows):
            heights, error[start : start + rows] = self._heights(points[start : start + rows])
            value[start : start + rows] = heights.max(axis=1)
        vague = ~np.isfinite(value + error)
        value[vague] = 0
        error[vague] = np.inf
        if self._cone is not None:
            beyond = ~self._cone.contains(points)
            value[beyond] = np.inf
            error[beyond] = 0
        return value, error

    def exact(self, point: Array) -> Fraction:
        """The distance of one point, where `estimate` found it finite."""
        (heights,), (error,) = self._heights(point[None])
        whole = self._system.exact_point(point.tolist())
        distance = Fraction(0)
        with np.errstate(all="ignore"):
            near = np.flatnonzero(~(heights[:-1] < heights.max() - 2 * error))
        for room, side in map(self._sides.__getitem__, near.tolist()):
            height = Fraction(inner(side, whole) * self._centre[0], room * whole[0])
            distance = max(distance, 1 - height)
        return distance


@dataclass(frozen=True)
class Blend:
    """On each ray from the centre, a weighted mean of the radii of some regions."""

    centre: Point
    parts: tuple[tuple[Fraction, Gauge], ...]  # The widest region comes last.

    def distances(self, points: Array, mark: Fraction = Fraction(1)) -> tuple[Array, Mask]:
        """The distances in units of this set, and exactly which are at most `mark`."""
        shares = np.array([float(share) for share, _ in self.parts])
        value, error = np.stack([gauge.estimate(points) for _, gauge in self.parts], axis=1)
        with np.errstate(all="ignore"):
            # Radii are averaged, so distance = 1 / sum(share / the region's own distance).
            low, distance, high = (
                1 / (shares @ (1 / np.maximum(value + sign * error, 0))) for sign in (-1, 0, 1)
            )
            low = low * (1 - 1e-14)
            high = high * (1 + 1e-14)
            is_precise = high - low < 1e-6 * np.maximum(low, 1)
        # Users compare distances with whole numbers, so those must be clear too.
        is_clear = (np.floor(high) < low) & ((high < float(mark)) | (low > float(mark)))
        sure = (is_precise & is_clear) | np.isinf(value).all(axis=0)
        within = distance <= float(mark)
        unsure = np.flatnonzero(~sure)
        _, first, copy = np.unique(points[unsure], return_index=True, return_inverse=True, axis=0)
        exact = [self._exact(points[row], np.isfinite(value[:, row])) for row in unsure[first]]
        distance[unsure] = np.array([_rounded(number) for number in exact])[copy.ravel()]
        within[unsure] = np.array([number <= mark for number in exact], bool)[copy.ravel()]
        return distance, within

    def _exact(self, point: Array, finite: Mask) -> Fraction:
        parts = [part for part, used in zip(self.parts, finite, strict=True) if used]
        pairs = [(share, gauge.exact(point)) for share, gauge in parts]
        if not all(distance for _, distance in pairs):
            return Fraction(0)
        return Fraction(1) / sum(share / distance for share, distance in pairs)


def _rounded(number: Fraction) -> float:
    """The nearest float that lies on the same side of every whole number."""
    near = divide(number.numerator, number.denominator)
    return math.nextafter(near, math.inf) if near.is_integer() and near < number else near
