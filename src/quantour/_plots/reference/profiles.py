"""One person's profile, and the map of people by responses."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..._arrays import Array, Mask
from ..._models.reference.arguments import percent
from ..._names import shortened
from ..style import name_axes, new_figure, plain
from . import marks
from .scenes import INSIDE, UNJUDGED, MapScene, ProfileScene

_MOST_LINES, _MOST_NAMES = 40, 160
_LINES_OF_MANY, _LINES_ALONE = 15, 10
_LINE = 0.24  # In inches.
_LEAST_REACH, _MOST_REACH, _DARKEST = 3.5, 8.0, 4.0  # In z.
_EMPTY = "#c9c9c9"
_GIVEN: dict[str, Any] = {"marker": "D", "ms": 4, "mfc": "none", "color": "#6a1b9a"}


def plot_profile(scene: ProfileScene | MapScene, figure: Figure | None = None) -> Any:
    """Fill a figure; by default, a new one. Give the axes, or an array of them."""
    figure = figure or new_figure()
    return _plot_map(scene, figure) if isinstance(scene, MapScene) else _plot_one(scene, figure)


def _plot_one(scene: ProfileScene, figure: Figure) -> Any:
    count, beyond = len(scene.names), _is_beyond(scene)
    # A censored cell is only as far out as the nearest that it could be.
    alone = np.abs(np.where(scene.censored * np.sign(scene.z) < 0, 0, scene.z))
    sizes = np.nan_to_num(np.fmax(alone, np.abs(scene.given_others)), nan=-1)
    reach = float(np.clip(sizes[sizes < 1e9].max(initial=0) + 0.5, _LEAST_REACH, _MOST_REACH))
    widest = percent(scene.coverages[-1])
    present = int(np.sum(~np.isnan(scene.z)))
    caption = (
        f"Beyond their own {widest} limits: {beyond.sum():,} of {present:,} responses, where "
        f"chance gives {(1 - scene.coverages[-1]) * present:.1f}."
    ) * (present > 1)
    if count <= _MOST_LINES:
        figure.set_size_inches(7.5, 0.9 + _LINE * max(count, 3))
        axes, lines = [figure.add_subplot()], np.arange(count)
    else:
        heights = [2.4, _LINE * _LINES_OF_MANY]
        figure.set_size_inches(11, 1.2 + sum(heights))
        axes = list(figure.subplots(2, height_ratios=heights))
        # One far value makes many others unusual given it, and those must not fill the list.
        sizes[np.argsort(-alone, kind="stable")[:_LINES_ALONE]] = np.inf
        lines = np.sort(np.argsort(-sizes, kind="stable")[:_LINES_OF_MANY])
        _draw_overview(axes[0], scene, beyond, lines, reach)
        caption += f" The {len(lines)} that depart most, alone or given the others, are listed."
    _draw_lines(axes[-1], scene, beyond, lines, reach)
    if (np.abs(scene.given_others[lines]) > reach).any():
        caption += " A diamond at the edge lies beyond it."
    keys = marks.shade_keys(scene.coverages, "limits")
    keys.append(Line2D([], [], ls="", marker="o", color=marks.INK, label="z"))
    extras: list[tuple[Any, str, dict[str, Any]]] = [
        (beyond, "beyond its own limits", {"marker": "o", "color": marks.ALARM}),
        (~np.isnan(scene.given_others), "z given the others", _GIVEN),
        (scene.censored, marks.CENSORED, {"marker": "<", "color": marks.INK}),
        (np.abs(scene.z) > reach, "beyond the axes", {"marker": "X", "color": marks.ALARM}),
    ]
    for is_drawn, label, look in extras:
        if is_drawn.any():
            keys.append(Line2D([], [], ls="", label=label, **look))
    marks.finish(figure, keys, f"{caption} {scene.caption}", scene.title)
    return marks.axes_result(axes)


def _is_beyond(scene: ProfileScene) -> Mask:
    """Whether all that each cell could be is beyond its own limits."""
    (lower, upper), values, signs = scene.limits.T, scene.values, scene.censored
    is_low = np.where(signs < 0, values <= lower, values < lower) & (signs <= 0)
    is_high = np.where(signs > 0, values >= upper, values > upper) & (signs >= 0)
    return np.asarray(is_low | is_high | (np.isinf(scene.z) & (signs * np.sign(scene.z) >= 0)))


def _draw_lines(
    ax: Axes, scene: ProfileScene, beyond: Mask, lines: np.ndarray, reach: float
) -> None:
    """A line for each of these responses, with its name, its value and its limits."""
    y, z = np.arange(len(lines)), scene.z[lines]
    for band, shade in list(zip(scene.bands, marks.shades(len(scene.bands)), strict=True))[::-1]:
        low, high = band[lines].clip(-reach, reach).T
        ax.barh(y, high - low, 0.8, low, color=shade, linewidth=0)
    ax.axvline(0, color=marks.LINE, linewidth=0.9)
    edge = 0.98 * reach
    ax.plot(scene.given_others[lines].clip(-edge, edge), y, ls="", zorder=4, **_GIVEN)
    for place, line in zip(y[~np.isnan(z)], lines[~np.isnan(z)], strict=True):
        marker = "X" if abs(z[place]) > reach else "o><"[scene.censored[line]]
        colour, end = marks.ALARM if beyond[line] else marks.INK, np.clip(z[place], -edge, edge)
        ax.plot([0, end], [place, place], color=colour, lw=0.9, marker=marker, markevery=[1])
    names = [
        f"{line + 1}  " * (len(lines) < len(scene.names)) + scene.names[line] for line in lines
    ]
    ax.set_yticks(y, [plain(shortened(name, 44)) for name in names], fontsize="small")
    ax.set(xlim=(-reach, reach), ylim=(len(lines) - 0.4, -0.6))
    ax.tick_params(axis="y", length=0)
    name_axes(ax, "normal score")
    values = ax.secondary_yaxis("right")
    values.set_yticks(y, [_cell_text(scene, line) for line in lines], fontsize="small")
    values.tick_params(length=0)
    values.spines["right"].set_visible(False)
    for label, line in zip(values.get_yticklabels(), lines, strict=True):
        label.set_color(marks.ALARM if beyond[line] else marks.FAINT_INK)
    look: dict[str, Any] = {"fontsize": "small", "color": marks.FAINT_INK}
    ax.annotate("value  (limits)", (1, 1), (4, 3), "axes fraction", "offset points", **look)


def _cell_text(scene: ProfileScene, line: int) -> str:
    """``131  (118 to 140)``."""
    value, (lower, upper) = scene.values[line], scene.limits[line]
    text = "empty" if np.isnan(value) else ("", ">", "<")[scene.censored[line]] + _number(value, 6)
    if np.isnan(lower):
        return f"{text}  (no limits)"
    if np.isinf(lower) or np.isinf(upper):
        words = f"up to {_number(upper)}" if np.isinf(lower) else f"from {_number(lower)}"
        return f"{text}  ({words})"
    # Limits that are close beside their size need more digits.
    closeness = max(abs(lower), abs(upper)) / (upper - lower or np.inf)
    digits = 3 + int(np.log10(max(closeness, 1)))
    return f"{text}  ({_number(lower, digits)} to {_number(upper, digits)})"


def _number(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):.10g}"


def _draw_overview(
    ax: Axes, scene: ProfileScene, beyond: Mask, lines: np.ndarray, reach: float
) -> None:
    """Every response, in order. Those that are listed below have their numbers."""
    x, z = np.arange(1, len(scene.names) + 1), scene.z.clip(-0.98 * reach, 0.98 * reach)
    for band, shade in list(zip(scene.bands, marks.shades(len(scene.bands)), strict=True))[::-1]:
        low, high = band.clip(-reach, reach).repeat(2, axis=0).T
        ax.fill_between(np.ravel([x - 0.5, x + 0.5], "F"), low, high, color=shade, linewidth=0)
    colours = np.where(beyond, marks.ALARM, marks.INK)
    ax.vlines(x, 0, np.nan_to_num(z), list(colours), linewidth=min(100 / len(x), 0.8))
    shapes = np.where(np.abs(scene.z) > reach, "X", np.array([*"o^v"])[scene.censored])
    for shape in np.unique(shapes):
        own, size = shapes == shape, min(2000 / len(x), 14) * (1 if shape == "o" else 2.5)
        ax.scatter(x[own], z[own], size, colours[own], marker=shape, linewidths=0, zorder=3)
    for line in lines[~np.isnan(z[lines])]:
        offset = (0, 4 if z[line] > 0 else -10)
        look: dict[str, Any] = {"ha": "center", "fontsize": "x-small"}
        ax.annotate(str(line + 1), (x[line], z[line]), offset, textcoords="offset points", **look)
    ax.set(xlim=(0, len(x) + 1), ylim=(-reach, reach))
    ax.tick_params(labelsize="small")
    name_axes(ax, "the responses, in their order", "normal score")


def _plot_map(scene: MapScene, figure: Figure) -> Axes:
    people, count = scene.z.shape
    names, shared = _without_shared_ends(scene.names)
    step = -(-count // _MOST_NAMES)
    names = [plain(shortened(name, 30)) for name in names[::step]]
    is_dense = len(names) > 60
    width = 3.2 + len(names) * (0.085 if is_dense else 0.3 if len(names) < 20 else 0.15)
    below = max(map(len, names)) * (0.05 if is_dense else 0.075)
    figure.set_size_inches(max(width, 6), max(0.17 * people, 1.3) + 0.7 + below)
    ax = figure.add_subplot()
    colours = colormaps["RdBu_r"].with_extremes(bad=_EMPTY)
    look: dict[str, Any] = {"vmin": -_DARKEST, "vmax": _DARKEST, "interpolation": "nearest"}
    image = ax.imshow(scene.z.clip(-99, 99), colours, aspect="auto", **look)
    place: dict[str, Any] = {"shrink": min(14 / people, 1), "aspect": 14, "anchor": (0, 1)}
    figure.colorbar(image, ax=ax, extend="both", pad=0.01, label="normal score", **place)
    for sign, marker in ((-1, "v"), (1, "^")):
        rows, columns = np.nonzero(scene.censored == sign)
        ax.scatter(columns, rows, 12, marks.INK, marker=marker, edgecolors="white", linewidths=0.3)
    size = 5.5 if is_dense else "small"
    ax.set_xticks(range(0, count, step), names, rotation=90, fontsize=size)
    ax.set_yticks(range(people), [plain(shortened(own, 24)) for own in scene.labels], size="small")
    centiles = ax.secondary_yaxis("right")
    centiles.set_yticks(range(people), _centile_texts(scene.centiles), fontsize="small")
    is_outside = ~np.isin(scene.verdicts, (INSIDE, UNJUDGED))
    for own in (ax, centiles):
        own.tick_params(length=0)
        for label in np.array(own.get_yticklabels())[is_outside]:
            label.set(color=marks.ALARM, fontweight="bold")
    ax.annotate("centile", (1, 1), (3, 3), "axes fraction", "offset points", fontsize="small")
    ax.set_xlabel(plain(shared))
    keys: list[Artist] = [Patch(color=_EMPTY, label="empty")] * bool(np.isnan(scene.z).any())
    if scene.censored.any():
        keys.append(Line2D([], [], ls="", marker="v", color=marks.INK, label=marks.CENSORED))
    caption = "Rows outside are named in bold. " * bool(is_outside.any()) + scene.caption
    caption += f" One response in {step} is named." * (step > 1)
    marks.finish(figure, keys, caption, scene.title)
    return ax


def _centile_texts(centiles: Array) -> list[str]:
    return [
        "none" if np.isnan(own) else ">99.9" if own > 99.9 else f"{own:.1f}" for own in centiles
    ]


def _without_shared_ends(names: Sequence[str]) -> tuple[list[str], str]:
    """Take off the words that end every name, as ``_thickness`` may, and say what they were."""
    ends = [names[0][found.start() :] for found in re.finditer(r"(?<=.)[\W_](?=...)", names[0])]
    for end in ends if len(names) > 2 else ():
        if all(name[1:].endswith(end) for name in names):
            return [name.removesuffix(end) for name in names], f"…{end}"
    return list(names), ""
