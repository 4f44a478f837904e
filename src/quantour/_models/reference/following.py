"""The verdict on each visit, given that person's earlier ones."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ..._arrays import Array, Mask
from ..._names import warn
from ..._reference.charts import Conditional, Deviations
from ..._reference.course.course import are_later, at_rows, given_earlier
from ..._reference.course.persistence import Visits
from ..._reference.scores import Scores
from ..._sample.new_rows import NewRows
from .changes import change_reasons
from .checking import has_verdict, judge, verdicts_of
from .details import detail_columns
from .limits import limits_at
from .parts import Parts, inputs_of
from .timeline import LaterVisits, Timeline, gaps_of, persons_of, rows_text, sharing_a_time


class Followed(NamedTuple):
    rows: NewRows
    deviations: Deviations  # Of the usable rows, as first visits.
    persons: np.ndarray  # Of every row, as are the times.
    times: Array
    later: LaterVisits  # Among the usable rows.


def timeline_of(parts: Parts) -> Timeline:
    if parts.timeline is None:
        raise ValueError(
            "This reference does not know how people change. Fit it again to repeated visits, "
            "with subjects= and time=."
        )
    return parts.timeline


def later_parts(parts: Parts) -> Parts:
    """What gives verdicts, limits and regions from the deviations and curves of later visits."""
    timeline = timeline_of(parts)
    account = parts.account._replace(
        rows=timeline.later_visits,
        calibrated_people=timeline.size,
        response_people=timeline.response_people,
    )
    return replace(parts, chart=timeline.course.chart(parts.chart), account=account, timeline=None)


def _later_visits(
    timeline: Timeline,
    persons: np.ndarray,
    times: Array,
    scores: Scores,
    inputs: list[np.ndarray],
    labels: np.ndarray,
) -> LaterVisits:
    """From centred scores. A row without a person or a time is passed over."""
    placed = np.flatnonzero((persons >= 0) & ~np.isnan(times))
    visits, order = Visits.of(persons[placed], times[placed], scores.take(placed))
    rows = placed[order]
    if (tied := sharing_a_time(visits)).any():
        warn(
            f"In {rows_text(labels[np.sort(rows[tied])])}, one person has several visits at one "
            "time. Each is judged by the earlier ones alone, and all count later on."
        )
    scores = scores.take(rows)
    forecast = timeline.course.forecast(visits, scores)
    scores = timeline.course.with_uneven_apart(visits, scores, forecast)
    chosen = np.flatnonzero(are_later(forecast, scores))
    gaps, forecast = gaps_of(visits, forecast)[chosen], at_rows(forecast, chosen)
    inputs = [values[rows[chosen]] for values in inputs]
    return LaterVisits(
        rows=rows[chosen],
        inputs=inputs,
        outlook=timeline.course.outlook(forecast, visits.times[chosen], inputs),
        scores=scores.take(chosen),
        since=np.where(forecast.sources >= 0, visits.times[forecast.sources], np.nan),
        before=np.take_along_axis(scores.z, forecast.sources, axis=0),
        gaps=gaps,
    )


def follow(parts: Parts, data: Any) -> Followed:
    """Read a table, and find what each of its visits could be expected to be."""
    timeline_of(parts)
    return follow_rows(parts, *judge(parts, data))


def follow_rows(parts: Parts, rows: NewRows, deviations: Deviations) -> Followed:
    timeline, subject = timeline_of(parts), str(parts.account.subject_column)
    for column, what in ((subject, "whose visit each row is"), (timeline.column, "when it was")):
        if not rows.table.has(column):
            raise ValueError(
                f"Following people needs the column {column!r}, to say {what}. Add it."
            )
    persons, times = persons_of(rows.table, subject), rows.table.like(timeline.variable).values
    inputs, usable = inputs_of(parts.design, rows.codes), rows.usable
    scores = parts.chart.centred(deviations.scores, inputs)
    own = (persons[usable], times[usable], scores, inputs, rows.labels[usable])
    return Followed(rows, deviations, persons, times, _later_visits(timeline, *own))


def expected_at(parts: Parts, later: LaterVisits) -> Conditional:
    """The responses' distributions at the later visits."""
    first = parts.chart.at(later.inputs, len(later.rows))
    return timeline_of(parts).course.at(later.outlook, first, len(later.rows))


def follow_verdicts(parts: Parts, followed: Followed) -> dict[str, np.ndarray]:
    """The columns of `Reference.follow`."""
    timeline, (rows, first, *_, later) = timeline_of(parts), followed
    is_first = np.ones(len(first.stretches), bool)
    is_first[later.rows] = first.impossible[later.rows]  # Such a value needs no earlier one.
    found = verdicts_of(parts, rows, first, explained=is_first)
    if len(later.rows):
        _judge_later(parts, followed, found)
    subject = str(parts.account.subject_column)
    _withhold(found, rows.usable & (followed.persons < 0), subject, rows.labels)
    _withhold(found, rows.usable & np.isnan(followed.times), timeline.column, rows.labels)
    return found


def _judge_later(parts: Parts, followed: Followed, found: dict[str, np.ndarray]) -> None:
    """Replace the verdicts of the later visits."""
    timeline, later, own = timeline_of(parts), followed.later, later_parts(parts)
    deviations, share = timeline.course.judge(later.outlook, later.scores), own.share()
    rows = np.flatnonzero(followed.rows.usable)[later.rows]
    for name, column in zip(parts.names, own.chart.normal_scores(deviations.scores).T, strict=True):
        found[f"{name}_z"][rows] = column
    is_judged = has_verdict(parts, deviations) & ~deviations.impossible
    outside, judged = is_judged & ~own.chart.contains(deviations, share), rows[is_judged]
    found["centile"][judged] = own.chart.centiles(deviations)[is_judged]
    found["score"][judged] = own.chart.scores(deviations, share)[is_judged]
    found["status"][judged] = "inside"
    found["status"][rows[outside]] = "outside"
    for words, is_unseen in timeline.unseen_gaps(later.gaps).items():
        if is_unseen.any():
            found["extrapolated"][rows[is_unseen]] = True
            warn(
                f"The gap in {timeline.column} before "
                f"{rows_text(followed.rows.labels[np.sort(rows[is_unseen])])} is {words}, so what "
                "is expected there is an extrapolation."
            )
    found["reason"][judged] = ""
    if len(chosen := np.flatnonzero(outside)):
        remarks = np.array(["", " (extrapolated)"], object)[1 * found["extrapolated"][rows[chosen]]]
        reasons = change_reasons(own, timeline, later, deviations, chosen)
        found["reason"][rows[chosen]] = reasons + remarks


def follow_details(parts: Parts, data: Any) -> dict[str, np.ndarray]:
    """The columns of `Reference.details`, given each person's earlier visits."""
    followed, course, own = follow(parts, data), timeline_of(parts).course, later_parts(parts)
    found, later = detail_columns(parts, data), followed.later
    if len(later.rows):
        z = given_others = given_earlier(later.outlook.expectations, later.scores).middles()
        if course.joint:
            linked = z if course.joint.depth else later.scores.without_apart(z)
            given_others = course.joint.dependence.given_others(later.outlook.joint_inputs, linked)
            given_others = np.where(np.isnan(linked), z, given_others)
        lower, median, upper = limits_at(own, expected_at(parts, later), None).transpose(2, 0, 1)
        columns = {"z": z, "centile": 100 * ndtr(z), "z_given_others": given_others}
        for name, values in (columns | {"lower": lower, "median": median, "upper": upper}).items():
            found[name][np.flatnonzero(followed.rows.usable)[later.rows]] = values
    for name in found.keys() - {"value", "censored"}:
        found[name][(followed.persons < 0) | np.isnan(followed.times)] = np.nan
    return found


def _withhold(found: dict[str, np.ndarray], lacks: Mask, column: str, labels: np.ndarray) -> None:
    """Without its person or its time, no one can tell which visits came before a row."""
    if not lacks.any():
        return
    warn(f"Could not follow {rows_text(labels[lacks])} because of a missing value in {column!r}.")
    for values in found.values():
        if values.dtype.kind == "f":
            values[lacks] = np.nan
    found["status"][lacks], found["reason"][lacks] = "missing", ""
