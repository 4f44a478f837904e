"""A diagnosis: a row of panels for each covariate, and a column for each coverage."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..._names import shortened, value_text
from ..style import COLOURS, name_axes, new_figure, plain
from . import marks

Records = Sequence[Mapping[str, Any]]

_BAND = marks.shades(1)[0]
_RING: dict[str, Any] = {
    "marker": "o",
    "markersize": 10,
    "markerfacecolor": "none",
    "markeredgewidth": 1.6,
}
_RESPONSE_COLOURS = [colour for colour in COLOURS if colour != marks.ALARM]
_RESPONSE_MARKERS = "s^vDP*"


def plot_diagnosis(
    coverages: Records, shifts: Records, verdict: str, figure: Figure | None = None
) -> Any:
    """Draw the rows of `Diagnosis.table` and `Diagnosis.shifts`, the first being of everyone."""
    figure = figure or new_figure()
    names, shares = _distinct(coverages, "covariate"), _distinct(coverages, "coverage")
    responses = _distinct(shifts, "response")
    everyone = _where(coverages, covariate=names[0])
    names = names[1:] or names
    columns = len(shares) + bool(responses)
    axes = marks.grid(figure, len(names) * columns, columns, (3.0, 2.5))
    for row, name in zip(np.reshape(np.array(axes), (-1, columns)), names, strict=True):
        groups = _where(coverages, covariate=name, coverage=shares[0])
        for ax, share in zip(row, shares, strict=False):
            _draw_coverage(ax, _where(coverages, covariate=name, coverage=share))
        if responses:
            _draw_shifts(row[-1], _where(shifts, covariate=name), groups, responses)
        for ax in row:
            name_axes(ax, "" if groups[0] is everyone[0] else name, ax.get_ylabel())
            _name_groups(ax, groups)
        row[0].set_ylabel("share inside")
    for ax, record in zip(axes, everyone, strict=False):
        title = f"{marks.percent(record['coverage'])} region: {record['inside']:.1%} of all"
        ax.set_title(
            title, fontsize="medium", color=marks.INK if record["is_adequate"] else marks.ALARM
        )
    if responses:
        axes[columns - 1].set_title("each response alone", fontsize="medium")
    caption = (
        "The bands hold for all groups together. A group fails if it is outside its band and the "
        "departure is large enough to matter."
    )
    marks.finish(figure, _keys([*coverages, *shifts], responses), caption, verdict)
    return marks.axes_result(axes)


def _distinct(records: Records, key: str) -> list[Any]:
    return list(dict.fromkeys(record[key] for record in records))


def _where(records: Records, **wanted: Any) -> Records:
    return [record for record in records if wanted.items() <= record.items()]


def _column(records: Records, key: str) -> np.ndarray:
    return np.array([record[key] for record in records])


def _is_run(groups: Records) -> bool:
    """Whether the groups are stretches of a number, and not categories or a few codes."""
    if groups[0]["at"] is None:
        return False
    return len(groups) > 4 or any(group["group"] != value_text(group["at"]) for group in groups)


def _draw_band(ax: Axes, x: np.ndarray, low: np.ndarray, high: np.ndarray, is_run: bool) -> None:
    bars = ax.bar(x, high - low, 1 if is_run else 0.7, low, color=_BAND, linewidth=0)
    for bar in bars:
        bar.sticky_edges.y.clear()


def _draw_values(ax: Axes, x: np.ndarray, records: Records, key: str, **style: Any) -> None:
    values, fails = _column(records, key), ~_column(records, "is_adequate")
    ax.plot(x, values, linewidth=0.9, markersize=4, **style)
    if fails.any():
        ax.plot(x[fails], values[fails], linestyle="", color=marks.ALARM, clip_on=False, **_RING)


def _draw_coverage(ax: Axes, records: Records) -> None:
    x, is_run = np.arange(len(records)), _is_run(records)
    _draw_band(ax, x, _column(records, "low"), _column(records, "high"), is_run)
    ax.axhline(records[0]["coverage"], color=marks.LINE, linewidth=0.9)
    _draw_values(ax, x, records, "inside", color=marks.INK, marker="o", ls="-" if is_run else "")
    ax.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    ax.yaxis.set_major_formatter(lambda share, _: marks.percent(round(share, 6)))
    ax.margins(y=0.08)


def _draw_shifts(ax: Axes, records: Records, groups: Records, responses: Sequence[str]) -> None:
    labels, is_run = _distinct(groups, "group"), _is_run(groups)
    ax.axhline(0, color=marks.LINE, linewidth=0.9)
    for j, response in enumerate(responses):
        if not (own := _where(records, response=response)):
            continue
        x = np.array([labels.index(record["group"]) for record in own])
        if j == 0:
            _draw_band(ax, x, -_column(own, "allowed"), _column(own, "allowed"), is_run)
        _draw_values(ax, x, own, "shift", ls="-" if is_run else "", **_response_look(j))
    ax.set_ylabel("mean normal score")
    ax.margins(y=0.08)


def _response_look(position: int) -> dict[str, Any]:
    return {"color": _RESPONSE_COLOURS[position], "marker": _RESPONSE_MARKERS[position]}


def _name_groups(ax: Axes, groups: Records) -> None:
    """Label a category by its name, and a run of a number by its median."""
    is_run = _is_run(groups)
    labels = [_median_text(group["at"]) if is_run else group["group"] for group in groups]
    step = -(-len(labels) // (5 if is_run else 16))
    labels = [plain(shortened(label, 20)) for label in labels[::step]]
    is_crowded = max(map(len, labels)) * len(labels) > 30
    ax.set_xticks(range(0, len(groups), step), labels, **(marks.SLANT if is_crowded else {}))
    ax.set_xlim(-0.6, len(groups) - 0.4)


def _median_text(median: Any) -> str:
    return value_text(median) if isinstance(median, str) or abs(median) >= 1000 else f"{median:.4g}"


def _keys(records: Records, responses: Sequence[str]) -> list[Artist]:
    keys: list[Artist] = [
        Line2D([], [], color=marks.LINE, linewidth=0.9, label="promised"),
        Patch(color=_BAND, label="what chance allows"),
        Line2D([], [], color=marks.INK, marker="o", markersize=4, ls="", label="found"),
    ]
    for j, response in enumerate(responses):
        keys.append(Line2D([], [], markersize=4, ls="", label=plain(response), **_response_look(j)))
    if _where(records, is_adequate=False):
        keys.append(Line2D([], [], color=marks.ALARM, ls="", label="fails", **_RING))
    return keys
