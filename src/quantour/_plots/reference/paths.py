"""A few people's paths on the centile chart, with the limits expected at each later visit."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._arrays import Array
from ..._models.reference import following
from ..._models.reference.arguments import percent
from ..._models.reference.checking import judge
from ..._models.reference.limits import limits_at
from ..._models.reference.parts import Parts
from ..._reference.charts import Conditional
from .crowd import MOST_PATHS, Crowd, Expected, verdicts_if_outside
from .scenes import INSIDE, UNJUDGED, Dots

_COLOUR = "#007A58"
_BAR: dict[str, Any] = {"color": _COLOUR, "linewidth": 1.4, "marker": "_", "markersize": 6}


def followed(parts: Parts, data: Any, marked: Crowd) -> tuple[Crowd, list[str]]:
    """The marked rows as `follow` judges them, if they are visits; and what the caption says."""
    timeline, subjects = parts.timeline, marked.rows.subjects
    if timeline is None or subjects is None or len(set(subjects)) == len(subjects):
        return marked, []
    if subjects.max() >= MOST_PATHS:
        return marked, [
            f"Each visit is judged by itself. Mark up to {MOST_PATHS} people to follow."
        ]
    with warnings.catch_warnings():  # The rows have been read once.
        warnings.simplefilter("ignore")
        rows, deviations = judge(parts, data)
    if not rows.table.has(timeline.column):
        return marked, [f"Without {timeline.column}, each visit is judged by itself."]
    visits = following.follow_rows(parts, rows, deviations)
    if not len(visits.later.rows):
        return marked, []
    status = following.follow_verdicts(parts, visits)["status"][rows.usable]
    later, own = visits.later, following.later_parts(parts)

    limits = np.full((3, len(marked), len(parts.names)), np.nan)
    scores, verdicts = limits.copy(), marked.verdicts.copy()
    given = following.expected_at(parts, later)
    limits[:, later.rows] = limits_at(own, given, None).transpose(2, 0, 1)
    first = parts.chart.at(later.inputs, len(later.rows))
    scores[:, later.rows] = [_scores(first, end) for end in limits[:, later.rows]]
    found = timeline.course.judge(later.outlook, later.scores).scores
    verdicts[later.rows] = verdicts_if_outside(own, found)
    verdicts = np.select([status == "inside", status == "missing"], [INSIDE, UNJUDGED], verdicts)
    expected = Expected(visits.times[rows.usable], limits, scores)
    caption = "A marked visit is judged given that person's earlier ones."
    return replace(marked, verdicts=verdicts, expected=expected), [caption]


def _scores(given: Conditional, values: Array) -> Array:
    pairs = zip(given.distributions, values.T, strict=True)
    with np.errstate(invalid="ignore"):
        found = np.column_stack([distribution.scores(own) for distribution, own in pairs])
    return np.where(np.isinf(values), values, found)


def around(places: Array, low: float, high: float) -> tuple[float, float]:
    """The part of the chart's range that the visits need."""
    margin = 0.08 * (np.ptp(places) or min(high - low, 1.0))
    near = max(places.min() - margin, low), min(places.max() + margin, high)
    return near if near[0] < near[1] else (low, high)


def draw_expected(ax: Axes, marked: Dots) -> None:
    """A bar at each later visit. One person's bars are joined by a band."""
    for bars in marked.expected:
        x, (lower, median, upper) = bars[:, 0], bars[:, 1:].T
        # A harmless side has no limit to draw.
        lower, upper = np.where(np.isinf([lower, upper]), median, [lower, upper])
        heights = np.column_stack([lower, median, upper, np.full(len(x), np.nan)])
        ax.plot(x.repeat(4), heights.ravel(), zorder=2.4, label="_expected", **_BAR)
        if len(marked.expected) == 1:
            ax.fill_between(x, lower, upper, color=_COLOUR, alpha=0.18, linewidth=0, zorder=2.3)


def expected_keys(marked: list[Dots], coverage: float) -> list[Artist]:
    label = f"{percent(coverage)} limits, given the earlier visits"
    key = Line2D([], [], color=_COLOUR, ls="", marker="|", markersize=11, mew=1.6, label=label)
    return [key] * any(dots.expected for dots in marked)
