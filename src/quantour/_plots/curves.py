"""Drawing a closed curve that need not be convex."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .style import COLOURS, axes_or_new, name_axes


def closed(points: np.ndarray) -> np.ndarray:
    """Give the two coordinates of a path that returns to its start."""
    return np.vstack([points, points[:1]]).T


def plot_curve(points: np.ndarray, names: Sequence[str], ax: Axes | None, **style: Any) -> Axes:
    ax = axes_or_new(ax)
    if not {"color", "c"} & style.keys():
        style["color"] = COLOURS[len(ax.lines) % len(COLOURS)]
    ax.plot(*closed(points), **style)
    name_axes(ax, *names)
    return ax
