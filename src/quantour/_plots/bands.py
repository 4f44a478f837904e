"""Drawing confidence zones about a hyperplane and about a region."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._inference.results import level_text
from .._inference.summary import direction_text
from .._names import cut_text, value_text
from .._sample.cuts import design_of
from .regions import draw_region, region_label
from .style import COLOURS, axes_or_new, draw_points, name_axes, plain

if TYPE_CHECKING:
    from .._inference.bands import HyperplaneBand, RegionBand

_SHADE: dict[str, Any] = {"facecolor": COLOURS[0], "alpha": 0.25, "linewidth": 0}
_PLACES = 400


def _finish(ax: Axes, names: tuple[str, ...], at: Any) -> Axes:
    name_axes(ax, *names)
    if at:
        ax.set_title(plain(f"at {cut_text(at)}"), fontsize="medium")
    ax.legend(fontsize="small", framealpha=0.8)
    return ax


def _in_the_plane(band: HyperplaneBand, covariates: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The line and the band's two edges, from one side of the points to the other."""
    quantile = band._inference.quantiles[0]
    across = quantile.across[:, 0]
    places = np.linspace((points @ across).min(), (points @ across).max(), _PLACES)
    feet = places[:, None] * across
    height, half_width = band._offsets(feet, np.tile(covariates, (_PLACES, 1)))
    return np.array([feet + np.outer(k * half_width - height, quantile.u) for k in (0, -1, 1)])


def _against_covariate(band: HyperplaneBand, points: np.ndarray) -> np.ndarray:
    sign = band._inference.quantiles[0].u[0]
    places = np.linspace(points[:, 0].min(), points[:, 0].max(), _PLACES)
    height, half_width = band._offsets(np.zeros((_PLACES, 1)), places[:, None])
    return np.array([np.c_[places, sign * (k * half_width - height)] for k in (0, -1, 1)])


def plot_hyperplane_band(band: HyperplaneBand, x: Any, ax: Axes | None) -> Axes:
    """Draw a line with its band, over the rows."""
    quantile = band._inference.quantiles[0]
    sample = quantile._sample
    names, at = sample.response_names, None
    if len(names) == 2:
        covariates, at = design_of(sample).locate(x)
        points = sample.responses[sample.weights > 0]
        line, low, high = _in_the_plane(band, covariates, points)
    elif len(names) == 1 and len(sample.covariate_names) == 1 and x is None:
        names, points = sample.covariate_names + names, sample.values[sample.weights > 0]
        line, low, high = _against_covariate(band, points)
    else:
        raise ValueError(
            "A band can be drawn for two responses, or for one response along its one covariate, "
            "without x. Otherwise ask band.contains."
        )
    ax = axes_or_new(ax)
    draw_points(ax, points)
    # Where the responses' scales differ, the line runs far past the data, and is cut off there.
    near = np.abs(line - points.mean(axis=0)) <= 0.6 * np.ptp(points, axis=0)
    ax.update_datalim(line[near.all(axis=1)] if near.all(axis=1).any() else line)
    ax.autoscale_view()
    limits = ax.get_xlim(), ax.get_ylim()
    label = f"τ = {value_text(quantile.tau)}, u = {direction_text(quantile.u)}"
    ax.plot(*line.T, color=COLOURS[0], label=label)
    label = f"{level_text(band.alpha)} {'simultaneous' if band.simultaneous else 'pointwise'} band"
    ax.fill(*np.vstack([low, high[::-1]]).T, label=label, **_SHADE)
    ax.set(xlim=limits[0], ylim=limits[1])
    return _finish(ax, names, at)


def _ring(vertices: np.ndarray) -> Path:
    return Path(np.vstack([vertices, vertices[:1]]), closed=True)


def plot_region_band(band: RegionBand, ax: Axes | None) -> Axes:
    """Draw a region, and shade what lies between its inner and outer bounds."""
    region, inner, outer, sample = band.region, band.inner, band.outer, band._sample
    if len(region.names) > 2:
        raise ValueError(
            "A flat picture takes one or two responses. Draw band.inner.plot() and "
            "band.outer.plot(ax), or their projections."
        )
    ax, points = axes_or_new(ax), sample.responses[sample.weights > 0]
    label = f"{level_text(band.alpha)} band" + ", with no inner bound" * (inner.dim < 0)
    if len(region.names) == 1:
        draw_points(ax, np.c_[points, np.full(len(points), -1)], marker="|", linewidths=1, s=80)
        ends = np.sort(np.vstack([outer.vertices, inner.vertices]).ravel()).reshape(-1, 2)
        spans = [(low, high - low) for low, high in ends]
        ax.broken_barh(spans, (-0.25, 0.5), label=label, **_SHADE)
        ax.set(yticks=[], ylim=(-1.5, 1.5))
    else:
        draw_points(ax, points)
        rings = [_ring(outer.vertices)] + ([_ring(inner.vertices[::-1])] if inner.dim == 2 else [])
        ax.add_patch(PathPatch(Path.make_compound_path(*rings), label=label, **_SHADE))
    draw_region(ax, region, fill=0, color=COLOURS[0], label=region_label(region))
    return _finish(ax, region.names, region.at)
