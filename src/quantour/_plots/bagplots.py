"""Drawing a bagplot, or one for each group."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._arrays import Array, Mask
from .._names import shortened
from .style import COLOURS, axes_or_new, closed, draw_points, name_axes, new_figure, plain

_MOST_PANELS = 36
_INK = "#222222"


class Drawing(NamedTuple):
    """What the picture of one bagplot shows."""

    names: tuple[str, ...]
    rows: Array
    labels: np.ndarray
    is_used: Mask
    outliers: Mask
    distances: Array
    median: Array
    bag: Array  # Vertices, as are the next two.
    fence: Array
    loop: Array
    flat_shape: str | None  # What the bag is, if it has no area.


def plot_bagplot(
    result: Drawing, ax: Axes | None = None, *, labels: bool | int = 20, **style: Any
) -> Axes:
    ax = axes_or_new(ax)
    _draw(ax, result, **style)
    _label_outliers(ax, [result], labels)
    return ax


def plot_groups(
    results: Mapping[Any, Drawing], ax: Any = None, *, labels: bool | int = 20, **style: Any
) -> Axes | np.ndarray:
    """Draw each group in its own panel, or all on `ax` if that is one set of axes."""
    overlaid = isinstance(ax, Axes)
    if overlaid:
        panels = np.array([ax] * len(results))
    else:
        panels = panels_for(len(results)) if ax is None else np.ravel(ax)
    if len(panels) < len(results):
        raise ValueError(f"ax holds {len(panels)} axes, and there are {len(results)} groups.")
    keys = []
    for index, (panel, (group, result)) in enumerate(zip(panels, results.items(), strict=False)):
        look: dict[str, Any] = {
            "color": COLOURS[index % len(COLOURS)],
            "opacity": 0.6 if overlaid else 1,
        } | style
        _draw(panel, result, **look)
        keys.append(Patch(color=look["color"], alpha=0.6, label=plain(group)))
        if not overlaid:
            panel.set_title(plain(group), fontsize="medium")
    if overlaid:
        ax.legend(handles=keys, frameon=False)
        _label_outliers(ax, list(results.values()), labels)
        return ax  # type: ignore[no-any-return]
    for panel, result in zip(panels, results.values(), strict=False):
        _label_outliers(panel, [result], labels)
        if not panel.yaxis.get_tick_params().get("labelleft", True):
            panel.set_ylabel("")
    return panels


def panels_for(count: int, figure: Callable[..., Figure] = new_figure) -> np.ndarray:
    """Make axes with common scales, in rows of up to four."""
    if count > _MOST_PANELS:
        raise ValueError(f"{count:,} groups are too many to draw; the most is {_MOST_PANELS}.")
    rows = math.ceil(count / 4)
    columns = math.ceil(count / rows)
    size = (3.2 * columns + 0.6, 3.2 * rows + 0.3)
    panels = figure(size).subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for spare in panels[count:]:
        spare.remove()
    for panel in panels[:count]:
        panel.tick_params(labelbottom=True)
    return panels[:count]


def _tint(color: Any, strength: float) -> np.ndarray:
    return 1 - strength * (1 - np.array(to_rgb(color)))


def _fill(ax: Axes, vertices: Array, color: Any, alpha: float, layer: float) -> None:
    ax.fill(*closed(vertices).T, color=color, alpha=alpha, linewidth=0, zorder=layer)


def _draw(
    ax: Axes, result: Drawing, *, fence: bool = False, color: Any = COLOURS[0], opacity: float = 1
) -> None:
    rows = result.rows
    _fill(ax, result.loop, _tint(color, 0.13), opacity, layer=0.6)
    ax.plot(*closed(result.loop).T, color=color, linewidth=0.7)
    if len(rows) > 2000:  # The rows would hide the bag, so it is drawn over them.
        _fill(ax, result.bag, _tint(color, 0.42), 0.75 * opacity, layer=1.5)
    else:
        _fill(ax, result.bag, _tint(color, 0.42), opacity, layer=0.8)
    ax.plot(*closed(result.bag).T, color=color, linewidth=3 if result.flat_shape else 1.2)
    if fence:
        ax.plot(*closed(result.fence).T, color=color, linewidth=0.9, linestyle=":")
    draw_points(ax, rows[result.is_used & ~result.outliers], color=_INK)
    beyond = rows[result.outliers]
    size = 26 if len(beyond) < 100 else 8
    ax.scatter(
        beyond[:, 0], beyond[:, 1], s=size, marker="x", color=color, linewidths=1.1, zorder=3
    )
    ax.plot(*result.median, "P", color="white", markeredgecolor=_INK, markersize=9, zorder=4)
    name_axes(ax, *result.names)
    if result.flat_shape:
        remark = f"The bag is a {result.flat_shape}."
        ax.annotate(remark, (0.02, 0.98), xycoords="axes fraction", va="top", fontsize="small")


def _label_outliers(ax: Axes, results: list[Drawing], labels: bool | int) -> None:
    """Name the furthest outliers, each on a side where its label meets no other."""
    spots: dict[tuple[float, float], list[Any]] = {}
    found = [(result, row) for result in results for row in np.flatnonzero(result.outliers)]
    found.sort(key=lambda pair: -pair[0].distances[pair[1]])
    named = found if labels is True else found[: int(labels)]
    for result, row in named:
        spots.setdefault(tuple(result.rows[row]), []).append(result.labels[row])
    ax.autoscale_view()
    # Boxes are (left, bottom, width, height), in points.
    to_points = 72 / ax.figure.dpi
    taken = [(*(ax.transData.transform(spot) * to_points - 3), 6.0, 6.0) for spot in spots]
    left_edge = ax.bbox.x0 * to_points
    right_edge = ax.bbox.x1 * to_points + 10
    for spot, names in spots.items():
        text = shortened(", ".join(map(str, names)), 24)
        x, y = ax.transData.transform(spot) * to_points
        width = 5.0 * len(text)
        height = 8.0
        shifts = [(dx, dy) for dy in (-4.0, 3.0, -11.0) for dx in (5.0, -5.0 - width)]
        boxes = [(x + dx, y + dy, width, height) for dx, dy in shifts]
        clashes = [
            (not left_edge <= box[0] <= right_edge - width)
            + sum(_overlap(box, other) for other in taken[-200:])
            for box in boxes
        ]
        best = int(np.argmin(clashes))
        taken.append(boxes[best])
        dx, dy = shifts[best]
        ax.annotate(
            plain(text),
            spot,
            (math.copysign(5, dx), dy),
            textcoords="offset points",
            ha="left" if dx > 0 else "right",
            va="bottom",
            fontsize=8,
            color=_INK,
        )


def _overlap(box: tuple[float, ...], other: tuple[float, ...]) -> bool:
    return all(-box[i + 2] < box[i] - other[i] < other[i + 2] for i in (0, 1))
