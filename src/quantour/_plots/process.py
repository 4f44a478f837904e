"""Drawing the coefficients of a quantile process against τ."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._inference.estimates import joint_inference
from .._inference.observations import observe
from .._inference.results import level_text, read_alpha
from .._inference.sandwich import comfortable_tail
from .._inference.summary import direction_text
from .style import COLOURS, name_axes, new_figure

if TYPE_CHECKING:
    from .._inference.process import QuantileProcess


def _bands(
    process: QuantileProcess, alpha: float, options: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray]:
    """Levels whose tails are thick enough, and the limits by level, coefficient and side."""
    sample = process._sample
    size = observe(sample, options.get("weighting")).size
    first = max(math.ceil(40 * comfortable_tail(sample.rows.width - 1) / size - 1e-6), 2)
    if first >= 20:
        raise ValueError(
            f"Too few rows for confidence bands: there are {size:,.0f}. "
            "Use alpha=None to draw the process without them."
        )
    levels = np.arange(first, 41 - first) / 40
    inference = joint_inference(map(process.quantile, levels), form="ac", **options)
    return levels, inference.conf_int(alpha).reshape(len(levels), -1, 2)


def plot_process(
    process: QuantileProcess, alpha: float | None, axes: Any, options: dict[str, Any]
) -> Any:
    """Draw a panel for each coefficient that the direction does not fix."""
    sample = process._sample
    names = ["intercept", *(f"slope of {name}" for name in sample.covariate_names)]
    shown = list(range(len(names)))
    is_axis = np.count_nonzero(process.u) == 1
    shown += [len(names) + j for j, entry in enumerate(process.u) if not (is_axis and entry)]
    names += [f"normal: {name}" for name in sample.response_names]
    if axes is not None and np.size(axes) != len(shown):
        raise ValueError(f"The process needs {len(shown)} axes, one for each free coefficient.")
    title, low, high = f"u = {direction_text(process.u)}", 0.0, 1.0
    if alpha is not None:
        levels, limits = _bands(process, read_alpha(alpha), options)
        title += f", with pointwise {level_text(alpha)} bands"
        low, high = levels[0], levels[-1]
    if axes is None:
        columns = len(shown) if len(shown) <= 3 else math.ceil(math.sqrt(len(shown)))
        rows = math.ceil(len(shown) / columns)
        figure = new_figure((max(3.6 * columns, 5), 2.9 * rows + 0.4))
        figure.suptitle(title, fontsize="medium")
        axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(shown))]
    edges = process.breakpoints.clip(low, high)
    steps = np.flatnonzero(np.diff(edges) > 0)
    for ax, column in zip(np.ravel(axes), shown, strict=True):
        values = process.params[np.append(steps, steps[-1]), column]
        ax.step(np.append(edges[steps], high), values, where="post", color=COLOURS[0], lw=1.2)
        if alpha is not None:
            ax.fill_between(levels, *limits[:, column].T, color=COLOURS[0], alpha=0.2, lw=0)
        if ax.get_ylim()[0] < 0 < ax.get_ylim()[1]:
            ax.axhline(0, color="#666666", linewidth=0.7, linestyle=":")
        ax.set_xlim(0, 1)
        name_axes(ax, "τ", names[column])
    return np.ravel(axes)
