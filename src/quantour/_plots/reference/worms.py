"""Worm plots (van Buuren and Fredriks 2001), from the rows of `Diagnosis.worms`."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..._models.reference.arguments import MOST_FOR_DEPTH
from ..._models.reference.columns import EVERYONE, Columns, taken
from ..._models.reference.grids import chosen_responses
from ..._names import shortened
from ..style import name_axes, new_figure, plain
from . import marks

READING = (
    "A worm is flat if z is right. It lies high if the people do, rises if they spread more "
    "widely, and is a U if they are more skewed to the right. Its band holds at each point alone."
)
_MOST_ROWS = 24


def plot_worms(worms: Columns, responses: Any, figure: Figure | None = None) -> Any:
    """A row of panels for each response, and a column for each group."""
    names = list(dict.fromkeys(worms["response"]))
    if not names:
        raise ValueError(
            "This diagnosis has no worms: it is of under 10 people, or of a reference that was "
            "saved in format version 2. Fit that again, or diagnose more rows."
        )
    if responses is None:
        shown = least_flat(worms, MOST_FOR_DEPTH)
    else:
        shown = [names[column] for column in chosen_responses(names, responses, _MOST_ROWS)]
    groups = list(dict.fromkeys(zip(worms["covariate"], worms["group"], strict=True)))
    figure = figure or new_figure()
    columns = len(groups) if len(groups) > 1 else min(len(shown), 3)
    axes = marks.grid(figure, len(shown) * len(groups), columns, (2.6, 2.3))
    for name, row in zip(shown, np.reshape(np.array(axes), (len(shown), -1)), strict=True):
        own = taken(worms, worms["response"] == name)
        for ax, (covariate, group) in zip(row, groups, strict=True):
            draw_worm(ax, taken(own, (own["covariate"] == covariate) & (own["group"] == group)))
            title = name if covariate == EVERYONE else f"{covariate} {group}"
            ax.set_title(plain(shortened(title, 30)), fontsize="medium")
        reach = max(ax.get_ylim()[1] for ax in row)
        for ax in row:
            ax.set_ylim(-reach, reach)
        row[0].set_ylabel("deviation")
    keys: list[Artist] = [
        Patch(color=marks.BAND, label="95% of right worms"),
        Line2D([], [], label="found", **marks.FOUND),
    ]
    marks.finish(figure, keys, READING + omitted(len(shown), len(names)) * (responses is None))
    return marks.axes_result(axes)


def least_flat(worms: Columns, most: int) -> list[str]:
    """The responses in their order; if they are a panel, the `most` whose worms depart most."""
    squares: dict[str, list[float]] = {}
    for name, ratio in zip(worms["response"], worms["deviation"] / worms["allowed"], strict=True):
        squares.setdefault(name, []).append(ratio**2)
    if len(squares) <= MOST_FOR_DEPTH:
        return list(squares)
    return sorted(squares, key=lambda name: -np.mean(squares[name]))[:most]


def omitted(shown: int, count: int) -> str:
    return f" These are the {shown} least flat of {count:,} responses' worms." * (shown < count)


def draw_worm(ax: Axes, points: Columns) -> None:
    z, deviation, allowed = points["z"], points["deviation"], points["allowed"]
    ax.fill_between(z, -allowed, allowed, color=marks.BAND, linewidth=0)
    ax.axhline(0, color=marks.LINE, linewidth=0.9)
    ax.plot(z, deviation, **marks.FOUND)[0].set_markersize(2.5)
    reach = 1.1 * np.abs([*deviation, *allowed, 0.2]).max()
    width = max(np.abs([*z, 0]).max() + 0.2, 3.0)
    ax.set(xlim=(-width, width), ylim=(-reach, reach))
    name_axes(ax, "normal quantile")
