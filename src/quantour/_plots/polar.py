"""Drawing the multiplier and the normal's length against the direction: the paper's Figure 8."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Array
from .._names import shortened, value_text
from .style import new_figure, ordered_colours, plain

_TITLES = ("multiplier λ(u) / max λ", "length of the normal ‖c(u)‖ / max ‖c‖")


def plot_polar(
    curves: Mapping[float, tuple[Array, Array, Array]], names: Sequence[str], axes: Any = None
) -> Any:
    """Draw each level's angles, multipliers and lengths."""
    if axes is None:
        figure = new_figure((10.5, 4.4))
        axes = figure.subplots(1, 2, subplot_kw={"polar": True}, gridspec_kw={"wspace": 0.1})
    if np.shape(axes) != (2,) or any(getattr(ax, "name", "") != "polar" for ax in axes):
        raise ValueError(
            "axes must be two polar axes, as from subplots(1, 2, subplot_kw={'polar': True})."
        )
    for (tau, (angles, *radii)), colour in zip(
        curves.items(), ordered_colours(len(curves)), strict=True
    ):
        for ax, radius in zip(axes, radii, strict=True):
            closed = np.append(angles, angles[0] + 2 * np.pi), np.append(radius, radius[0])
            label = f"τ = {value_text(tau)}"
            ax.plot(closed[0], closed[1] / radius.max(), color=colour, linewidth=1.3, label=label)
    labels = [plain(f"{sign}{shortened(name, 20)}") for sign in "+−" for name in names]
    for ax, title in zip(axes, _TITLES, strict=True):
        ax.set_title(title, fontsize="medium")
        ax.set_xticks(np.arange(4) * np.pi / 2, labels)
        for label, side in zip(ax.get_xticklabels()[::2], ("left", "right"), strict=True):
            label.set_horizontalalignment(side)
        ax.set_yticks([0.5, 1], ["0.5", "1"], color="#666666")
        ax.set_ylim(0, 1.05)
        ax.spines["polar"].set_visible(False)
    axes[1].legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1.05))
    return np.asarray(axes)
