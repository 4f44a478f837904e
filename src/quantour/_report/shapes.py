"""Regions as the outlines and meshes that the page draws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._geometry.region import Region
from .._plots.regions import shadow_corners, whitened
from .._quantiles.remarks import listed_vertices


@dataclass
class Sketcher:
    """Turns regions into short lists of numbers, and remembers if it had to leave corners out."""

    decimals: list[int]
    most_corners: int
    has_thinned: bool = False

    @classmethod
    def for_points(cls, points: np.ndarray, most_corners: int) -> Sketcher:
        low, high = np.quantile(points, [0.25, 0.75], axis=0)
        spreads = np.where(high > low, high - low, np.ptp(points, axis=0))
        return cls([4 - math.floor(math.log10(spread or 1)) for spread in spreads], most_corners)

    def columns(self, points: np.ndarray, axes: tuple[int, ...]) -> list[list[float]]:
        return [
            [round(value, self.decimals[axis]) for value in column]
            for axis, column in zip(axes, points.T.tolist(), strict=True)
        ]

    def outline(self, region: Region, axes: tuple[int, ...]) -> list[list[float]] | None:
        """Give the corners of a region, or of its shadow on two axes; None if out of reach."""
        try:
            vertices = shadow_corners(region, axes)
        except ValueError:
            return None
        return self.columns(self._thinned(vertices, self.most_corners), axes)

    def mesh(self, region: Region) -> dict[str, Any] | None:
        """Give a solid's corners and triangles. A flat one has corners alone."""
        from scipy.spatial import ConvexHull, QhullError

        vertices = listed_vertices(region)
        if vertices is None:
            return None
        vertices = self._thinned(vertices, 2 * self.most_corners)
        try:
            triangles = ConvexHull(whitened(vertices)).simplices if region.dim == 3 else None
        except QhullError:
            triangles = None
        return {
            "corners": self.columns(vertices, (0, 1, 2)),
            "triangles": None if triangles is None else triangles.T.tolist(),
        }

    def _thinned(self, vertices: np.ndarray, most: int) -> np.ndarray:
        """Keep the corners that are extreme in `most` evenly spread directions, in order."""
        if len(vertices) <= most:
            return vertices
        self.has_thinned = True
        steps = np.arange(most) + 0.5
        if vertices.shape[1] == 2:
            angles = 2 * np.pi * steps / most
            directions = np.array([np.cos(angles), np.sin(angles)])
        else:
            heights, angles = 1 - 2 * steps / most, np.pi * (3 - 5**0.5) * steps
            radii = np.sqrt(1 - heights**2)
            directions = np.array([radii * np.cos(angles), radii * np.sin(angles), heights])
        return vertices[np.unique((whitened(vertices) @ directions).argmax(axis=0))]
