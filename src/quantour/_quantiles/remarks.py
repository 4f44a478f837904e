"""What a reader must be told about a cut: that a region is empty or flat, or that two cross."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._names import joined, value_text

if TYPE_CHECKING:
    from .._geometry.region import Region

# With more responses, a region has hundreds of thousands of vertices.
MOST_LISTED = 6
_MOST_COMPARED = 4
_SHAPES = {0: "a single point", 1: "a line segment"}


def listed_vertices(region: Region) -> np.ndarray | None:
    """Give a region's vertices, or None where they are too many to list."""
    try:
        return region.vertices if len(region.names) <= MOST_LISTED else None
    except ValueError:
        return None


def size_word(n_responses: int) -> str:
    return {1: "length", 2: "area"}.get(n_responses, "volume")


def coverage_of(region: Region) -> float | None:
    """Give the coverage that a region was calibrated to, if any."""
    return getattr(region, "coverage", None)


def coverage_text(coverage: float) -> str:
    return f"{value_text(100 * coverage)}% coverage"


def region_name(region: Region) -> str:
    if coverage := coverage_of(region):
        return coverage_text(coverage)
    return "region" if region.tau is None else f"τ = {value_text(region.tau)}"


def share_text(share: float) -> str:
    """Word a share in whole percents, unless that would round it to none or all."""
    for digits in range(6):
        text = f"{100 * share:.{digits}f}"
        if share in (0, 1) or 0 < float(text) < 100:
            break
    return f"{text}%"


def crossing_pairs(regions: Sequence[Region]) -> list[tuple[Region, Region]]:
    """Find the regions of one cut, of up to four responses, that reach beyond the next outer."""
    pairs, levels = [], [region for region in regions if region.tau is not None]
    for outer, inner in itertools.pairwise(sorted(levels, key=lambda region: region.tau or 0)):
        vertices = (
            listed_vertices(inner) if inner.at and len(inner.names) <= _MOST_COMPARED else None
        )
        if vertices is None or not len(vertices):
            continue
        # Vertices are rounded, so one on a shared face must not count as beyond it.
        normals, offsets = outer.halfspaces[:, :-1], outer.halfspaces[:, -1]
        slack = 1e-9 * np.abs(normals) @ np.ptp(vertices, axis=0) + 1e-13 * (
            np.abs(normals) @ np.abs(vertices).max(axis=0) + np.abs(offsets)
        )
        blocks = np.array_split(vertices, 1 + len(vertices) * len(normals) // 4_000_000)
        if outer.dim < 0 or any((block @ normals.T + offsets > slack).any() for block in blocks):
            pairs.append((outer, inner))
    return pairs


def remarks(regions: Sequence[Region]) -> list[str]:
    """Word what is unusual about the regions of one cut."""
    found = []
    if empty := [value_text(region.tau) for region in regions if region.dim < 0]:
        found.append(
            f"The region is empty for τ = {joined(empty)}, which is too deep for the data: no "
            "point is that central. Try a smaller τ"
            + (", or a cut nearer to the middle of the data." if regions[0].at else ".")
        )
    for region in regions:
        if 0 <= region.dim < len(region.names):
            shape = _SHAPES.get(region.dim, f"flat, with {region.dim} dimensions")
            found.append(
                f"The region for {region_name(region)} is {shape}, "
                f"so its {size_word(len(region.names))} is 0."
            )
    found += [
        f"The contours for τ = {value_text(outer.tau)} and τ = {value_text(inner.tau)} cross: "
        "each τ is fitted by itself, and the deeper region reaches beyond the other."
        for outer, inner in crossing_pairs(regions)
    ]
    return found
