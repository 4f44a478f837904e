"""What every picture shares: colours, labels that stay text, and saving."""

import io
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from .._files import replacing
from .._names import shortened

# Okabe and Ito's palette, for things without an order.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
POINT_COLOUR = "#8c8c8c"
LINE_STYLES = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 3)))
FIGURE_SIZE = (7.5, 5.0)


def ordered_colours(count: int) -> list[str]:
    """Give colours from dark to light, whose order survives colour blindness and grey print."""
    if count == 1:
        return [COLOURS[0]]
    return [to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 0.85, count))]


def plain(text: object) -> str:
    """Make a user's text safe as a label: no mathematics, and not hidden from a legend."""
    label = shortened(" ".join(str(text).split()), 80).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def axes_or_new(ax: Axes | None, **subplot: Any) -> Axes:
    """Give `ax`, or the axes of a new pyplot figure."""
    if ax is not None:
        return ax
    return new_figure().add_subplot(**subplot)


def new_figure(size: tuple[float, float] = FIGURE_SIZE) -> Figure:
    """Make a figure that `pyplot.show` and notebooks will display."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def file_figure(size: tuple[float, float] = FIGURE_SIZE) -> Figure:
    """Make a figure that is only saved, which needs neither pyplot nor a screen."""
    return Figure(figsize=size, layout="constrained")


def name_axes(ax: Axes, x: object, y: object = "") -> None:
    ax.set_xlabel(plain(x))
    ax.set_ylabel(plain(y))
    ax.spines[["top", "right"]].set_visible(False)


def next_colour(ax: Axes, style: dict[str, Any]) -> dict[str, Any]:
    """Give the style of the next line's colour, unless `style` has chosen one."""
    if {"color", "c"} & style.keys():
        return {}
    return {"color": COLOURS[len(ax.lines) % len(COLOURS)]}


def point_style(count: int, size: float, alpha: float, least_size: float) -> dict[str, Any]:
    """Make points smaller and fainter the more there are, from `size` and `alpha` for a few."""
    crowd = max(count / 400, 1)
    return {
        "s": max(size / crowd**0.5, least_size),
        "alpha": max(alpha / crowd**0.25, 0.1),
        "linewidths": 0,
        "rasterized": crowd > 12,
    }


def draw_points(ax: Axes, points: np.ndarray, **style: Any) -> None:
    """Draw every row."""
    look = point_style(len(points), size=12, alpha=0.55, least_size=1)
    if "c" not in style:
        look["color"] = POINT_COLOUR
    ax.scatter(points[:, 0], points[:, 1], **(look | style))


def closed(points: np.ndarray) -> np.ndarray:
    """Give the path through the points that returns to its start."""
    return np.concatenate([points, points[:1]])


def draw_zero_line(ax: Axes) -> None:
    ax.axhline(0, color="#666666", linewidth=0.7, linestyle=":")


def grid_shape(count: int) -> tuple[int, int]:
    """Give rows and columns for panels: one row of up to three, and else nearly a square."""
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    return math.ceil(count / columns), columns


def picture_format(path: str | os.PathLike[str]) -> str:
    """Give the format that a picture's name asks for."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind == "pgf" or kind not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(
            f"Cannot tell the kind of picture from {os.fspath(path)!r}. "
            "End the name with .png, .svg or .pdf."
        )
    return kind


def save_figure(figure: Any, path: str | os.PathLike[str]) -> None:
    """Save a picture in the format of its suffix; a failure leaves an older file as it was."""
    kind = picture_format(path)
    content = io.BytesIO()  # matplotlib hides a failed write of a PDF behind another error.
    figure.savefig(content, format=kind, dpi=130)
    with replacing(path) as stream:
        stream.write(content.getbuffer())
