"""Drawing one region of one or two responses."""

import contextlib
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._names import cut_text, share_text
from .._quantiles.remarks import RegionLike, coverage_of, listed_vertices, region_name
from .style import axes_or_new, closed, name_axes, next_colour, plain


def plot_region(region: RegionLike, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw a region's outline, in the style of a matplotlib line, with a light fill."""
    if len(region.names) > 2:
        raise ValueError("A flat picture takes one or two responses. Draw region.project(i, j).")
    is_new = ax is None
    ax = axes_or_new(ax)
    where = f" at {cut_text(region.at)}" if region.at else ""
    style.setdefault("label", plain(region_label(region) + where))
    draw_region(ax, region, **style)
    name_axes(ax, *region.names)
    if is_new:
        if len(region.names) == 1:
            ax.set_yticks([])
        ax.legend(frameon=False)
    return ax


def plot_curve(points: np.ndarray, names: tuple[str, ...], ax: Axes | None, **style: Any) -> Axes:
    """Draw a closed curve that need not be convex."""
    ax = axes_or_new(ax)
    ax.plot(*closed(points).T, **next_colour(ax, style), **style)
    name_axes(ax, *names)
    return ax


def region_label(region: RegionLike, *, is_empty: bool | None = None) -> str:
    """Name a region by its coverage, or by its τ and the shares that τ alone does not tell."""
    is_empty = region.dim < 0 if is_empty is None else is_empty
    facts = []
    if region.share is not None and not coverage_of(region):
        facts.append(f"{share_text(region.share)} of fitted rows")
        if region.expected_share is not None:
            facts.append(f"about {share_text(region.expected_share)} of new")
    if is_empty:
        facts.append("empty")
    if not region.is_exact:
        facts.append("outer approximation")
    name = region_name(region)
    return f"{name}: {', '.join(facts)}" if facts else name


def shadow_corners(region: RegionLike, pair: tuple[int, ...]) -> np.ndarray:
    """Give the corners, in order, of a region's projection on two responses."""
    if len(region.names) <= 2:
        return region.vertices
    vertices = listed_vertices(region) if region.dim == len(region.names) else None
    if vertices is not None:
        from scipy.spatial import ConvexHull, QhullError

        # One list of vertices serves every pair, and is quicker than a projection for each.
        points = vertices[:, pair]
        with contextlib.suppress(QhullError):
            return points[ConvexHull(points - points.mean(axis=0), qhull_options="QbB").vertices]
    return region.project(*pair).vertices


def whitened(points: np.ndarray) -> np.ndarray:
    """Give round coordinates within the points' own span, whatever the units of the axes."""
    centred = points - points.mean(axis=0)
    spreads = np.ptp(centred, axis=0)
    return np.linalg.svd(centred / np.where(spreads > 0, spreads, 1), full_matrices=False)[0]


def draw_region(
    ax: Axes,
    region: RegionLike,
    *,
    pair: tuple[int, ...] | None = None,
    fill: float = 0.1,
    height: float = 0,
    **style: Any,
) -> Line2D:
    """Draw a polygon, a segment or a point. An interval lies at `height`.

    A region of more responses is drawn as its shadow on `pair`.
    """
    vertices = region.vertices if pair is None else shadow_corners(region, pair)
    is_polygon = len(vertices) > 2
    look: dict[str, Any] = {}
    if vertices.shape[1] == 1:
        vertices = np.column_stack([vertices, np.full(len(vertices), height)])
        look = {"marker": "|", "markersize": 12}
    elif len(vertices) == 1:
        look = {"marker": "o"}
    elif is_polygon:
        vertices = closed(vertices)
    look |= next_colour(ax, style)
    (line,) = ax.plot(*vertices.T, **(look | style))
    if is_polygon and fill:
        ax.fill(*vertices.T, color=line.get_color(), alpha=fill, linewidth=0)
    return line
