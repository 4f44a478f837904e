"""What to expect at one person's next visit: `earlier=`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._names import listing, warn
from ..._reference.charts import Conditional
from ..._reference.course.course import at_rows
from ..._reference.course.persistence import Forecast, Visits
from ..._reference.records import require
from ..._reference.scores import Scores
from ..._sample.cuts import Cut, listed_cuts
from .checking import judge
from .following import later_parts, timeline_of
from .grids import coded
from .limits import limits_at
from .parts import Parts, inputs_of
from .timeline import Timeline, gaps_of, persons_of, rows_text


class NextVisits(NamedTuple):
    """Some cuts, each taken as the visit that follows the earlier ones."""

    cuts: list[Cut]  # With the time.
    forecast: Forecast

    def locate(self, parts: Parts) -> tuple[Parts, Conditional]:
        """The parts that judge such visits, and the curves at them."""
        timeline, count = timeline_of(parts), len(self.cuts)
        inputs = inputs_of(parts.design, coded(parts, self.cuts))
        first = parts.chart.at(inputs, count)
        if (self.forecast.sources < 0).all():
            return parts, first
        times = np.array([timeline.variable.code(cut[timeline.column]) for cut in self.cuts])
        outlook = timeline.course.outlook(self.forecast, times, inputs)
        return later_parts(parts), timeline.course.at(outlook, first, count)


def next_visits(parts: Parts, at: Any, earlier: Any) -> NextVisits:
    timeline = timeline_of(parts)
    times, scores, steady, labels = _read_earlier(parts, earlier)
    cuts = _cuts(parts, at, steady)
    wanted = np.array([timeline.variable.code(cut[timeline.column]) for cut in cuts])
    if (is_late := times >= wanted.min()).any():
        warn(
            f"Of the earlier visits, {rows_text(labels[is_late])} did not come before "
            f"{_time_text(timeline, wanted.min())}, and cannot count there."
        )
    # Each cut is a person of its own, with the earlier visits and then an empty one.
    size = len(times) + 1
    copies = np.tile(np.arange(size), len(cuts))
    all_times = np.column_stack([np.tile(times, (len(cuts), 1)), wanted]).ravel()
    empty = Scores.exact(np.full((1, len(parts.names)), np.nan))
    scores = Scores.joined([scores, empty]).take(copies)
    visits, order = Visits.of(np.repeat(np.arange(len(cuts)), size), all_times, scores)
    forecast = timeline.course.forecast(visits, scores.take(order))
    rows = np.flatnonzero(copies[order] == len(times))
    for words, is_unseen in timeline.unseen_gaps(gaps_of(visits, forecast)[rows]).items():
        if is_unseen.any():
            warn(
                f"The gap before {_time_text(timeline, wanted[is_unseen][0])} is {words}, so what "
                "is expected there is an extrapolation."
            )
    return NextVisits(cuts, at_rows(forecast, rows))


def _time_text(timeline: Timeline, time: float) -> str:
    return f"{timeline.column} = {timeline.variable.text(time)}"


def try_timeline(parts: Parts) -> None:
    """Judge one later visit, so that parts which do not fit each other raise an error."""
    if (timeline := parts.timeline) is None:
        return
    count = len(parts.names)
    require(len(timeline.course.tracks) == count and isinstance(parts.account.subject_column, str))
    cut = {timeline.column: timeline.variable.value(0.0)} | parts.account.cuts[0]
    forecast = Forecast(np.zeros((1, count)), np.ones((1, count)), np.zeros((1, count), int))
    later, given = NextVisits([cut], forecast).locate(parts)
    # A response may have too few later visits for limits with a confidence, which is no damage.
    require(len(timeline.response_people) in (0, count))
    later = replace(later, account=later.account._replace(response_people=()))
    later.chart.try_at(limits_at(later, given, None)[..., 1], given)


def _read_earlier(parts: Parts, data: Any) -> tuple[Array, Scores, dict[str, Any], np.ndarray]:
    """One person's times, centred scores, unchanging covariates and row labels."""
    timeline, subject = timeline_of(parts), str(parts.account.subject_column)
    rows, deviations = judge(parts, data)
    if rows.table.has(subject) and (count := persons_of(rows.table, subject).max() + 1) > 1:
        raise ValueError(
            f"earlier= takes one person's visits, but {subject!r} names {count:,} people. Pick "
            "one, or use follow() for them all."
        )
    times, labels = rows.table.like(timeline.variable).values[rows.usable], rows.labels[rows.usable]
    if (lacks := np.isnan(times)).any():
        warn(f"Left out {rows_text(labels[lacks])} of earlier= for lack of {timeline.column!r}.")
    if lacks.all():
        raise ValueError(
            "None of the earlier visits can be used. Fill them in, or leave earlier= out."
        )
    scores = parts.chart.centred(deviations.scores, inputs_of(parts.design, rows.codes))
    steady = {
        variable.name: variable.value(codes[0])
        for variable in parts.design.variables
        if variable.name in timeline.steady and not np.ptp(codes := rows.codes[variable.name])
    }
    return times[~lacks], scores.take(~lacks), steady, labels[~lacks]


def _cuts(parts: Parts, at: Any, steady: Mapping[str, Any]) -> list[Cut]:
    """Complete the cuts with the person's own covariates, and never with typical ones."""
    design, time = parts.design, timeline_of(parts).variable
    variables = design.variables if time.name in design.names else (*design.variables, time)
    if at is not None and not hasattr(at, "keys") and np.ndim(at) == 0:
        at = {time.name: at}
    cuts = []
    for given in listed_cuts(replace(design, variables=variables), at):
        given = {**steady, **given}
        if lacking := [variable.name for variable in variables if variable.name not in given]:
            raise ValueError(
                f"With earlier=, at needs the next visit's {listing(lacking)}. Add it."
            )
        cut = {v.name: v.value(v.code(given[v.name])) for v in variables}
        parts.locate_cut({name: cut[name] for name in design.names})  # It notes an extrapolation.
        cuts.append(cut)
    return cuts
