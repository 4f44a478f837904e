"""Drawing how two groups of rows differ: their regions, and their quantiles by direction."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from .._arrays import Array
from .._names import shortened
from .._weighted import weighted_quantiles
from .style import COLOURS, closed, draw_points, draw_zero_line, name_axes, new_figure, plain

SIZE = (10.5, 4.8)
_ANGLES = np.linspace(0, 2 * np.pi, 73)
_RINGS = np.linspace(0.5, 0.95, 10)  # Lower levels are the upper ones of the opposite direction.
_LEVELS = np.linspace(0.025, 0.975, 39)
_GROUP_COLOURS = (COLOURS[1], COLOURS[0])  # Warm for the first, as in the map of differences.
_LEAST_RANGE = 0.5  # In deviations. A narrower scale would make noise look like an effect.


class Shown(NamedTuple):
    """A group of rows, in one or two responses."""

    label: str
    points: Array
    weights: Array
    outline: Array

    def quantiles(self, direction: Any, levels: Any) -> Array:
        return weighted_quantiles(self.points @ direction, self.weights, levels)


def plot_effect(
    groups: Sequence[Shown], names: Sequence[str], tau: float, title: Sequence[str], axes: Any
) -> np.ndarray:
    """Draw two groups on the left, and their difference on the right."""
    if axes is None:
        figure = new_figure(SIZE)
        add_title(figure, title)
        axes = figure.subplots(1, 2)
    if np.size(axes) != 2:
        raise ValueError("axes must be two axes, as from subplots(1, 2).")
    left, right = np.ravel(axes)
    if len(names) == 1:
        _draw_quantile_functions(left, right, groups, names[0])
    else:
        _draw_regions(left, groups, names, tau)
        _draw_differences(right, groups, names)
    left.legend(fontsize="small", framealpha=0.8)
    return np.ravel(axes)


def add_title(figure: Any, lines: Sequence[str]) -> None:
    figure.suptitle("\n".join(map(plain, lines)), fontsize="medium")


def _draw_quantile_functions(left: Axes, right: Axes, groups: Sequence[Shown], name: str) -> None:
    curves = [group.quantiles([1.0], _LEVELS) for group in groups]
    for group, curve, colour in zip(groups, curves, _GROUP_COLOURS, strict=True):
        left.plot(_LEVELS, curve, color=colour, label=plain(group.label))
    name_axes(left, "τ", f"{name}, other terms held level")
    right.plot(_LEVELS, curves[0] - curves[1], color=COLOURS[6])
    draw_zero_line(right)
    name_axes(right, "τ", "orange less blue")


def _draw_regions(ax: Axes, groups: Sequence[Shown], names: Sequence[str], tau: float) -> None:
    for group, colour in zip(groups, _GROUP_COLOURS, strict=True):
        draw_points(ax, group.points, color=colour)
        ax.plot(*closed(group.outline).T, color=colour, linewidth=2, label=plain(group.label))
    # A few wild rows must not squeeze the regions into a corner.
    points = np.vstack([group.points for group in groups])
    low, high = np.quantile(points, [0.02, 0.98], axis=0)
    is_near = (np.abs(points - (low + high) / 2) <= 1.5 * (high - low)) | (low == high)
    if not is_near.all():
        ax.ignore_existing_data_limits = True
        ax.update_datalim(points[is_near.all(axis=1)])
        ax.autoscale_view()
    name_axes(ax, *names)
    ax.set_title(f"Regions of τ = {tau}, other terms held level", fontsize="medium")


def _deviation(groups: Sequence[Shown], axis: Array) -> float:
    """A response's spread within the groups, on the scale of a Gaussian's deviation."""
    ranges = [np.ptp(group.quantiles(axis, [0.1, 0.9])) / 2.563 for group in groups]
    return float(np.mean(ranges) or np.mean([(g.points @ axis).std() for g in groups]) or 1.0)


def _draw_differences(ax: Axes, groups: Sequence[Shown], names: Sequence[str]) -> None:
    """A disc, whose angle is the direction and whose radius is the level."""
    deviations = [_deviation(groups, axis) for axis in np.eye(2)]
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    first, second = (
        np.array([group.quantiles(u / deviations, _RINGS) for u in directions]) for group in groups
    )
    differences = first - second
    limit = max(np.abs(differences).max(), _LEAST_RANGE)
    radii = np.linspace(0.15, 1, len(_RINGS))
    x, y = (np.outer(coordinate, radii) for coordinate in directions.T)
    shades = ax.contourf(x, y, differences, np.linspace(-limit, limit, 22), cmap="RdBu_r")
    label = "orange less blue, in standard deviations"
    ax.figure.colorbar(shades, ax=ax, label=label, ticks=[-limit, 0, limit], format="%.2g")
    for ring in (0, 5, 9):
        ax.add_patch(Circle((0, 0), radii[ring], fill=False, color="#666666", linewidth=0.5))
        place = radii[ring] * np.sqrt([0.5, 0.5])
        ax.annotate(f"τ = {_RINGS[ring]:.2g}", tuple(place), fontsize="x-small")
    across, up = (plain(shortened(name, 20)) for name in names)
    for sign, side in (("low", -1.1), ("high", 1.1)):
        ax.text(side, 0, f"{sign} {across}", ha="center", va="center", rotation=90)
        ax.text(0, side, f"{sign} {up}", ha="center", va="center")
    ax.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2), aspect="equal")
    ax.set_axis_off()
    ax.set_title("Difference of quantiles, by direction and level", fontsize="medium")
