"""Centile curves, a panel for each response and group."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..._arrays import Array
from ..._models.reference.arguments import percent
from ..._tables.variables import Variable
from ..style import name_axes, new_figure, plain
from . import marks, paths
from .marks import Limits
from .scenes import INSIDE, ONLY_JOINTLY, OUTSIDE, UNJUDGED, CentilePanel, CentileScene

_MOST_COLUMNS, _HALF_BOX = 4, 0.38
_INTERVAL: dict[str, Any] = {"color": "#E69F00", "alpha": 0.45, "linewidth": 0}
_LABEL_HEIGHT = 0.04  # As a share of a panel's height.


def plot_centiles(scene: CentileScene, figure: Figure | None = None) -> Any:
    """Fill a figure; by default, a new one. Give the axes, or an array of them."""
    figure = figure or new_figure()
    responses, groups = len(scene.panels), len(scene.panels[0])
    boxes = len(scene.along.levels or ())
    views = [_height_view(panels) for panels in scene.panels]
    cells = [(j, panel) for j, panels in enumerate(scene.panels) for panel in panels]
    if groups > _MOST_COLUMNS and responses > 1:  # Then each group has a row.
        cells = [(j, scene.panels[j][group]) for group in range(groups) for j in range(responses)]
        columns = responses * (2 if responses == 2 else 1)
    elif groups == 2 and responses > 6:
        columns = 4
    elif groups > 1:
        columns = groups if groups <= _MOST_COLUMNS else 3
    else:
        columns = 1 if boxes > 5 else {1: 1, 2: 2, 4: 2}.get(responses, 3)
    width = {1: max(6.5, 0.9 * boxes), 2: 4.8}.get(columns, 3.8)
    axes = marks.grid(figure, len(cells), columns, (width, 4.4 if len(cells) == 1 else 3.5))
    across = _width_view(scene)
    is_any_beyond = False
    for ax, (response, panel) in zip(axes, cells, strict=True):
        ax.set(xlim=across, ylim=views[response])
        _draw_curves(ax, panel, is_boxes=bool(boxes))
        paths.draw_expected(ax, panel.marked)
        is_any_beyond |= marks.draw_dots(ax, panel.people, panel.marked)
        ax.set_title(marks.broken(plain(panel.title), 11 * width), fontsize="medium")
        name_axes(ax, scene.along.name, panel.name)
        _mark_values(ax, scene.along)
    widest = percent(scene.coverages[-1])
    words = {INSIDE: "inside", OUTSIDE: f"outside the {widest} interval"}
    if scene.is_joint:
        words[OUTSIDE] = f"outside the joint {widest} region"
        words[ONLY_JOINTLY] = "flagged only by the joint region"
    words[UNJUDGED] = "no verdict"
    keys = marks.shade_keys(scene.coverages, "limits")
    if scene.interval and any(panel.intervals for _, panel in cells):
        label = f"{percent(scene.interval)} confidence in the {widest} limits"
        keys.append(Patch(label=label, **_INTERVAL))
    people, marked = [panel.people for _, panel in cells], [panel.marked for _, panel in cells]
    keys += marks.dot_keys(people, marked, words, is_any_beyond)
    keys += paths.expected_keys(marked, scene.coverages[-1])
    caption = f"Lines are centiles{' of each response alone' * scene.is_joint}."
    marks.finish(figure, keys, f"{caption} {scene.caption}")
    return marks.axes_result(axes)


def _height_view(panels: Sequence[CentilePanel]) -> Limits:
    curves = np.concatenate([curve for panel in panels for curve in panel.curves.values()])
    curves = np.concatenate([curves, *(np.array(panel.intervals).ravel() for panel in panels)])
    people = np.concatenate([panel.people.points[:, 1] for panel in panels])
    marked = np.concatenate([panel.marked.points[:, 1] for panel in panels])
    marked = np.append(
        marked, [y for own in panels for bars in own.marked.expected for y in bars[:, 1:].flat]
    )
    # One side has no curve if it is harmless, and its people must show all the same.
    core = np.append(curves, np.quantile(people, [0.01, 0.99])) if len(people) else curves
    return marks.view(core, people, marked)


def _width_view(scene: CentileScene) -> Limits:
    if scene.along.levels:
        return -0.5, len(scene.along.levels) - 0.5
    positions = np.concatenate([panel.positions for panel in scene.panels[0]])
    marked = np.concatenate([panel.marked.points[:, 0] for panel in scene.panels[0]])
    low, high = marks.view(positions, positions, marked)
    trim = 0.03 * (high - low)
    return low + trim, high - trim


def _draw_curves(ax: Axes, panel: CentilePanel, is_boxes: bool) -> None:
    def stretched(values: Array) -> Array:
        """Over each box, a level piece of line; between boxes, none."""
        return np.column_stack([values, values, values * np.nan]).ravel() if is_boxes else values

    x = stretched(panel.positions)
    if is_boxes:
        x = x + np.tile([-_HALF_BOX, _HALF_BOX, 0], len(panel.positions))
    for band, shade in list(zip(panel.bands, marks.shades(len(panel.bands)), strict=True))[::-1]:
        lower, upper = (stretched(np.clip(limit, *ax.get_ylim())) for limit in band)
        ax.fill_between(x, lower, upper, color=shade, linewidth=0)
    for low, high in panel.intervals:
        ax.fill_between(x, stretched(low), stretched(high), **_INTERVAL)
    for centile, curve in panel.curves.items():
        width = 1.6 if centile == 50 else 0.8
        ax.plot(x, stretched(curve), color=marks.LINE, linewidth=width, label=f"_{centile:g}")
    # A standard's table may end before the other groups' do.
    last = np.flatnonzero(~np.isnan(panel.curves[50]))[-1:]
    if not len(last):
        return
    right = panel.positions[last[0]] + _HALF_BOX * is_boxes
    ends = np.array([curve[last[0]] for curve in panel.curves.values()])
    least = _LABEL_HEIGHT * np.ptp(ax.get_ylim())
    heights = np.maximum(_apart(ends, least), ax.get_ylim()[0] + least * np.arange(len(ends)))
    for centile, height in zip(panel.curves, heights, strict=True):
        look: dict[str, Any] = {
            "va": "center",
            "fontsize": "x-small",
            "color": marks.LINE,
            "annotation_clip": False,
        }
        ax.annotate(f"{centile:g}", (right, height), (5, 0), "data", "offset points", **look)


def _apart(heights: Array, least: float) -> Array:
    """Move rising labels away from the middle one, until neighbours are `least` apart."""
    moved, middle = heights.copy(), len(heights) // 2
    for i in range(middle + 1, len(moved)):
        moved[i] = max(moved[i], moved[i - 1] + least)
    for i in range(middle - 1, -1, -1):
        moved[i] = min(moved[i], moved[i + 1] - least)
    return moved


def _mark_values(ax: Axes, along: Variable) -> None:
    if along.levels:
        labels = [plain(level).replace(", ", ",\n") for level in along.levels if along.name]
        is_crowded = len(labels) > 3 and max(map(len, labels)) > 10
        ax.set_xticks(range(len(labels)), labels, **(marks.SLANT if is_crowded else {}))
    elif along.kind == "duration":
        ax.locator_params(axis="x", nbins=4, steps=[1, 1.8, 3.6, 7.2, 8.64, 10])
        ax.xaxis.set_major_formatter(lambda seconds, _: along.text(round(seconds, 6)))
    elif along.kind:  # Days since 1970 are matplotlib's own unit.
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        ax.locator_params(axis="x", steps=[1, 2, 5, 10])
