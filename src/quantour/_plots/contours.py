"""Drawing a set of contours over the data: nested regions, or cuts as in the paper's Figure 7."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._names import cut_text
from .._quantiles.remarks import RegionLike, crossing_pairs
from .._sample.cuts import design_of, is_grouping
from .._sample.sample import Sample
from .regions import draw_region, region_label
from .style import (
    LINE_STYLES,
    POINT_COLOUR,
    draw_points,
    grid_shape,
    name_axes,
    new_figure,
    ordered_colours,
    plain,
)

_MOST_PAIRED = 6


@dataclass(frozen=True)
class _Panel:
    title: str
    cuts: list[tuple[str, Sequence[RegionLike]]]
    """A label and the regions of each cut."""
    rows: np.ndarray
    """A mask of the sample's rows to draw."""
    pair: tuple[int, int] | None = None


def plot_contours(
    sample: Sample, cuts: Sequence[Sequence[RegionLike]], ax: Axes | None = None
) -> Any:
    """Draw on `ax`, or on a new figure. Give the axes, or an array of them for several panels."""
    if ax is None:
        axes = draw_figure(new_figure(), sample, cuts)
        return axes[0] if len(axes) == 1 else np.array(axes)
    n_responses = len(sample.response_names)
    if n_responses > 3 or (n_responses == 3 and len(cuts) > 1):
        raise ValueError(
            "This picture needs several panels. Leave out ax, or draw one cut of three "
            "responses, or region.project(i, j)."
        )
    panel = _single_panel(sample, cuts)
    _draw_panel(ax, sample, panel)
    if n_responses < 3:
        ax.legend(handles=_legend([panel]), fontsize="small", framealpha=0.8)
    return ax


def draw_figure(figure: Figure, sample: Sample, cuts: Sequence[Sequence[RegionLike]]) -> list[Axes]:
    """Fill a figure: a panel for each group, for each cut in 3-D, or for each pair beyond."""
    n_responses = len(sample.response_names)
    panels = _panels(sample, cuts)
    n_rows, n_columns = grid_shape(len(panels))
    width, height = (6.0, 5.0) if len(panels) == 1 else (4.4, 4.0)
    legend_width = 0 if n_responses == 3 else 2.6
    figure.set_size_inches(width * n_columns + legend_width, height * n_rows)
    axes: list[Axes] = []
    for position, panel in enumerate(panels, start=1):
        options: dict[str, Any] = {"projection": "3d"} if n_responses == 3 else {}
        if axes and n_responses < 3:
            options = {"sharex": axes[0], "sharey": axes[0] if n_responses == 2 else None}
        axes.append(figure.add_subplot(n_rows, n_columns, position, **options))
        _draw_panel(axes[-1], sample, panel)
    if n_responses == 3:
        for limit in ("xlim", "ylim", "zlim"):
            ends = [getattr(ax, f"get_{limit}")() for ax in axes]
            for ax in axes:
                ax.set(**{limit: (np.min(ends), np.max(ends))})
    else:
        figure.legend(
            handles=_legend(panels), loc="outside right center", frameon=False, fontsize="small"
        )
    return axes


def shown_pairs(n_responses: int) -> list[tuple[int, int]]:
    """Give every pair of a few responses, or enough pairs to show each of many."""
    if n_responses <= _MOST_PAIRED:
        return list(itertools.combinations(range(n_responses), 2))
    return [(i, i + 1) for i in sorted({*range(0, n_responses - 1, 2), n_responses - 2})]


def _single_panel(sample: Sample, cuts: Sequence[Sequence[RegionLike]]) -> _Panel:
    return _Panel("", [(cut_text(cut[0].at), cut) for cut in cuts], sample.weights > 0)


def _panels(sample: Sample, cuts: Sequence[Sequence[RegionLike]]) -> list[_Panel]:
    n_responses = len(sample.response_names)
    variables = design_of(sample).variables
    categories = [
        v
        for v in variables
        if is_grouping(v) and all(v.code(cut[0].at[v.name]) in v.values for cut in cuts)
    ]
    if n_responses < 3 and len(categories) == len(variables):
        categories = []
    groups: dict[str, _Panel] = {}
    for regions in cuts:
        at = regions[0].at
        rows = sample.weights > 0
        for variable in categories:
            rows &= variable.values == variable.code(at[variable.name])
        group = {v.name: at[v.name] for v in categories}
        title = cut_text(at if n_responses == 3 else group)
        label = cut_text({name: value for name, value in at.items() if name not in group})
        panel = groups.setdefault(title, _Panel(title, [], rows))
        panel.cuts.append((label, regions))
    # Panels share a legend, so they must share their cuts too.
    labels = {tuple(label for label, _ in panel.cuts) for panel in groups.values()}
    if n_responses == 3 or (n_responses < 3 and len(labels) == 1):
        return list(groups.values())
    whole = _single_panel(sample, cuts)
    if n_responses < 3:
        return [whole]
    return [_Panel("", whole.cuts, whole.rows, pair) for pair in shown_pairs(n_responses)]


def _draw_panel(ax: Axes, sample: Sample, panel: _Panel) -> None:
    points = sample.responses[panel.rows][:, panel.pair or slice(None)]
    if panel.title:
        ax.set_title(plain(panel.title), fontsize="medium")
    if points.shape[1] == 3:
        from .solid import plot_solids

        plot_solids(panel.cuts[0][1], ax=ax, points=points)
        return
    is_flat = points.shape[1] == 1
    style = _point_colours(sample, panel)
    if is_flat:
        points = np.column_stack([points, np.full(len(points), -1)])
        style |= {"marker": "|", "linewidths": 1, "s": 80}
    draw_points(ax, points, **style)
    for i, (_, regions) in enumerate(panel.cuts):
        for j, region in enumerate(regions):
            look = _look(i, len(panel.cuts), j, len(regions))
            # The intervals of one response lie in a band about their cut's height.
            height = i + 0.6 * (j - (len(regions) - 1) / 2) / len(regions)
            fill = 0.08 if len(panel.cuts) == 1 else 0
            draw_region(ax, region, pair=panel.pair, height=height, fill=fill, **look)
    columns = panel.pair or range(len(sample.response_names))
    name_axes(ax, *(sample.response_names[i] for i in columns))
    if is_flat:
        labels = ["rows", *(plain(label) for label, _ in panel.cuts)]
        ax.set_yticks(range(-1, len(panel.cuts)), labels)
        ax.set_ylim(-1.4, len(panel.cuts) - 0.4)


def _point_colours(sample: Sample, panel: _Panel) -> dict[str, Any]:
    """Give each row the colour of the nearest cut, if the cuts differ in a single covariate."""
    codes = {
        variable: np.array([variable.code(cut[0].at[variable.name]) for _, cut in panel.cuts])
        for variable in design_of(sample).variables
    }
    varying = [variable for variable in codes if np.ptp(codes[variable]) > 0]
    if len(varying) != 1:
        return {}
    distances = np.abs(varying[0].values[panel.rows, None] - codes[varying[0]])
    colours = to_rgba_array([*ordered_colours(len(panel.cuts)), POINT_COLOUR])
    has_cut = (distances.min(axis=1) == 0) | (varying[0].levels is None)
    return {"c": colours[np.where(has_cut, distances.argmin(axis=1), -1)]}


def _look(cut: int, n_cuts: int, level: int, n_levels: int) -> dict[str, Any]:
    """Colour tells the cuts apart and dashes tell τ; with one cut, colour tells τ."""
    if n_cuts == 1:
        return {"color": ordered_colours(n_levels)[level], "linewidth": 1.6}
    style = LINE_STYLES[level % len(LINE_STYLES)]
    return {"color": ordered_colours(n_cuts)[cut], "linestyle": style, "linewidth": 1.6}


def _legend(panels: Sequence[_Panel]) -> list[Line2D]:
    cuts = panels[0].cuts
    handles = []
    for i, (label, _) in enumerate(cuts):
        if label:
            look = _look(i, len(cuts), 0, 1) if len(cuts) > 1 else {"linestyle": ""}
            handles.append(Line2D([], [], label=plain(label), **look))
    distinct = panels[:1] if panels[0].pair else panels  # Panels of pairs repeat the same cuts.
    every_cut = [cut for panel in distinct for _, cut in panel.cuts]
    for j, region in enumerate(cuts[0][1]):
        n_empty = sum(regions[j].dim < 0 for regions in every_cut)
        label = region_label(region, is_empty=n_empty == len(every_cut))
        label = label.replace(", ", ",\n", 1)
        if 0 < n_empty < len(every_cut):
            label += f",\nempty at {n_empty} of {len(every_cut)} cuts"
        look = _look(0, len(cuts), j, len(cuts[0][1]))
        look |= {"color": "#444444"} if len(cuts) > 1 else {}
        handles.append(Line2D([], [], label=label, **look))
    if n_crossing := sum(bool(crossing_pairs(cut)) for cut in every_cut):
        label = f"contours cross at {n_crossing} of {len(every_cut)} cuts"
        handles.append(Line2D([], [], linestyle="", label=label))
    return handles
