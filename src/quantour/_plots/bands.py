"""Drawing confidence zones about a hyperplane and about a region."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._arrays import Array
from .._geometry.region import Region
from .._names import cut_text
from .regions import draw_region, region_label
from .style import COLOURS, axes_or_new, closed, draw_points, name_axes, plain

_SHADE: dict[str, Any] = {"facecolor": COLOURS[0], "alpha": 0.25, "linewidth": 0}


def _finish(ax: Axes, names: tuple[str, ...], at: Any) -> Axes:
    name_axes(ax, *names)
    if at:
        ax.set_title(plain(f"at {cut_text(at)}"), fontsize="medium")
    ax.legend(fontsize="small", framealpha=0.8)
    return ax


def plot_hyperplane_band(
    curves: Sequence[Array],
    points: Array,
    labels: tuple[str, str],
    names: tuple[str, ...],
    at: Any,
    ax: Axes | None,
) -> Axes:
    """Draw a line and the band between two more curves, each with its label, over the rows."""
    line, low, high = curves
    line_label, band_label = labels
    ax = axes_or_new(ax)
    draw_points(ax, points)
    # Where the responses' scales differ, the line runs far past the data, and is cut off there.
    near = np.abs(line - points.mean(axis=0)) <= 0.6 * np.ptp(points, axis=0)
    ax.update_datalim(line[near.all(axis=1)] if near.all(axis=1).any() else line)
    ax.autoscale_view()
    limits = ax.get_xlim(), ax.get_ylim()
    ax.plot(*line.T, color=COLOURS[0], label=line_label)
    ax.fill(*np.vstack([low, high[::-1]]).T, label=band_label, **_SHADE)
    ax.set(xlim=limits[0], ylim=limits[1])
    return _finish(ax, names, at)


def plot_region_band(
    region: Region, inner: Region, outer: Region, points: Array, level: str, ax: Axes | None
) -> Axes:
    """Draw a region, and shade what lies between its inner and outer bounds."""
    if len(region.names) > 2:
        raise ValueError(
            "A flat picture takes one or two responses. Draw band.inner.plot() and "
            "band.outer.plot(ax), or their projections."
        )
    ax = axes_or_new(ax)
    label = f"{level} band, with no inner bound" if inner.dim < 0 else f"{level} band"
    if len(region.names) == 1:
        draw_points(ax, np.c_[points, np.full(len(points), -1)], marker="|", linewidths=1, s=80)
        ends = np.sort(np.vstack([outer.vertices, inner.vertices]).ravel()).reshape(-1, 2)
        spans = [(low, high - low) for low, high in ends]
        ax.broken_barh(spans, (-0.25, 0.5), label=label, **_SHADE)
        ax.set(yticks=[], ylim=(-1.5, 1.5))
    else:
        draw_points(ax, points)
        rings = [outer.vertices]
        if inner.dim == 2:
            rings.append(inner.vertices[::-1])  # Running the other way, it cuts a hole.
        paths = [Path(closed(ring), closed=True) for ring in rings]
        ax.add_patch(PathPatch(Path.make_compound_path(*paths), label=label, **_SHADE))
    draw_region(ax, region, fill=0, color=COLOURS[0], label=region_label(region))
    return _finish(ax, region.names, region.at)
