"""Fit a reference's course: `time=`."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..._engine.filtering import FARTHEST
from ..._formulas.design import Design
from ..._names import counted, listing, warn
from ..._reference.course.fitting import Histories, fit_course, later_people
from ..._reference.course.persistence import Visits
from ..._reference.fitting import FittedChart
from ..._reference.joint_fitting import JointPlan
from ..._reference.margins.margin import Cells
from ..._reference.people import People
from ..._reference.responses import ResponseFit
from ..._reference.scores import Scores
from ..._reference.tolerance import is_enough, likely_coverages, people_needed, share_to_hold
from ..._sample.selection import Selection
from ..._tables.table import Table
from ..._tables.variables import Variable
from .arguments import percent
from .parts import tails_of
from .responses import people_of_each
from .timeline import Timeline, rows_text, sharing_a_time

_FEWEST_PEOPLE = 20  # With a second visit.
_FEW_OUTSIDE = 6  # With fewer later visits expected outside the widest region, its edge is a guess.
_COMPLETE_FOR_A_RESPONSE = 10  # With fewer complete visits, a depth shape gives way to the panel.
_ERRORS = 3.5  # Standard errors, for a share to be more than chance.
_STEADY = 0.95  # A response that is unchanged at this share of the visits has no course.


class Promise(NamedTuple):
    """What the regions of later visits are to do, like those of first ones."""

    coverages: Sequence[float]
    confidence: float | None
    partial: bool


class FirstFit(NamedTuple):
    """The reference that takes no account of the visits' order."""

    design: Design
    selection: Selection
    people: People
    cells: Cells
    responses: Sequence[ResponseFit]
    fitted: FittedChart


def read_time(table: Table, selection: Selection, time: Any, subjects: Any) -> Variable | None:
    """The time of each selected row."""
    if time is None:
        return None
    if not isinstance(time, str):
        raise ValueError("time= takes a column's name, as later visits will need that column too.")
    if not isinstance(subjects, str):
        raise ValueError(
            "time= needs subjects= to name the column that says whose visit each row is."
        )
    name, design = table.name(time), selection.sample.design
    if name == table.name(subjects) or name in design.response_columns:
        use = "a response" if name in design.response_columns else "the subjects' column"
        raise ValueError(f"{name!r} is {use}, so it cannot be the time. Name an age or a date.")
    variable = table.measure(name)
    if variable.levels is not None:
        raise ValueError(
            f"The time must be numbers or dates, but {name!r} holds categories, such as "
            f"{listing(variable.levels[:2])}. Give each visit its age, its date or its day."
        )
    return replace(variable, values=variable.values[selection.kept])


def with_missing_times(design: Design, table: Table, time: Variable) -> Design:
    """New rows are to be read with the time's codes for missing values too."""
    codes = table.missing_codes(time.name)
    missing = {**(design.missing or {}), time.name: codes}
    return replace(design, missing=missing) if codes else design


def _held_out_scores(fit: FirstFit) -> Scores:
    """As the course will see them: a lone response is rounded, and is not centred."""
    first, *others = fit.responses
    if others:
        return fit.fitted.held_out.scores
    if first.fit is None or first.margin.resolution.step:
        return fit.fitted.chart.judge(fit.cells, fit.people.inputs).scores
    return Scores(*first.held_out[..., None])


def fit_timeline(
    fit: FirstFit, time: Variable, promise: Promise, rng: np.random.Generator
) -> tuple[Timeline, list[str]]:
    """Also give the notes to keep. Those that name rows are only warnings."""
    design, selection, people, cells, _, fitted = fit
    scores = _held_out_scores(fit)
    timed = np.flatnonzero(~time.is_empty)
    if len(timed) < len(time.values):
        warn(
            f"{time.name} is missing in {rows_text(selection.rows[time.is_empty])}. They count in "
            "the reference, but not in how people change."
        )
    visits, order = Visits.of(people.persons[timed], time.values[timed], scores.take(timed))
    rows = timed[order]
    if (tied := sharing_a_time(visits)).any():
        warn(
            f"In {rows_text(selection.rows[np.sort(rows[tied])])}, one person has several visits "
            "at one time. They count as repeated measurements, and none as the earlier."
        )
    people = people._replace(weights=selection.sample.weights).take(rows)
    scores, names = scores.take(rows), [factor.text for factor in design.responses]
    sources = _sources(visits, np.abs(scores.z) <= FARTHEST)
    has_earlier = (sources >= 0) & ~np.isnan(scores.z)
    is_followed, notes = _followed(names, people, sources, has_earlier, time.name)
    is_later = np.asarray((has_earlier & is_followed).any(axis=1))
    texts = [factor.text if factor.is_column else None for factor in design.factors]
    histories = Histories(
        *(visits, people, scores, cells.censored[rows], is_followed, is_later),
        is_dated=time.kind in ("date", "utc"),
        time_source=texts.index(time.name) if time.name in texts else None,
    )
    later = later_people(histories, promise.confidence is not None)
    plan, size = _plan(fitted, later, promise)
    course, held_out, widths = fit_course(histories, plan, promise.confidence is not None, rng)

    gaps = (visits.times - visits.times[sources[:, is_followed].max(axis=1)])[is_later]
    timeline = Timeline(
        column=time.name,
        time_kind=time.kind,
        steady=_steady(design, visits, rows),
        gaps=(_rounded(gaps.min(), ROUND_FLOOR), _rounded(gaps.max(), ROUND_CEILING)),
        later_visits=int(is_later.sum()),
        people=len(np.unique(people.persons[is_later])),
        size=size,
        response_people=tuple(people_of_each(later)) if promise.confidence else (),
        widths=widths,
        course=course,
    )
    is_judged = later.is_complete | promise.partial
    inside = course.chart(fitted.chart).contains(held_out, plan.shares[-1])
    notes += _on_evenness(timeline, gaps[is_judged], inside[is_judged], later.weights[is_judged])
    return timeline, notes + _on_third_visits(visits, people) + _on_size(timeline, promise)


def _sources(visits: Visits, is_present: Mask) -> np.ndarray:
    """For each cell, that person's latest strictly earlier visit with the response, or −1."""
    rows = np.arange(len(visits.gaps))
    latest = np.maximum.accumulate(np.where(is_present, rows[:, None], -1), axis=0)
    now = np.maximum.accumulate(np.where(visits.gaps != 0, rows, 0))
    first = np.maximum.accumulate(np.where(visits.gaps < 0, rows, 0))
    found = latest[now - 1]
    return np.where((found >= first[:, None]) & (now > first)[:, None], found, -1)


def _followed(
    names: Sequence[str], people: People, sources: np.ndarray, has_earlier: Mask, time: str
) -> tuple[Mask, list[str]]:
    """The responses whose changes can be learnt, and notes on the others."""
    counts = np.array([len(np.unique(people.persons[own])) for own in has_earlier.T])
    is_scarce = counts < _FEWEST_PEOPLE
    if is_scarce.all():
        raise ValueError(
            f"Learning how people change needs {_FEWEST_PEOPLE} people with a visit at a second "
            f"{time}, and the table has {counts.max()}. Check subjects= and time=, add visits, or "
            "leave time= out."
        )
    is_same = has_earlier & (people.responses == np.take_along_axis(people.responses, sources, 0))
    is_steady = ~is_scarce & (is_same.sum(axis=0) >= _STEADY * has_earlier.sum(axis=0))
    causes = {
        f"Fewer than {_FEWEST_PEOPLE} people have a second value of {{}}": is_scarce,
        "Hardly anyone changes in {} from one visit to the next": is_steady,
    }
    found = [
        cause.format(listing([names[j] for j in np.flatnonzero(chosen).tolist()], "or"))
        for cause, chosen in causes.items()
        if chosen.any()
    ]
    if (is_scarce | is_steady).all():
        raise ValueError(f"{found[-1]}, so there is no change to learn. Leave time= out.")
    ending = ", so there every visit is judged as a first one."
    return ~(is_scarce | is_steady), [cause + ending for cause in found]


def _plan(fitted: FittedChart, later: People, promise: Promise) -> tuple[JointPlan, float]:
    """How the later visits are to be joined, and what those that calibrate are worth."""
    chart, widest = fitted.chart, promise.coverages[-1]
    count, tails = len(chart.sides), tails_of(chart.sides)
    depth = chart.joint.depth if chart.joint else None
    complete = later.among(later.is_complete).effective_size
    has_enough = is_enough(widest, promise.confidence, complete, tails)
    has_enough &= complete >= _COMPLETE_FOR_A_RESPONSE * count
    is_panel = count > 1 and not (depth and (has_enough or later.is_complete.all()))
    size = later.effective_size if is_panel else complete
    if not is_enough(widest, promise.confidence, size, tails):
        needed = people_needed(widest, promise.confidence, tails)
        what = "later visits" if promise.confidence is None else "people with a second visit"
        sure = "" if promise.confidence is None else " with that confidence"
        raise ValueError(
            f"Holding {percent(widest)} of later visits{sure} needs {needed:,} {what}, and the "
            f"table has the worth of {size:,.0f}. Add visits, ask for a lower coverage, or leave "
            "time= out."
        )
    shares = [share_to_hold(share, promise.confidence, size) for share in promise.coverages]
    order = depth.correlations.order if depth else np.arange(count)
    return JointPlan(chart.sides, order, shares, is_panel, promise.partial), size


def _steady(design: Design, visits: Visits, rows: np.ndarray) -> tuple[str, ...]:
    follows = visits.gaps[1:] >= 0
    return tuple(v.name for v in design.variables if not np.diff(v.values[rows])[follows].any())


def _rounded(gap: Array, rounding: str) -> float:
    """To three digits: a gap is someone's own."""
    return float(Context(prec=3, rounding=rounding).create_decimal(f"{gap:.10g}"))


def _on_evenness(timeline: Timeline, gaps: Array, inside: Mask, weights: Array) -> list[str]:
    """Name the fifth of the gaps after which most held-out visits are outside, if too many are."""
    fifths = np.searchsorted(np.quantile(gaps, [0.2, 0.4, 0.6, 0.8]), gaps)
    sizes, usual = np.bincount(fifths, weights), np.average(~inside, weights=weights)
    excess = np.bincount(fifths, weights * ~inside) - usual * sizes
    worst = int(excess.argmax())
    if excess[worst] <= max(_ERRORS * np.sqrt(usual * sizes[worst]), usual * sizes[worst] / 2):
        return []
    low, high = (timeline.gap_text(end(gaps[fifths == worst])) for end in (np.min, np.max))
    return [
        f"After gaps of {low} to {high}, {usual + excess[worst] / sizes[worst]:.0%} of held-out "
        f"visits are outside, against {usual:.0%} of all. Expect too many alarms there."
    ]


def _on_third_visits(visits: Visits, people: People) -> list[str]:
    """Two visits cannot tell a lasting level from a slow change."""
    count = int((np.bincount(people.persons[visits.gaps > 0]) > 1).sum())
    return [
        f"Fewer than {_FEWEST_PEOPLE} people have a third visit, so what is expected after two or "
        "more earlier visits rests on the model, and may be too narrow or too wide."
    ] * (count < _FEWEST_PEOPLE)


def _on_size(timeline: Timeline, promise: Promise) -> list[str]:
    widest = promise.coverages[-1]
    if promise.confidence is not None or timeline.size * (1 - widest) >= _FEW_OUTSIDE:
        return []
    low, high = likely_coverages(widest, timeline.size)
    return [
        f"How people change rests on only {counted(timeline.later_visits, 'later visit')}, so the "
        f"{percent(widest)} region of a later visit may hold anything from {low:.0%} to {high:.0%}."
    ]
