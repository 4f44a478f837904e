"""Pictures with a panel for each coefficient of a hyperplane."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import Array
from .style import COLOURS, draw_points, draw_zero_line, grid_shape, name_axes, new_figure, plain


def _panels(count: int, title: str, axes: Any) -> np.ndarray:
    """The user's axes, or a grid on a new figure."""
    if axes is None:
        rows, columns = grid_shape(count)
        figure = new_figure((max(3.6 * columns, 5), 2.9 * rows + 0.4))
        figure.suptitle(title, fontsize="medium")
        axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    if np.size(axes) != count:
        raise ValueError(f"The picture needs {count} axes, one for each free coefficient.")
    return np.ravel(axes)


def plot_process(
    breakpoints: Array,
    params: Array,
    labels: Mapping[int, str],
    bands: tuple[Array, Array] | None,
    title: str,
    axes: Any,
) -> np.ndarray:
    """Draw the labelled columns of `params` as steps in τ.

    `bands` holds some levels, and the limits by level, column and side. The steps end with them.
    """
    axes = _panels(len(labels), title, axes)
    edges = breakpoints if bands is None else breakpoints.clip(*bands[0][[0, -1]])
    steps = np.flatnonzero(np.diff(edges) > 0)
    for ax, (column, label) in zip(axes, labels.items(), strict=True):
        values = params[np.append(steps, steps[-1]), column]
        ax.step(np.append(edges[steps], edges[-1]), values, where="post", color=COLOURS[0], lw=1.2)
        if bands is not None:
            levels, limits = bands
            ax.fill_between(levels, *limits[:, column].T, color=COLOURS[0], alpha=0.2, lw=0)
        if ax.get_ylim()[0] < 0 < ax.get_ylim()[1]:
            draw_zero_line(ax)
        ax.set_xlim(0, 1)
        name_axes(ax, "τ", label)
    return axes


def plot_influence(
    changes: Array, labels: Mapping[int, str], named: Mapping[int, object], title: str, axes: Any
) -> np.ndarray:
    """Draw the labelled columns of `changes` against the rows' positions, and name some rows."""
    axes = _panels(len(labels), title, axes)
    for ax, (column, label) in zip(axes, labels.items(), strict=True):
        values = changes[:, column]
        draw_zero_line(ax)
        draw_points(ax, np.column_stack([np.arange(len(values)), values]))
        for row, name in named.items():
            if np.isnan(values[row]):  # The other rows do not determine a hyperplane.
                ax.axvline(row, color=COLOURS[1], linewidth=0.7, linestyle="--")
            place = row, np.nan_to_num(values[row])
            ax.plot(*place, "o", color=COLOURS[1], markersize=4)
            ax.annotate(plain(name), place, (3, 3), textcoords="offset points", fontsize="small")
        ax.margins(0.1)
        name_axes(ax, "position of the row", label)
    return axes
