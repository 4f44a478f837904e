"""Nested regions, a panel for each cut and pair of responses."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..._arrays import Array
from ..._models.reference.arguments import percent
from ..style import COLOURS, axes_or_new, name_axes, new_figure, plain
from . import marks
from .marks import Limits
from .scenes import INSIDE, ONLY_JOINTLY, OUTSIDE, Outline, RegionPanel, RegionScene

# All panels share their axes, unless one would be this many times as long as a panel needs.
_MOST_SQUEEZE, _MOST_SQUEEZE_OF_INTERVALS = 3.5, 12


def plot_regions(scene: RegionScene, figure: Figure | None = None, title: str = "") -> Any:
    """Fill a figure; by default, a new one. Give the axes, or an array of them."""
    figure = figure or new_figure()
    panels, is_flat = scene.panels, len(scene.panels[0].names) == 1
    size = {1: (4.0, 3.4), 2: (3.8, 3.6), 3: (3.0, 2.9)}.get(scene.columns, (2.5, 2.6))
    size = (4.2, 1.15) if is_flat else size
    if len(panels) == 1:
        size = (6.0, 1.8 if is_flat else 4.6)
    axes = marks.grid(figure, len(panels), scene.columns, size)
    is_one_pair = len({panel.names for panel in panels}) == 1
    views, is_shared = _views(panels)
    is_any_beyond = False
    for position, (ax, panel, limits) in enumerate(zip(axes, panels, views, strict=True)):
        ax.set(xlim=limits[0], ylim=(0, 1) if is_flat else limits[1])
        _draw_outlines(ax, [_opened(outline, ax, panel.bounds) for outline in panel.outlines])
        is_any_beyond |= marks.draw_dots(ax, panel.people, panel.marked)
        is_lowest = position + scene.columns >= len(panels)
        x = panel.names[0] if is_lowest or not is_one_pair else ""
        has_y = not is_flat and (position % scene.columns == 0 or not is_one_pair)
        name_axes(ax, x, panel.names[1] if has_y else "")
        _draw_titles(ax, panel, size[0])
        if is_flat:
            _hide_heights(ax)
        else:
            ax.locator_params(nbins=6, min_n_ticks=3, steps=[1, 2, 5, 10])
    words = {INSIDE: "inside", OUTSIDE: f"outside {percent(scene.coverages[-1])}"}
    if scene.is_of_pairs:
        words[OUTSIDE] += " on these two"
        words[ONLY_JOINTLY] = "outside only with the other responses"
    keys = marks.shade_keys(scene.coverages, "interval" if is_flat else "region")
    people, marked = [panel.people for panel in panels], [panel.marked for panel in panels]
    keys += marks.dot_keys(people, marked, words, is_any_beyond)
    caption = scene.caption if is_shared else f"{scene.caption} Axes differ between panels."
    marks.finish(figure, keys, caption, title)
    return marks.axes_result(axes)


def add_region(scene: RegionScene, ax: Axes | None, **style: Any) -> Axes:
    """Draw a scene's one region on the user's axes, as a labelled line with a light fill."""
    if len(scene.panels) > 1:
        raise ValueError("A region of three or more responses needs several panels. Leave out ax.")
    ax = axes_or_new(ax)
    ((panel,), (coverage,)) = scene.panels, scene.coverages
    where = f" at {panel.title}" if panel.title else ""
    look: dict[str, Any] = {"label": plain(f"{percent(coverage)} region{where}")}
    if not {"color", "c"} & style.keys():
        look["color"] = COLOURS[len(ax.lines) % len(COLOURS)]
    line = _draw_boundary(ax, panel.outlines[0], **(look | style))
    ax.fill(*panel.outlines[0].corners.T, color=line.get_color(), alpha=0.1, linewidth=0)
    name_axes(ax, *panel.names)
    return ax


def _opened(outline: Outline, ax: Axes, bounds: Array) -> Outline:
    """Let a region run to the edge of the axes where it has no boundary, but not past a bound."""
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()]).clip(*bounds)
    ways = outline.openings + np.roll(outline.openings, 1, axis=0)  # Of a corner's two edges.
    return outline._replace(corners=np.select([ways < 0, ways > 0], [low, high], outline.corners))


def _draw_outlines(ax: Axes, outlines: Sequence[Outline]) -> None:
    for outline, shade in list(zip(outlines, marks.shades(len(outlines)), strict=True))[::-1]:
        ax.fill(*outline.corners.T, color=shade, linewidth=0)
        width = 1.3 if outline is outlines[-1] else 0.7
        _draw_boundary(ax, outline, color=marks.LINE, linewidth=width)


def _draw_boundary(ax: Axes, outline: Outline, **style: Any) -> Line2D:
    closed = np.vstack([outline.corners, outline.corners[:1]])
    broken = np.insert(closed, np.flatnonzero(outline.openings.any(axis=1)) + 1, np.nan, axis=0)
    return ax.plot(*broken.T, **style)[0]


def _draw_titles(ax: Axes, panel: RegionPanel, width: float) -> None:
    """Name the cut, and under that the people; each goes on a new line where it is too long."""
    title = marks.broken(plain(panel.title), 11.5 * width)
    subtitle = marks.broken(plain(panel.subtitle), 15 * width)
    room = 4 + 10 * len(subtitle.splitlines())
    ax.set_title(title or " " * bool(subtitle), loc="center", fontsize="medium", pad=room)
    look: dict[str, Any] = {
        "ha": "center",
        "va": "bottom",
        "fontsize": "x-small",
        "color": marks.FAINT_INK,
    }
    ax.annotate(subtitle, (0.5, 1), (0, 2), "axes fraction", "offset points", **look)


def _hide_heights(ax: Axes) -> None:
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)


def _views(panels: Sequence[RegionPanel]) -> tuple[list[list[Limits]], bool]:
    """Each panel's limits, and whether all share them. If not, the panels of each stage do."""
    own: dict[str, dict[tuple[float, ...], list[Limits]]] = {}
    for panel in panels:
        corners = panel.outlines[-1].corners
        for j, name in enumerate(panel.names):
            limits = marks.view(corners[:, j], panel.people.points[:, j], panel.marked.points[:, j])
            own.setdefault(name, {}).setdefault(panel.stage, []).append(limits)
    whole = {name: _union(itertools.chain(*stages.values())) for name, stages in own.items()}
    squeeze = _MOST_SQUEEZE if len(own) > 1 else _MOST_SQUEEZE_OF_INTERVALS
    staged = [[_union(own[name][panel.stage]) for name in panel.names] for panel in panels]
    shared = [[whole[name] for name in panel.names] for panel in panels]
    is_shared = bool((np.ptp(shared, axis=2) <= squeeze * np.ptp(staged, axis=2)).all())
    return (shared if is_shared else staged), is_shared


def _union(views: Iterable[Limits]) -> Limits:
    lows, highs = zip(*views, strict=True)
    return min(lows), max(highs)
