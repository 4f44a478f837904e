"""What a reader must be told about regions: their shares, and what is unusual about them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from .._names import joined, listing, spelled, value_text
from .._sample.sample import Sample

# With more responses, a region has hundreds of thousands of vertices.
MOST_LISTED = 6
_MOST_COMPARED = 4
_BLOCK_CELLS = 4_000_000
_SHAPES = {0: "a single point", 1: "a line segment"}


class RegionLike(Protocol):
    """What words and pictures need of a `Region`, which itself calls on them to draw it."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def tau(self) -> float | None: ...
    @property
    def at(self) -> Mapping[str, Any]: ...
    @property
    def is_exact(self) -> bool: ...
    @property
    def dim(self) -> int: ...
    @property
    def vertices(self) -> np.ndarray: ...
    @property
    def halfspaces(self) -> np.ndarray: ...
    @property
    def share(self) -> float | None: ...
    @property
    def expected_share(self) -> float | None: ...
    def project(self, first: Any, second: Any = None) -> RegionLike: ...


def listed_vertices(region: RegionLike) -> np.ndarray | None:
    """Give a region's vertices, or None where they are too many to list."""
    try:
        return region.vertices if len(region.names) <= MOST_LISTED else None
    except ValueError:
        return None


def size_word(n_responses: int) -> str:
    return {1: "length", 2: "area"}.get(n_responses, "volume")


def coverage_of(region: RegionLike) -> float | None:
    """Give the coverage that a region was calibrated to, if any."""
    return getattr(region, "coverage", None)


def coverage_text(coverage: float) -> str:
    return f"{value_text(100 * coverage)}% coverage"


def region_name(region: RegionLike) -> str:
    if coverage := coverage_of(region):
        return coverage_text(coverage)
    return "region" if region.tau is None else f"τ = {value_text(region.tau)}"


def crossing_pairs(regions: Sequence[RegionLike]) -> list[tuple[RegionLike, RegionLike]]:
    """Find the regions of one cut, of up to four responses, that reach beyond the next outer."""
    pairs = []
    levels = [region for region in regions if region.tau is not None]
    for outer, inner in itertools.pairwise(sorted(levels, key=lambda region: region.tau or 0)):
        if not inner.at or len(inner.names) > _MOST_COMPARED:
            continue
        vertices = listed_vertices(inner)
        if vertices is None or not len(vertices):
            continue
        if outer.dim < 0 or _reach_beyond(vertices, outer.halfspaces):
            pairs.append((outer, inner))
    return pairs


def _reach_beyond(vertices: np.ndarray, halfspaces: np.ndarray) -> bool:
    """Whether normal · vertex + offset > 0 anywhere, by more than the vertices' rounding."""
    normals = halfspaces[:, :-1]
    offsets = halfspaces[:, -1]
    width = np.abs(normals) @ np.ptp(vertices, axis=0)
    magnitude = np.abs(normals) @ np.abs(vertices).max(axis=0) + np.abs(offsets)
    slack = 1e-9 * width + 1e-13 * magnitude
    blocks = np.array_split(vertices, 1 + len(vertices) * len(normals) // _BLOCK_CELLS)
    return any((block @ normals.T + offsets > slack).any() for block in blocks)


def level_remark(tau: float, n_responses: int) -> str | None:
    """Explain a level above one half, which was likely meant as an upper end or a coverage."""
    if tau <= 0.5:
        return None
    level = value_text(tau)
    opposite = value_text(1 - tau)
    if n_responses == 1:
        return (
            f"τ = {level} cuts that share of rows off each end, which leaves next to nothing "
            f"inside. τ = {opposite} gives both ends: the {opposite} and the {level} quantile. "
            "For one end alone, use directional_quantile and its predict."
        )
    return (
        f"τ = {level} is the share of rows that each hyperplane cuts off, which leaves next to "
        "nothing inside. For a region that holds that share, use --coverage or RegionRegressor."
    )


def log_remark(sample: Sample, regions: Sequence[RegionLike]) -> str | None:
    """Offer the logarithm of positive, skewed responses whose regions reach below every value."""
    corners = [vertices for r in regions if (vertices := listed_vertices(r)) is not None]
    lowest = np.vstack([np.full(len(sample.response_names), np.inf), *corners]).min(axis=0)
    least, low, median, high = np.quantile(sample.responses, [0, 0.025, 0.5, 0.975], axis=0)
    is_skewed = high - median > 2 * (median - low)
    is_unbounded = (least > 0) & ((lowest <= 0) | (is_skewed & (lowest < least)))
    plain = sample.design.response_columns if sample.design else sample.response_names
    names = [
        name for name in itertools.compress(sample.response_names, is_unbounded) if name in plain
    ]
    if not names:
        return None
    term = f"log({spelled(names[0])})"
    return (
        f"A region reaches below every value of {listing(names)}, so no low value can be flagged "
        f"there. For positive, skewed values, fit their logarithm: {term} in --formula."
    )


def remarks(regions: Sequence[RegionLike]) -> list[str]:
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
