"""A diagnosis: a row of panels for each covariate, and the worms below them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..._models.reference.arguments import percent
from ..._models.reference.columns import Columns, taken
from ..._names import shortened, value_text
from ..._reference.evenness import TAIL
from ..style import COLOURS, draw_points, name_axes, new_figure, plain
from . import marks
from .worms import READING, draw_worm, least_flat, omitted

Records = Sequence[Mapping[str, Any]]

_RING: dict[str, Any] = {
    "marker": "o",
    "markersize": 10,
    "markerfacecolor": "none",
    "markeredgewidth": 1.6,
}
_RESPONSE_COLOURS = [colour for colour in COLOURS if colour != marks.ALARM]
_RESPONSE_MARKERS = "s^vDP*"
_TITLES = ("each response alone", "each response's tails")
_BANDS = (
    "The bands hold for all groups together. A group fails if it is outside its band and the "
    "departure is large enough to matter."
)
_GAPS = " The responses' bands differ, and the middle one is drawn."


def plot_diagnosis(
    coverages: Records,
    shifts: Columns,
    tails: Columns,
    worms: Columns,
    verdict: str,
    figure: Figure | None = None,
) -> Any:
    """Draw a diagnosis's tables, each of which starts with everyone."""
    figure = figure or new_figure()
    names, shares = _distinct(coverages, "covariate"), _distinct(coverages, "coverage")
    responses = list(dict.fromkeys(shifts["response"]))
    everyone = _where(coverages, covariate=names[0])
    worms_of_all = taken(worms, worms["covariate"] == names[0])
    names = names[1:] or names
    first_tail = len(shares) + bool(responses)
    columns = first_tail + bool(len(tails["tail"]))
    wormed = least_flat(worms_of_all, columns)
    axes = marks.grid(figure, len(names) * columns + len(wormed), columns, (3.0, 2.5))
    rows = np.reshape(np.array(axes[: len(names) * columns]), (-1, columns))
    for row, name in zip(rows, names, strict=True):
        groups = _where(coverages, covariate=name, coverage=shares[0])
        for ax, share in zip(row, shares, strict=False):
            _draw_coverage(ax, _where(coverages, covariate=name, coverage=share))
        for ax, table, draw in zip(
            row[len(shares) :], (shifts, tails), (_draw_shifts, _draw_tails), strict=False
        ):
            draw(ax, taken(table, table["covariate"] == name), groups, responses)
        for ax in row:
            name_axes(ax, "" if groups[0] is everyone[0] else name, ax.get_ylabel())
            _name_groups(ax, groups)
        row[0].set_ylabel("share inside")
    for ax, record in zip(axes, everyone, strict=False):
        title = f"{percent(record['coverage'])} region: {record['inside']:.1%} of all"
        ax.set_title(
            title, fontsize="medium", color=marks.INK if record["is_adequate"] else marks.ALARM
        )
    for ax, title in zip(rows[0, len(shares) :], _TITLES, strict=False):
        ax.set_title(title, fontsize="medium")
    for ax, name in zip(axes[rows.size :], wormed, strict=True):
        draw_worm(ax, taken(worms_of_all, worms_of_all["response"] == name))
        ax.set_ylabel("deviation")
        ax.set_title(f"worm of {plain(shortened(name, 24))}", fontsize="medium")

    caption = _BANDS + _GAPS * _has_gaps(shifts)
    caption += f" {READING}{omitted(len(wormed), len(responses))}" * bool(wormed)
    passes = [*_column(coverages, "is_adequate"), *shifts["is_adequate"], *tails["is_adequate"]]
    marks.finish(figure, _keys(responses, not all(passes)), caption, verdict)
    return marks.axes_result(list(rows[:, :first_tail].flat))


def _has_gaps(shifts: Columns) -> bool:
    groups = list(zip(shifts["covariate"], shifts["group"], strict=True))
    return len(set(zip(groups, shifts["allowed"], strict=True))) > len(set(groups))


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
    bars = ax.bar(x, high - low, 1 if is_run else 0.7, low, color=marks.BAND, linewidth=0)
    for bar in bars:
        bar.sticky_edges.y.clear()


def _draw_rings(ax: Axes, x: np.ndarray, values: np.ndarray, is_adequate: np.ndarray) -> None:
    if (fails := ~is_adequate).any():
        ax.plot(x[fails], values[fails], linestyle="", color=marks.ALARM, clip_on=False, **_RING)


def _draw_coverage(ax: Axes, records: Records) -> None:
    x, is_run = np.arange(len(records)), _is_run(records)
    _draw_band(ax, x, _column(records, "low"), _column(records, "high"), is_run)
    ax.axhline(records[0]["coverage"], color=marks.LINE, linewidth=0.9)
    ax.plot(x, _column(records, "inside"), linestyle="-" if is_run else "", **marks.FOUND)
    _draw_rings(ax, x, _column(records, "inside"), _column(records, "is_adequate"))
    ax.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    ax.yaxis.set_major_formatter(lambda share, _: percent(round(share, 6)))
    ax.margins(y=0.08)


def _draw_shifts(ax: Axes, shifts: Columns, groups: Records, responses: Sequence[str]) -> None:
    ax.axhline(0, color=marks.LINE, linewidth=0.9)
    values = np.array([shifts["shift"], -shifts["allowed"], shifts["allowed"]])
    _draw_responses(ax, shifts, values, groups, responses)
    ax.set_ylabel("mean normal score")


def _draw_tails(ax: Axes, tails: Columns, groups: Records, responses: Sequence[str]) -> None:
    """The lower tail hangs down from 0, and the upper stands on it."""
    if not len(tails["tail"]):  # They are not judged by a column that the model leaves out.
        ax.set_axis_off()
        return
    ax.axhline(0, color=marks.FAINT_INK, linewidth=0.5)
    for sign, tail in ((-1, "lower"), (1, "upper")):
        own = taken(tails, tails["tail"] == tail)
        ax.axhline(sign * TAIL, color=marks.LINE, linewidth=0.9)
        values = sign * np.array([own["beyond"], own["low"], own["high"]])
        _draw_responses(ax, own, values, groups, responses)
    reach = np.abs(ax.get_ylim()).max()
    ax.set_ylim(-reach, reach)
    ax.yaxis.set_major_formatter(lambda share, _: percent(abs(round(share, 6))))
    ax.locator_params(axis="y", nbins=6, steps=[1, 2, 3, 5, 10])
    ax.set_ylabel("below 3rd  |  above 97th")


def _draw_responses(
    ax: Axes, table: Columns, values: np.ndarray, groups: Records, responses: Sequence[str]
) -> None:
    """The `values` are what was found in each row of the table, and the two ends of its band."""
    places = {label: place for place, label in enumerate(_distinct(groups, "group"))}
    is_run = _is_run(groups)
    x = np.array([places.get(label, np.nan) for label in table["group"]], float)
    for place in np.unique(x[~np.isnan(x)]):
        low, high = np.median(values[1:, x == place], axis=1)
        _draw_band(ax, place, low, high, is_run)
    if len(responses) > len(_RESPONSE_MARKERS):
        order = {name: place for place, name in enumerate(responses)}
        x += 0.6 * (np.array([order[name] for name in table["response"]]) / len(order) - 0.5)
        draw_points(ax, np.column_stack([x, values[0]]), color=marks.INK, s=3, zorder=2)
    else:
        for position, response in enumerate(responses):
            own = table["response"] == response
            look = marks.FOUND | _response_look(position)
            ax.plot(x[own], values[0, own], linestyle="-" if is_run else "", **look)
    _draw_rings(ax, x, values[0], table["is_adequate"].astype(bool))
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


def _keys(responses: Sequence[str], has_failures: bool) -> list[Artist]:
    keys: list[Artist] = [
        Line2D([], [], color=marks.LINE, linewidth=0.9, label="promised"),
        Patch(color=marks.BAND, label="what chance allows"),
        Line2D([], [], color=marks.INK, marker="o", markersize=4, ls="", label="found"),
    ]
    for j, response in enumerate(responses if len(responses) <= len(_RESPONSE_MARKERS) else ()):
        keys.append(Line2D([], [], markersize=4, ls="", label=plain(response), **_response_look(j)))
    if has_failures:
        keys.append(Line2D([], [], color=marks.ALARM, ls="", label="fails", **_RING))
    return keys
