"""What the pictures of a reference share: shades, dots, the legend and the caption."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from ..._arrays import Array, Mask
from ..._models.reference.arguments import percent
from ..style import COLOURS, draw_points, plain
from .scenes import INSIDE, ONLY_JOINTLY, OUTSIDE, UNJUDGED, Dots

Limits = tuple[float, float]

LINE, ALARM, INK, FAINT_INK = COLOURS[0], COLOURS[1], "#1a1a1a", "#555555"
_DOTS: dict[int, dict[str, Any]] = {
    INSIDE: {"color": "#4d4d4d", "marker": "o"},
    OUTSIDE: {"color": ALARM, "marker": "o"},
    ONLY_JOINTLY: {"color": "#6a1b9a", "marker": "D"},
    UNJUDGED: {"color": "#b0b0b0", "marker": "s"},
}
_MARKED: dict[str, Any] = {"markeredgecolor": INK, "markeredgewidth": 1.1, "linestyle": ""}
_PATH: dict[str, Any] = {"color": INK, "linewidth": 0.9, "marker": ".", "markersize": 3.5}
FOUND: dict[str, Any] = {"color": INK, "marker": "o", "markersize": 4, "linewidth": 0.9}
SLANT: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
_TICKS = ("|", "_")
CENSORED = "censored: the value lies that way"
# For a value that may lie further left, right, down or up, or two of these.
_ARROWS: dict[tuple[int, int], Any] = {(-1, 0): "<", (1, 0): ">", (0, -1): "v", (0, 1): "^"}
_ARROWS |= {(x, y): (3, 0, 180 * (y < 0) - 45 * x * y) for x in (-1, 1) for y in (-1, 1)}
_HALO = [withStroke(linewidth=2.5, foreground="white")]
_NARROWEST = 6.0  # In inches: room for a legend.


def shades(count: int) -> list[str]:
    """Opaque tints for nested regions, the innermost darkest, that survive grey print."""
    strengths = np.linspace(0.36, 0.1, count) if count > 1 else [0.15]
    return [to_hex(1 - strength * (1 - np.array(to_rgb(LINE)))) for strength in strengths]


BAND = shades(1)[0]  # What chance allows.


def grid(figure: Figure, count: int, columns: int, size: tuple[float, float]) -> list[Axes]:
    """Add `count` panels of about that size, row by row."""
    rows = -(-count // columns)
    figure.set_size_inches(max(size[0] * columns, _NARROWEST), size[1] * rows)
    axes = [figure.add_subplot(rows, columns, position + 1) for position in range(count)]
    for ax in axes:
        ax.tick_params(labelsize="small")
    return axes


def view(core: Array, people: Array, marked: Array) -> Limits:
    """An axis for the `core` that takes in the dots, unless they would squeeze it to a sliver."""
    core = core[np.isfinite(core)]
    low, high = core.min(), core.max()
    width = high - low or abs(high) or 1.0
    values = [core]
    for dots, reach in ((people, 0.4 * width), (marked, 2 * width)):
        values.append(dots[(low - reach <= dots) & (dots <= high + reach)])
    low, high = min(map(np.min, filter(len, values))), max(map(np.max, filter(len, values)))
    margin = 0.05 * (high - low or width)
    return float(low - margin), float(high + margin)


def draw_dots(ax: Axes, people: Dots, marked: Dots) -> bool:
    """Draw on axes whose limits are set. Tell whether any dot had to be put on the edge."""
    limits = np.transpose([ax.get_xlim(), ax.get_ylim()])
    low, high = limits + [[0.012], [-0.012]] * np.ptp(limits, axis=0)
    is_any_beyond = False
    for dots, draw in ((people, _draw_crowd), (marked, _draw_marked)):
        lacks = np.isnan(dots.points)
        points = np.where(lacks, low, np.clip(dots.points, low, high))
        beyond = ((points != dots.points) & ~lacks).any(axis=1)
        is_any_beyond |= bool(beyond.any())
        # Each dot's own marker: a cross, a tick on the axis that it has, an arrow, or none.
        kinds: list[tuple[Mask, Any]] = [(beyond, "X"), (lacks[:, 1], "|"), (lacks[:, 0], "_")]
        kinds += [((dots.censored == way).all(axis=1), arrow) for way, arrow in _ARROWS.items()]
        kinds.append((np.ones(len(points), bool), None))
        kind_of = np.argmax([rows for rows, _ in kinds], axis=0)
        for verdict, kind in itertools.product(_DOTS, np.unique(kind_of)):
            if (rows := (dots.verdicts == verdict) & (kind_of == kind)).any():
                draw(ax, points[rows], verdict, len(points), kinds[kind][1])
        for path in dots.paths:
            _draw_path(ax, np.clip(path[~np.isnan(path).any(axis=1)], low, high))
        for label, point in zip(dots.labels, points, strict=False):
            _label(ax, label, point, *(point > low + np.array([0.7, 0.9]) * (high - low)))
    return is_any_beyond


def _draw_crowd(ax: Axes, points: Array, verdict: int, total: int, marker: Any) -> None:
    """The more people, the smaller each. Those inside are faint, and none may bury the lines."""
    crowd = max(total / 400, 1)
    size = 20 if marker else {INSIDE: 5, OUTSIDE: 9, ONLY_JOINTLY: 14, UNJUDGED: 5}[verdict]
    alpha = max(0.5 / crowd**0.45, 0.03) if verdict == INSIDE else 0.9
    layer = 1.5 if verdict == INSIDE or crowd > 20 else 3
    look = {"s": max(size / crowd**0.4, 0.6), "alpha": alpha, "zorder": layer + verdict / 10}
    if marker:
        look |= {"marker": marker, "linewidths": 0.9 * (marker in _TICKS)}
    draw_points(ax, points, **(_DOTS[verdict] | look))


def _draw_marked(ax: Axes, points: Array, verdict: int, total: int, marker: Any) -> None:
    look = _marked_look(verdict, total) | ({"marker": marker} if marker else {})
    if marker in _TICKS:  # A tick has no face to show the verdict.
        colour = INK if verdict == INSIDE else _DOTS[verdict]["color"]
        look |= {"markeredgecolor": colour, "markeredgewidth": 2.5, "markersize": 14}
    ax.plot(*points.T, zorder=5, **look)


def _draw_path(ax: Axes, path: Array) -> None:
    """Join visits, with an arrowhead on the longest step to tell which way time runs."""
    ax.plot(*path.T, zorder=2.5, path_effects=_HALO, **_PATH)
    steps = np.diff(path, axis=0)
    lengths = np.linalg.norm(steps / [np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())], axis=1)
    if len(steps) and lengths.max() > 0.05:
        start, step = path[lengths.argmax()], steps[lengths.argmax()]
        head: dict[str, Any] = {
            "arrowstyle": "-|>",
            "color": INK,
            "linewidth": 0,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        ax.annotate("", start + 0.65 * step, start, arrowprops=head, zorder=2.6)


def _marked_look(verdict: int, count: int = 1) -> dict[str, Any]:
    face = "white" if verdict == INSIDE else _DOTS[verdict]["color"]
    size = max(8 / max(count / 4, 1) ** 0.25, 3)
    look: dict[str, Any] = {
        "marker": _DOTS[verdict]["marker"],
        "markerfacecolor": face,
        "markersize": size,
    }
    return _MARKED | look | {"markeredgewidth": size / 7}


def _label(ax: Axes, text: str, point: Array, is_on_right: bool, is_on_top: bool) -> None:
    label = ax.annotate(
        plain(text),
        (point[0], point[1]),
        xytext=(-6 if is_on_right else 6, -11 if is_on_top else 4),
        textcoords="offset points",
        ha="right" if is_on_right else "left",
        fontsize="small",
        path_effects=_HALO,
        zorder=6,
    )
    label.set_in_layout(False)


def shade_keys(coverages: Sequence[float], noun: str) -> list[Artist]:
    return [
        Patch(facecolor=shade, edgecolor=LINE, linewidth=0.7, label=f"{percent(coverage)} {noun}")
        for coverage, shade in zip(coverages, shades(len(coverages)), strict=True)
    ]


def dot_keys(
    people: Sequence[Dots], marked: Sequence[Dots], words: dict[int, str], is_any_beyond: bool
) -> list[Artist]:
    """A key for each kind of dot that was drawn."""
    keys: list[Artist] = []
    for verdict, word in words.items():
        if any(verdict in dots.verdicts for dots in people):
            size = 2.5 if verdict == INSIDE else 4
            keys.append(Line2D([], [], ls="", markersize=size, label=word, **_DOTS[verdict]))
    for verdict, word in words.items():
        if any(verdict in dots.verdicts for dots in marked):
            keys.append(Line2D([], [], label=f"marked: {word}", **_marked_look(verdict)))
    if any(dots.paths for dots in (*people, *marked)):
        keys.append(Line2D([], [], label="one person's visits", **_PATH))
    signs = np.concatenate([dots.censored for dots in (*people, *marked)])
    if len(signs := signs[signs.any(axis=1)]):
        arrow = _ARROWS[tuple(signs[0])]
        keys.append(Line2D([], [], ls="", mew=0, color=FAINT_INK, label=CENSORED, marker=arrow))
    if any(np.isnan(dots.points).any() for dots in (*people, *marked)):
        keys.append(Line2D([], [], ls="", color=FAINT_INK, label="lacks the other", marker="|"))
    if is_any_beyond:
        keys.append(Line2D([], [], ls="", mew=0, color=ALARM, label="beyond the axes", marker="X"))
    return keys


def finish(figure: Figure, keys: Sequence[Artist], caption: str, title: str = "") -> None:
    """Put the title and the legend above the panels and the caption below, and make room."""
    width, height = figure.get_size_inches()
    lengths = [0.6 + 0.062 * len(str(key.get_label())) for key in keys]  # In inches.
    rows = next(
        rows
        for rows in itertools.count(1)
        if rows >= len(keys) or sum(map(max, _runs(lengths, rows))) <= width
    )
    heading = _wrapped(title, width * 10)
    figure.legend(
        handles=keys,
        loc="outside upper center",
        ncols=max(-(-len(keys) // rows), 1),
        frameon=False,
        fontsize="small",
        handletextpad=0.5,
        columnspacing=1.4,
        title=heading or None,
        title_fontproperties={"weight": "bold", "size": "medium"},
    )
    caption = _wrapped(caption, width * 16)
    if caption:
        figure.supxlabel(caption, x=0.01, ha="left", fontsize="small", color=FAINT_INK)
    lines = rows + len(heading.splitlines()) + len(caption.splitlines())
    figure.set_size_inches(width, height + 0.2 + 0.18 * lines)


def _runs(lengths: Sequence[float], rows: int) -> list[Array]:
    """The keys in each column of a legend with that many rows."""
    return np.array_split(np.array(lengths), -(-len(lengths) // rows))


def _wrapped(text: str, characters: float) -> str:
    return textwrap.fill(text.strip(), int(characters)).replace("$", r"\$")


def axes_result(axes: Sequence[Axes]) -> Any:
    """The axes of one panel, or an array of them for several."""
    return axes[0] if len(axes) == 1 else np.array(axes)


def broken(label: str, characters: float) -> str:
    """Break a long label after its commas."""
    return label if len(label) <= characters else label.replace(", ", ",\n")
