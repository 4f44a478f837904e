"""Pictures in three dimensions: nested regions, and regression tubes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.spatial import ConvexHull

from .._names import cut_text
from .._quantiles.remarks import RegionLike
from .._sample.cuts import design_of
from .._sample.sample import Sample
from .regions import region_label, whitened
from .style import POINT_COLOUR, axes_or_new, ordered_colours, plain, point_style


def surface_triangles(vertices: np.ndarray, dim: int) -> np.ndarray:
    """Outward-facing triangles, shape (k, 3, 3), that cover a convex set of dimension 2 or 3."""
    offsets = vertices - vertices.mean(axis=0)
    hull = ConvexHull(whitened(vertices)[:, :dim], qhull_options="QJ")
    if dim == 2:
        ring = hull.vertices
        return vertices[np.column_stack([np.full(len(ring) - 2, ring[0]), ring[1:-1], ring[2:]])]
    triangles = hull.simplices
    inward = np.linalg.det(offsets[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return vertices[triangles]


def _draw_solid(ax: Any, vertices: np.ndarray, dim: int, colour: Any, alpha: float) -> None:
    if dim < 2:
        ax.plot(*vertices.T, color=colour, marker="o", markersize=4)
        return
    triangles = surface_triangles(vertices, dim)
    sides = (triangles[:, 1:] - triangles[:, :1]) / (np.ptp(vertices, axis=0) + 1e-300)
    normals = np.cross(sides[:, 0], sides[:, 1])
    # A face's brightness follows the cosine between its normal and a fixed lamp.
    light = normals @ [0.3, -0.5, 0.81] / (np.linalg.norm(normals, axis=1) + 1e-300)
    faces = np.outer(0.72 + 0.28 * light, to_rgb(colour))
    ax.add_collection3d(Poly3DCollection(triangles, facecolors=faces, alpha=alpha, linewidths=0))


def _draw_nested(
    ax: Any, regions: Sequence[RegionLike], points: np.ndarray | None, style: dict[str, Any]
) -> Any:
    """Draw regions, outermost first, over the points."""
    is_new = ax is None
    ax = axes_or_new(ax, projection="3d")
    if ax.name != "3d":
        raise ValueError('This picture needs 3-D axes: add_subplot(projection="3d").')
    ax.computed_zorder = False  # Outer shells first, so that inner ones stay vivid.
    if points is not None:
        look = point_style(len(points), size=6, alpha=0.5, least_size=0.6)
        ax.scatter(*points.T, color=POINT_COLOUR, **look)
    handles = []
    colours = ordered_colours(len(regions))[::-1]
    for place, region in enumerate(regions):
        colour = style.get("color", colours[place])
        alpha = style.get("alpha", 0.16 + 0.3 * (place + 1) / len(regions))
        if region.dim >= 0:
            _draw_solid(ax, region.vertices, region.dim, colour, alpha)
        label = style.get("label", region_label(region))
        handles.append(Patch(color=colour, alpha=0.7, label=plain(label)))
    shown = np.vstack([region.vertices for region in regions])
    if points is not None:
        shown = np.vstack([shown, points])
    if len(shown):
        ax.auto_scale_xyz(*shown.T, had_data=not is_new)
    x, y, z = map(plain, regions[0].names)
    ax.set(xlabel=x, ylabel=y, zlabel=z)
    ax.locator_params(nbins=4)
    ax.set_box_aspect(None, zoom=0.9)
    ax.legend(handles=handles, frameon=False, fontsize="small", loc="upper left")
    return ax


def plot_solids(
    regions: Sequence[RegionLike], ax: Any = None, points: np.ndarray | None = None, **style: Any
) -> Any:
    """Draw regions of three responses, outermost first. `style` takes color, alpha and label."""
    names = regions[0].names
    if len(names) != 3:
        raise ValueError(
            f"A picture shows at most three responses, and this region has {len(names)}. "
            "Draw region.project(i, j) or region.slice({...})."
        )
    ax = _draw_nested(ax, regions, points, style)
    if regions[0].at:
        ax.set_title(plain(f"at {cut_text(regions[0].at)}"), fontsize="medium")
    return ax


def plot_tube(sample: Sample, tubes: Sequence[RegionLike], ax: Any = None, **style: Any) -> Any:
    """Draw the regions of two responses along their one covariate, over its range."""
    ax = _draw_nested(ax, tubes, sample.values[sample.weights > 0], style)
    variable = design_of(sample).variables[0]
    if variable.kind and variable.name == tubes[0].names[0]:
        ticks = np.unique(variable.quantiles([0.05, 0.5, 0.95], sample.weights))
        ax.set_xticks(ticks, [variable.text(tick) for tick in ticks], fontsize="small")
    return ax
