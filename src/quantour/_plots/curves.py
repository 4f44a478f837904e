"""Drawing a closed curve that need not be convex."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .style import axes_or_new, name_axes, next_colour


def closed(points: np.ndarray) -> np.ndarray:
    """Give the two coordinates of a path that returns to its start."""
    return np.vstack([points, points[:1]]).T


def plot_curve(points: np.ndarray, names: Sequence[str], ax: Axes | None, **style: Any) -> Axes:
    ax = axes_or_new(ax)
    ax.plot(*closed(points), **next_colour(ax, style), **style)
    name_axes(ax, *names)
    return ax
