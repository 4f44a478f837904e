"""Reading a reference's pictures back from their axes, and made-up children to draw."""

import warnings

import numpy as np
import pandas as pd
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex


def growth(count=900, seed=0):
    """Six visits of each child, who grows fastest at first. `code` is the sex as 1 or 2."""
    rng = np.random.default_rng(seed)
    age, child = rng.uniform(0.05, 16, count), np.arange(count) // 6
    first, second, third = rng.normal(size=(3, count))
    height = (50 + 28 * np.sqrt(age) + 3 * (child % 2)) * (1 + 0.035 * first)
    return pd.DataFrame(
        {
            "id": child,
            "age": age,
            "born": pd.Timestamp("2024-01-01") - pd.to_timedelta((365 * age).round(), "D"),
            "sex": np.where(child % 2, "M", "F"),
            "code": 1 + child % 2,
            "height": height,
            "weight": 16 * (height / 100) ** 2.2 * np.exp(0.06 * second),
            "head": 38 + 4 * np.sqrt(age) + 0.5 * first + third,
        }
    )


def figure_of(axes):
    return np.ravel(axes)[0].figure


def rendered(axes):
    """Lay the figure out, which fails on bad mathematics and warns if panels collapse."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        figure_of(axes).draw_without_rendering()
    return axes


def caption(axes):
    return " ".join(figure_of(axes).get_supxlabel().split())


def legend(axes):
    return [text.get_text() for text in figure_of(axes).legends[0].get_texts()]


def regions(ax):
    """The filled polygons, the widest first."""
    return [patch.get_xy() for patch in ax.patches]


def paths(ax):
    return [line.get_xydata() for line in ax.lines if line.get_marker() == "."]


def marked(ax):
    return np.vstack([line.get_xydata() for line in ax.lines if line.get_linestyle() == "None"])


def dots(ax, colour=None):
    """The fitted people; with a colour, only those drawn in it."""
    groups = [group for group in ax.collections if isinstance(group, PathCollection)]
    groups = [group for group in groups if colour in (None, to_hex(group.get_facecolor()[0]))]
    return np.vstack([np.empty((0, 2)), *(group.get_offsets().data for group in groups)])
