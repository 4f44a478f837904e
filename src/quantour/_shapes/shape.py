"""The shape of the regions in round coordinates, and the stretch of it that reaches a point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._arrays import Array
from .._weighted import TIE

_PRODUCTS_IN_A_BLOCK = 2**18
# With more products of a face and a point, a search repays its imports, and then its compiling.
_MANY_IN_PLANE, _MANY_IN_SPACE = 10**6, 3 * 10**7


@dataclass(frozen=True, eq=False)
class DepthShape:
    """A convex set about 0. A point's stretch is `max(faces @ z) + roundness · ‖z‖`.

    The faces are those of a depth region of level `tau`. The second term draws that region
    towards a ball, which helps where few rows decide its corners.
    """

    faces: Array
    roundness: float
    tau: float
    is_exact: bool

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_largest_product"}

    @cached_property
    def _largest_product(self) -> Callable[[Array], Array]:
        """Gives `max(faces @ z)` for each row z, without trying every face."""
        if self.faces.shape[1] == 2 and (hull := _hull_of(self.faces)):
            return partial(_largest_by_angle, *hull)
        from .._geometry.largest_ratio import build_trees, largest_ratios

        trees = build_trees(np.array(self.faces, order="C"), np.zeros((len(self.faces), 0)))
        return lambda points: largest_ratios(trees, points, np.zeros((len(points), 0)), -np.inf)

    def stretches(self, points: Array) -> Array:
        many = _MANY_IN_PLANE if self.faces.shape[1] == 2 else _MANY_IN_SPACE
        if len(points) * len(self.faces) > many or "_largest_product" in vars(self):
            reach = self._largest_product(np.ascontiguousarray(points))
        else:
            reach = np.concatenate(
                [self._by_every_face(points[rows]) for rows in self._blocks(points)]
            )
        return reach + self.roundness * np.sqrt(sum(column**2 for column in points.T))

    def normals(self, points: Array) -> Array:
        """The outward normal of the stretched shape where it meets each point."""
        crossed = np.empty(len(points), np.intp)
        for rows in self._blocks(points):
            reach = points[rows] @ self.faces.T
            most = reach.max(axis=1, keepdims=True)
            # At a corner, the first face is taken, and not the one that rounding favours.
            crossed[rows] = (reach >= most - TIE * np.abs(most)).argmax(axis=1)
        lengths = np.linalg.norm(points, axis=1, keepdims=True)
        return np.asarray(self.faces[crossed] + self.roundness * points / (lengths + 1e-300))

    def _blocks(self, points: Array) -> list[slice]:
        size = max(_PRODUCTS_IN_A_BLOCK // len(self.faces), 1)
        return [slice(start, start + size) for start in range(0, len(points) or 1, size)]

    def _by_every_face(self, points: Array) -> Array:
        """The matrix product only steers. The best faces are summed again, as the searches do."""
        rough = points @ self.faces.T
        slack = TIE * np.abs(points).sum(axis=1) * np.abs(self.faces).max()
        row, face = np.nonzero(rough >= (rough.max(axis=1) - slack)[:, None])
        found = np.where(np.isnan(slack), np.nan, -np.inf)
        np.maximum.at(found, row, sum((points[row] * self.faces[face]).T))
        return found


def _hull_of(faces: Array) -> tuple[Array, Array] | None:
    """In the plane: the angles of z from which each face is the one crossed, and those faces."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = faces[ConvexHull(faces).vertices]
    except QhullError:  # One-sided faces can be fewer than three, or lie on a line.
        return None
    across, up = (hull - np.roll(hull, 1, axis=0)).T
    angles = np.arctan2(-across, up)
    order = np.argsort(angles)
    return angles[order], hull[order]


def _largest_by_angle(angles: Array, faces: Array, points: Array) -> Array:
    x, y = points.T
    found = np.searchsorted(angles, np.arctan2(y, x)) - 1
    # The angle only steers: both neighbours are tried too, so its rounding changes nothing.
    tried = (faces.take(found + step, axis=0, mode="wrap") for step in (-1, 0, 1))
    return np.asarray(np.max([face[:, 0] * x + face[:, 1] * y for face in tried], axis=0))
